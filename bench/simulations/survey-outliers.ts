/** The design of chapter 12 of AMELI deliverable 4.2: outliers among rows in which some cells are structural zeros. */
import { type Random, randomStream, Stream } from '../../src/core/random.js';
import { detect, type DetectOptions } from '../../src/index.js';
import { type Case, type Check, formatPercent, type Row } from '../harness/row.js';
import { mean } from '../harness/statistics.js';

const ROWS = 1000;
const COLUMNS = 5;
const OUTLIERS = 100;
/** The clean rows' mean in every column. */
const CENTER = 10;
/** The moderate outliers' mean. */
const OUTLIER_CENTER = [5, 15, 10, 10, 10];
/** The outliers are shifted in this many columns, which come first. */
const SHIFTED_COLUMNS = 2;
/** The outliers' covariance is this multiple of the clean rows'. */
const OUTLIER_VARIANCE = 1.1;
/** The reference figures come from 50 runs. These leave a standard error of about 0.2 points. */
const RUNS = 12;
const MAX_MISSED_SHARE = 0.01;

interface Design {
  /** The last so many rows have zeros. */
  readonly incomplete: number;
  /** In each of them. */
  readonly zeros: number;
  /** How far the false-alarm share may lie from the reference. */
  readonly tolerance: number;
}

const DESIGNS: readonly Design[] = [
  { incomplete: 0, zeros: 0, tolerance: 0.01 },
  { incomplete: 400, zeros: 1, tolerance: 0.01 },
  { incomplete: 400, zeros: 3, tolerance: 0.01 },
  { incomplete: 800, zeros: 3, tolerance: 0.03 },
];

interface Method {
  readonly name: string;
  readonly options: DetectOptions;
  /** What stands in a structural zero. */
  readonly blank: number;
  /** An independent prototype's false-alarm share in each design. The report prints none. */
  readonly reference: readonly number[];
}

const BACON = { method: 'bacon', alpha: 0.025, start: 20 } as const;
const BACON_BY_TAILS = { ...BACON, rescale: 'tail' } as const;
const METHODS: readonly Method[] = [
  { name: 'bacon', options: BACON, blank: NaN, reference: [0.036, 0.044, 0.068, 0.165] },
  {
    name: 'bacon by tails',
    options: BACON_BY_TAILS,
    blank: NaN,
    reference: [0.036, 0.037, 0.036, 0.044],
  },
  { name: 'trc', options: { method: 'trc' }, blank: NaN, reference: [0.016, 0.023, 0.04, 0.095] },
  { name: 'ogk', options: { method: 'semicontinuous' }, blank: 0, reference: [0.017, 0.022, 0.032, 0.05] },
  {
    name: 'quadrant',
    options: { method: 'semicontinuous', pairs: 'quadrant' },
    blank: 0,
    reference: [0.018, 0.023, 0.032, 0.047],
  },
];

/** The outliers are the first rows and the last, so that half of them are among the rows with zeros. */
function isOutlier(row: number): boolean {
  return row < OUTLIERS / 2 || row >= ROWS - OUTLIERS / 2;
}

/** All correlations are 0.5. */
function completeRow(row: number, random: Random): number[] {
  const common = random.normal();
  return OUTLIER_CENTER.map((outlierCenter) => {
    const noise = Math.SQRT1_2 * (common + random.normal());
    return isOutlier(row) ? outlierCenter + Math.sqrt(OUTLIER_VARIANCE) * noise : CENTER + noise;
  });
}

/** One shifted column is always spared, so that every outlier can be found. */
function drawRows({ incomplete, zeros }: Design, blank: number, random: Random): number[][] {
  return Array.from({ length: ROWS }, (_, row) => {
    const cells = completeRow(row, random);
    if (row < ROWS - incomplete) return cells;
    const spared = random.integer(SHIFTED_COLUMNS);
    for (const other of random.sample(COLUMNS - 1, zeros)) cells[other < spared ? other : other + 1] = blank;
    return cells;
  });
}

async function checkOf({ name, options, blank, reference }: Method, designNumber: number): Promise<Check> {
  const design = DESIGNS[designNumber];
  const random = randomStream(1, Stream.simulation, designNumber);
  const falseShares: number[] = [];
  const missedShares: number[] = [];
  for (let run = 0; run < RUNS; run++) {
    const { outliers } = await detect(drawRows(design, blank, random), { ...options, threads: 1 });
    const found = outliers.filter(isOutlier).length;
    falseShares.push((outliers.length - found) / (ROWS - OUTLIERS));
    missedShares.push(1 - found / OUTLIERS);
  }
  const falseShare = mean(falseShares);
  const missedShare = mean(missedShares);
  const expected = reference[designNumber];
  return {
    figure:
      `${name}, ${design.incomplete} rows with ${design.zeros} zeros: ` +
      `${formatPercent(falseShare)} false alarms, ${formatPercent(missedShare)} missed`,
    target: `${formatPercent(expected)} ± ${formatPercent(design.tolerance)}, at most ${formatPercent(MAX_MISSED_SHARE)}`,
    met: Math.abs(falseShare - expected) <= design.tolerance && missedShare <= MAX_MISSED_SHARE,
  };
}

export const surveyOutliers: Case = {
  name: 'survey-outliers',
  title: 'bacon, trc and semicontinuous on 1000 × 5 rows with structural zeros',
  async run(): Promise<Row> {
    const checks: Check[] = [];
    for (const method of METHODS) {
      for (const designNumber of DESIGNS.keys()) checks.push(await checkOf(method, designNumber));
    }
    return { sides: {}, checks, notes: [`${RUNS} runs each`] };
  },
};
