/** The size and power of the sign tests, on the design of Majumdar and Chatterjee (2022) with elliptical t₃ rows. */
import { type Random, randomStream, Stream } from '../../src/core/random.js';
import { signTest, type SignTestOptions } from '../../src/index.js';
import { type Case, type Check, formatPercent } from '../harness/row.js';

/** The paper's number of samples. */
const RUNS = 1000;
/** The paper's level. */
const LEVEL = 0.05;
/** The paper's correlation of neighbouring columns. */
const CORRELATION = 0.8;
/** How far a size may lie from its target. */
const SIZE_TOLERANCE = 0.025;
/** How far a power may lie from its target. */
const POWER_TOLERANCE = 0.05;

interface Design {
  readonly n: number;
  readonly p: number;
  readonly shift: number;
  readonly weighting?: SignTestOptions['weighting'];
  readonly expected: number;
}

const DESIGNS: readonly Design[] = [
  // The quadratic form, against its nominal level.
  { n: 50, p: 20, shift: 0, expected: LEVEL },
  { n: 100, p: 40, shift: 0, expected: LEVEL },
  // The published sizes of the pairwise form.
  { n: 20, p: 500, shift: 0, expected: 0.063 },
  { n: 50, p: 500, shift: 0, expected: 0.064 },
  { n: 20, p: 1000, shift: 0, expected: 0.063 },
  { n: 50, p: 1000, shift: 0, expected: 0.05 },
  // The paper does not name the distribution behind its powers. These come from a separate implementation.
  { n: 20, p: 500, shift: 0.15, weighting: 'length', expected: 0.44 },
  { n: 20, p: 500, shift: 0.15, weighting: 'equal', expected: 0.74 },
  { n: 20, p: 500, shift: 0.15, weighting: 'inverse', expected: 0.79 },
];

function drawRow({ p, shift }: Design, { normal }: Random): number[] {
  const divisor = Math.hypot(normal(), normal(), normal()) / Math.sqrt(3);
  const row = [normal()];
  for (let j = 1; j < p; j++) row.push(CORRELATION * row[j - 1] + Math.sqrt(1 - CORRELATION ** 2) * normal());
  return row.map((cell) => shift + cell / divisor);
}

async function rejectionRate(design: Design): Promise<number> {
  let rejections = 0;
  for (let seed = 0; seed < RUNS; seed++) {
    const random = randomStream(seed, Stream.simulation);
    const rows = Array.from({ length: design.n }, () => drawRow(design, random));
    const { pValue } = await signTest(rows, { weighting: design.weighting, threads: 1 });
    if (pValue < LEVEL) rejections++;
  }
  return rejections / RUNS;
}

export const signTestCase: Case = {
  name: 'sign-test',
  title: 'the size and power of the sign tests under heavy tails',
  async run() {
    const checks: Check[] = [];
    for (const design of DESIGNS) {
      const { n, p, shift, weighting, expected } = design;
      const rate = await rejectionRate(design);
      const tolerance = shift === 0 ? SIZE_TOLERANCE : POWER_TOLERANCE;
      checks.push({
        figure: `${n} × ${p}: ${shift === 0 ? 'size' : `power by ${weighting}`} ${formatPercent(rate)}`,
        target: `${formatPercent(expected)} ± ${formatPercent(tolerance)}`,
        met: Math.abs(rate - expected) <= tolerance,
      });
    }
    return { sides: {}, checks, notes: [] };
  },
};
