/** Pairwise scatters that skip structural zeros (Meraner, 2010): each pair is measured on the rows that have both. */
import type { Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { columnOf, range } from '../../core/matrix.js';
import { medianOf, weightedSpread } from '../../core/weighted.js';
import { MAD_FACTOR } from '../../core/scale-constants.js';
import { rawOgk } from '../mcd/ogk.js';
import { sumOf, valuesOf } from '../common/tensors.js';
import { type IncompleteRows } from './rows.js';

export const PAIRWISE = ['ogk', 'quadrant', 'sign'] as const;
export type Pairwise = (typeof PAIRWISE)[number];

const varianceOf = (values: Float64Array): number =>
  (MAD_FACTOR *
    weightedSpread(
      values,
      values.map(() => 1),
    ).mad) **
  2;

const CORRELATIONS: Record<Pairwise, (a: Float64Array, b: Float64Array) => number> = {
  ogk: (a, b) => (varianceOf(a.map((x, i) => x + b[i])) - varianceOf(a.map((x, i) => x - b[i]))) / 4,
  quadrant(a, b) {
    const [first, second] = [a, b].map(medianOf);
    return Math.sin(((Math.PI / 2) * sumOf(a.map((x, i) => Math.sign((x - first) * (b[i] - second))))) / a.length);
  },
  sign(a, b) {
    const over = (term: (x: number, y: number) => number): number =>
      sumOf(a.map((x, i) => term(x, b[i]) / (x * x + b[i] ** 2) || 0));
    const angle =
      Math.atan2(
        over((x, y) => 2 * x * y),
        over((x, y) => x * x - y * y),
      ) / 2;
    const c = Math.cos(angle);
    const s = Math.sin(angle);
    const along = varianceOf(a.map((x, i) => c * x + s * b[i]));
    const across = varianceOf(a.map((x, i) => c * b[i] - s * x));
    return (
      (c * s * (along - across)) / Math.sqrt((c * c * along + s * s * across) * (s * s * along + c * c * across)) || 0
    );
  },
};

function pairwiseMatrix(rows: IncompleteRows, kind: Pairwise): Float64Array {
  const p = rows.columns;
  const lanes = Array.from({ length: p }, (_, j) => columnOf(rows, j));
  const matrix = new Float64Array(p * p).fill(1);
  for (let j = 0; j < p; j++) {
    for (let k = 0; k < j; k++) {
      const shared = range(0, rows.rows).filter((i) => rows.mask[i * p + j] && rows.mask[i * p + k]);
      const [a, b] = [j, k].map((column) => Float64Array.from(shared, (i) => lanes[column][i]));
      matrix[j * p + k] = matrix[k * p + j] = shared.length < 3 ? 0 : CORRELATIONS[kind](a, b);
    }
  }
  return matrix;
}

/** A centre [1, p, 1] and filters [1, p, p] that whiten the filled rows x [1, p, n]. */
export async function zeroAwareFilters(
  host: HostOps,
  rows: IncompleteRows,
  x: Tensor,
  kind: Pairwise,
): Promise<{ center: Tensor; filters: Tensor }> {
  const p = rows.columns;
  const { values, vectors } = await host.eigen(host.upload([1, p, p], pairwiseMatrix(rows, kind)));
  if (kind !== 'ogk') {
    const inverseRoots = (await valuesOf(host, values)).map((value) => (value > 1e-8 ? value ** -0.5 : 0));
    return {
      center: host.upload([1, p, 1], new Float64Array(p)),
      filters: await host.mul(vectors, host.upload([1, p, 1], inverseRoots)),
    };
  }
  // The second round is the ordinary one, on the filled rows.
  const units = await host.max((await host.scale(await host.matmul(vectors, x), 'mad')).scale, 1e-5);
  const first = await host.div(vectors, units);
  const { center, scatter } = await rawOgk(host, await host.matmul(first, x), 'mad', 1);
  return {
    center: await host.matmul(host.mul(vectors, units), center, { transposeA: true }),
    filters: await host.matmul((await host.cholesky(scatter)).whitener, first),
  };
}
