/** How often ssMRCD's search finds the true optimum, where two groups of eight rows let all subsets be tried. */
import { covariance, determinant, Matrix } from 'ml-matrix';
import { randomStream, Stream } from '../../src/core/random.js';
import { estimate, estimateGroups } from '../../src/index.js';
import type { Case, Row } from '../harness/row.js';
import { sum } from '../harness/statistics.js';

const GROUP_SIZE = 8;
/** The default share, which leaves out two rows of each group. */
const SUBSET_SHARE = 0.75;
/** The consistency factor for that share and two columns. */
const CONSISTENCY = 1.859075;
const RUNS = 100;
/** The relative difference of two objectives that the factor's rounding can make. */
const TOLERANCE = 1e-5;

/** K = ρ T + (1 − ρ) c Cov(H), for every subset H that leaves out two rows. */
function allScatters(rows: readonly number[][], target: Matrix, rho: number): Matrix[] {
  const subsets = rows.flatMap((_, a) => rows.slice(0, a).map((_, b) => rows.filter((_, i) => i !== a && i !== b)));
  return subsets.map((subset) =>
    covariance(new Matrix(subset))
      .mul((1 - rho) * CONSISTENCY)
      .add(Matrix.mul(target, rho)),
  );
}

/** The objective that the search reaches, over the smallest one. */
async function excessOf(seed: number): Promise<number> {
  const random = randomStream(seed, Stream.simulation);
  const rows = Array.from({ length: 2 * GROUP_SIZE }, () => [random.normal(), random.normal()]);
  const { groups } = await estimateGroups(rows, { groups: rows.map((_, i) => i % 2), threads: 1 });
  const { scatter } = await estimate(rows, { method: 'mcd', h: SUBSET_SHARE, correction: false, threads: 1 });
  const target = new Matrix(scatter);
  const [first, second] = groups.map((group) => {
    const groupRows = group.rows.map((i) => rows[i]);
    return allScatters(groupRows, target, group.rho);
  });
  // At the default smoothing of a half, both groups have the mean of the two K as their scatter.
  const objectives = first.flatMap((a) => second.map((b) => 2 * determinant(Matrix.add(a, b).div(2))));
  const reached = sum(groups.map((group) => determinant(group.scatter)));
  return reached / Math.min(...objectives);
}

export const ssmrcdOptimumCase: Case = {
  name: 'ssmrcd-optimum',
  title: "ssMRCD's search against all subsets of two groups of eight rows",
  async run(): Promise<Row> {
    const excesses: number[] = [];
    for (let seed = 1; seed <= RUNS; seed++) excesses.push(await excessOf(seed));
    const below = excesses.filter((excess) => excess < 1 - TOLERANCE).length;
    const hits = excesses.filter((excess) => Math.abs(excess - 1) <= TOLERANCE).length;
    return {
      sides: {},
      checks: [{ figure: `${below} objectives under the true minimum`, target: '0', met: below === 0 }],
      notes: [`the minimum was found in ${hits} of ${RUNS} samples`],
    };
  },
};
