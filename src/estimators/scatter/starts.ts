/**
 * The six deterministic starts of Hubert, Rousseeuw and Verdonck (2012), for a batch of standardised problems z [B, p, n].
 * Each is a rough scatter S₁ to S₆. The data is sphered by it, and measured from its coordinatewise median.
 */
import type { ScaleEstimator, Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { normalQuantile } from '../../core/distributions.js';
import { indicesOfSmallest } from '../../core/lists.js';
import { partsOf } from '../../core/vectors.js';
import {
  distancesFromMedian,
  doubledRanks,
  indexListsOf,
  interleave,
  partOf,
  unitVariables,
  valuesOf,
} from '../common/tensors.js';
import { type Eigenpairs, sphereByGram, sphereByScatter } from './sphering.js';

/** With p > n, the pairwise start is dropped beyond this many columns: it alone needs a p × p matrix. */
const MAX_PAIRWISE_COLUMNS = 1000;
/** A thinned pairwise start takes as many rows as keep n p² within this: under a second. */
const MAX_PAIRWISE_CELLS = 2e8;
/** It takes at least this many, which give a correlation to about 0.03. */
const MIN_PAIRWISE_ROWS = 1024;

export interface StartOptions {
  /** Whether the pairwise start of a large table rests on some of its rows. Every start is still scored on all. */
  readonly thinsPairs?: boolean;
}

/** S₁ to S₅ are each proportional to Y Y', for a transform Y [B, p, n] of the data. */
interface TransformStart {
  /** The number of observations of Y that are not 0. */
  readonly observations: number;
  readonly transform: (ops: Ops) => Promise<Tensor>;
}

/** S₁: the correlations of the hyperbolic tangents. */
async function hyperbolicTangent(ops: Ops, z: Tensor): Promise<Tensor> {
  return unitVariables(ops, await ops.tanh(z));
}

/** S₂: Spearman's correlations, those of the ranks. */
function spearman(ops: Ops, ranks: Tensor): Promise<Tensor> {
  return unitVariables(ops, ranks);
}

/** S₃: the correlations of the normal scores Φ⁻¹((r − 1/3) / (n + 1/3)). `ranks` holds 2r − 1 for each mid-rank r. */
async function normalScores(ops: Ops, ranks: Tensor): Promise<Tensor> {
  const n = ranks.shape[2];
  const table = new Float64Array(2 * n);
  for (let doubled = 1; doubled < n; doubled++) {
    const rank = (doubled + 1) / 2;
    table[doubled] = normalQuantile((rank - 1 / 3) / (n + 1 / 3));
    table[2 * n - doubled] = -table[doubled];
  }
  return unitVariables(ops, await ops.lookup(ops.upload([1, 1, 2 * n], table), ranks));
}

/** S₄: the covariance of the spatial signs z / ‖z‖. */
function spatialSign(ops: Ops, z: Tensor, squaredNorms: Tensor): Promise<Tensor> {
  return ops.div(z, ops.sqrt(squaredNorms));
}

/** S₅: the first step of BACON, the covariance of the `half` observations of smallest norm. */
async function bacon(ops: Ops, z: Tensor, squaredNorms: Tensor, half: number): Promise<Tensor> {
  const { mask } = await ops.select(squaredNorms, half);
  const mean = await ops.div(ops.sum(ops.mul(z, mask), 'columns'), half);
  return ops.mul(ops.sub(z, mean), mask);
}

/** Rows that are evenly spaced in the order of their norms: every kind has its share, however the table is sorted. */
async function thinned(ops: Ops, z: Tensor): Promise<Tensor> {
  const [, p, n] = z.shape;
  const count = Math.max(MIN_PAIRWISE_ROWS, Math.floor(MAX_PAIRWISE_CELLS / p ** 2));
  if (count >= n) return z;
  const lists = partsOf(await valuesOf(ops, await ops.sumSquares(z, 'rows')), n).map((squaredNorms) => {
    const order = indicesOfSmallest(squaredNorms, n);
    return Int32Array.from({ length: count }, (_, i) => order[Math.floor(((i + 0.5) * n) / count)]);
  });
  return ops.gather(z, { columns: indexListsOf(lists) });
}

/** S₆: the pairwise covariances of Gnanadesikan and Kettenring, from which OGK starts. Very wide data has none. */
async function gnanadesikanKettenring(
  ops: Ops,
  z: Tensor,
  estimator: ScaleEstimator,
  { thinsPairs }: StartOptions,
): Promise<Tensor | undefined> {
  const [, p, n] = z.shape;
  if (p <= Math.max(n, MAX_PAIRWISE_COLUMNS))
    return ops.pairwiseCovariance(thinsPairs ? await thinned(ops, z) : z, estimator, ops.progress('pairwise scales'));
  ops.warn(
    `With over ${MAX_PAIRWISE_COLUMNS} columns and fewer rows, the pairwise start is dropped to keep memory linear in the columns; five starts were used.`,
  );
  return undefined;
}

async function transformStarts(ops: Ops, z: Tensor): Promise<TransformStart[]> {
  const n = z.shape[2];
  const half = Math.ceil(n / 2);
  const ranks = await doubledRanks(ops, z);
  const squaredNorms = await ops.sumSquares(z, 'rows');
  return [
    { observations: n, transform: (ops) => hyperbolicTangent(ops, z) },
    { observations: n, transform: (ops) => spearman(ops, ranks) },
    { observations: n, transform: (ops) => normalScores(ops, ranks) },
    { observations: n, transform: (ops) => spatialSign(ops, z, squaredNorms) },
    { observations: half, transform: (ops) => bacon(ops, z, squaredNorms, half) },
  ];
}

/** A start's symmetric matrix, and how the data is sphered by the eigenpairs of that matrix. */
interface Eigenproblem {
  readonly matrix: Tensor;
  readonly sphere: (ops: Ops, eigenpairs: Eigenpairs) => Promise<Tensor>;
}

/** Solves eigenproblems of one size in one batch, then turns each into the squared distances of its start. */
async function distancesOfEach(ops: Ops, problems: readonly Eigenproblem[]): Promise<Tensor[]> {
  const count = problems.length;
  if (count === 0) return [];
  const matrices = problems.map(({ matrix }) => matrix);
  const solved = await ops.eigen(await interleave(ops, matrices));
  const distances: Tensor[] = [];
  for (const [start, { sphere }] of problems.entries()) {
    await ops.progress('starts')(start, count);
    const ofStart = await ops.scope(async (ops) => {
      const values = await partOf(ops, solved.values, start, count);
      const vectors = await partOf(ops, solved.vectors, start, count);
      return distancesFromMedian(ops, await sphere(ops, { values, vectors }));
    });
    distances.push(ofStart);
  }
  return distances;
}

/** Squared distances [B · S, 1, n] under each of the S starts of z [B, p, n]. S is 6, or 5 for very wide data. */
export function startDistances(
  ops: Ops,
  z: Tensor,
  estimator: ScaleEstimator,
  options: StartOptions = {},
): Promise<Tensor> {
  const p = z.shape[1];
  const byScatter: Eigenproblem['sphere'] = (ops, eigenpairs) => sphereByScatter(ops, z, eigenpairs, estimator);
  return ops.scope(async (ops) => {
    const scatters: Eigenproblem[] = [];
    const grams: Eigenproblem[] = [];
    for (const { observations, transform } of await transformStarts(ops, z)) {
      const y = await ops.scope(transform);
      if (observations > p) {
        scatters.push({ matrix: await ops.matmul(y, y, { transposeB: true }), sphere: byScatter });
        ops.free(y);
      } else {
        grams.push({
          matrix: await ops.matmul(y, y, { transposeA: true }),
          sphere: (ops, eigenpairs) => sphereByGram(ops, z, y, eigenpairs, estimator),
        });
      }
    }
    const pairwise = await gnanadesikanKettenring(ops, z, estimator, options);
    if (pairwise) scatters.push({ matrix: pairwise, sphere: byScatter });

    const ofScatters = await distancesOfEach(ops, scatters);
    const ofGrams = await distancesOfEach(ops, grams);
    return interleave(ops, [...ofScatters, ...ofGrams]);
  });
}
