/** Pairwise scatters that skip structural zeros (Meraner, 2010): each pair is measured on the rows that have both. */
import type { Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { columnOf, range } from '../../core/matrix.js';
import { medianOf, weightedSpread } from '../../core/weighted.js';
import { MAD_FACTOR } from '../../core/scale-constants.js';
import { rawOgk } from '../mcd/ogk.js';
import { sumOf } from '../../core/lists.js';
import { type IncompleteRows } from './rows.js';

export const PAIRWISE = ['ogk', 'quadrant', 'sign'] as const;
export type Pairwise = (typeof PAIRWISE)[number];

/** A pair that shares fewer rows says nothing of its correlation, and counts as uncorrelated. */
const MIN_SHARED_ROWS = 3;
/** Keeps the filter finite along an axis on which the filled rows do not vary. */
const MIN_AXIS_SCALE = 1e-5;

function squaredMad(values: Float64Array): number {
  const { mad } = weightedSpread(values, new Float64Array(values.length).fill(1));
  return (MAD_FACTOR * mad) ** 2;
}

function gnanadesikanKettenring(a: Float64Array, b: Float64Array): number {
  const sums = a.map((x, i) => x + b[i]);
  const differences = a.map((x, i) => x - b[i]);
  return (squaredMad(sums) - squaredMad(differences)) / 4;
}

/** The sine makes it consistent at the normal. */
function quadrantCorrelation(a: Float64Array, b: Float64Array): number {
  const medianA = medianOf(a);
  const medianB = medianOf(b);
  const signs = a.map((x, i) => Math.sign((x - medianA) * (b[i] - medianB)));
  return Math.sin(((Math.PI / 2) * sumOf(signs)) / a.length);
}

/** The correlation of the scatter that has the axes of the spatial signs, and squared MADs along them. */
function signCorrelation(a: Float64Array, b: Float64Array): number {
  // With θ the angle of a row, the first axis lies at half the mean direction of 2θ. A row at 0 has no angle.
  const squaredLengths = a.map((x, i) => x * x + b[i] ** 2);
  const doubledSines = a.map((x, i) => (2 * x * b[i]) / squaredLengths[i] || 0);
  const doubledCosines = a.map((x, i) => (x * x - b[i] * b[i]) / squaredLengths[i] || 0);
  const angle = Math.atan2(sumOf(doubledSines), sumOf(doubledCosines)) / 2;
  const cos = Math.cos(angle);
  const sin = Math.sin(angle);

  const along = squaredMad(a.map((x, i) => cos * x + sin * b[i]));
  const across = squaredMad(a.map((x, i) => cos * b[i] - sin * x));
  const covariance = cos * sin * (along - across);
  const varianceA = cos * cos * along + sin * sin * across;
  const varianceB = sin * sin * along + cos * cos * across;
  return covariance / Math.sqrt(varianceA * varianceB) || 0;
}

const CORRELATIONS: Record<Pairwise, (a: Float64Array, b: Float64Array) => number> = {
  ogk: gnanadesikanKettenring,
  quadrant: quadrantCorrelation,
  sign: signCorrelation,
};

function pairwiseMatrix(rows: IncompleteRows, kind: Pairwise): Float64Array {
  const p = rows.columns;
  const variables = Array.from({ length: p }, (_, j) => columnOf(rows, j));
  const matrix = new Float64Array(p * p).fill(1);
  for (let j = 0; j < p; j++) {
    for (let k = 0; k < j; k++) {
      const shared = range(0, rows.rows).filter((i) => rows.mask[i * p + j] && rows.mask[i * p + k]);
      const a = Float64Array.from(shared, (i) => variables[j][i]);
      const b = Float64Array.from(shared, (i) => variables[k][i]);
      matrix[j * p + k] = matrix[k * p + j] = shared.length < MIN_SHARED_ROWS ? 0 : CORRELATIONS[kind](a, b);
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
  // A pairwise matrix's small eigenvalues are mostly noise, and may be negative. MADs along its axes take their place.
  const { vectors } = await host.eigen(host.upload([1, p, p], pairwiseMatrix(rows, kind)));
  const { center: medians, scale: mads } = await host.scale(await host.matmul(vectors, x), 'mad');
  const axisScales = await host.max(mads, MIN_AXIS_SCALE);
  const firstRoundFilters = await host.div(vectors, axisScales);
  if (kind !== 'ogk')
    return { center: await host.matmul(vectors, medians, { transposeA: true }), filters: firstRoundFilters };

  // The second round is the ordinary one, on the filled rows.
  const { center, scatter } = await rawOgk(host, await host.matmul(firstRoundFilters, x), 'mad', 1);
  const { whitener } = await host.cholesky(scatter);
  return {
    center: await host.matmul(host.mul(vectors, axisScales), center, { transposeA: true }),
    filters: await host.matmul(whitener, firstRoundFilters),
  };
}
