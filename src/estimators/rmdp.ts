/** The refined minimum diagonal product (Ro, Zou, Wang and Yin, 2015): an MCD that uses the variances alone. */
import { type HostTensor, reshape, sameIndices, type Tensor } from '../backend/contract.js';
import type { HostOps, Ops } from '../backend/ops.js';
import { normalQuantile } from '../core/distributions.js';
import { randomStream, Stream } from '../core/random.js';
import { variableMeans, quantileOf, valuesOf } from './common/tensors.js';
import { indicesOfSmallest, marked } from '../core/lists.js';

/** In MADs squared. Two rows that tie in a column would give it all the weight. */
export const MIN_VARIANCE = 1e-4;
/** Starts usually settle within ten concentration steps. */
const MAX_STEPS = 50;
/** The search may run in float32, so its best few subsets are ranked again in float64. */
const FINALISTS = 3;
/** The fewest rows that have a variance. */
const START_SIZE = 2;

/** The score of a row is (Σⱼ ((xⱼ − centerⱼ) / unitⱼ)² − p) / spread. */
export interface DiagonalFit {
  readonly center: HostTensor;
  readonly unit: HostTensor;
  readonly spread: number;
  /** Those of the standardised χ² that a clean row's score follows. Absent where it is taken for normal. */
  readonly degrees?: number;
}

/** Means and variances [S, 1, p] of the subsets [S, 1, n] of `size` rows each. `powers` is y over y², [1, 2p, n]. */
async function diagonalMoments(
  ops: Ops,
  powers: Tensor,
  subsets: Tensor,
  size: number,
): Promise<{ mean: Tensor; variance: Tensor }> {
  const [starts, , n] = subsets.shape;
  const p = powers.shape[1] / 2;
  const sums = await ops.matmul(reshape(subsets, [1, starts, n]), powers, { transposeB: true });
  const moments = await ops.div(reshape(sums, [starts, 2, p]), size);
  const mean = await ops.gather(moments, { rows: sameIndices(Int32Array.of(0)) });
  const meanSquare = await ops.gather(moments, { rows: sameIndices(Int32Array.of(1)) });
  return { mean, variance: await ops.max(ops.sub(meanSquare, ops.square(mean)), MIN_VARIANCE) };
}

/** Keeps the h rows that are nearest under the means and variances of each subset of `size` rows. */
async function concentrationStep(
  ops: Ops,
  powers: Tensor,
  subsets: Tensor,
  { size, h }: { size: number; h: number },
): Promise<{ mask: Tensor; changed: Tensor }> {
  const [starts, , n] = subsets.shape;
  const { mean, variance } = await diagonalMoments(ops, powers, subsets, size);
  // (y − μ)² / v = (−2μ / v) y + y² / v + μ² / v. The last term is equal for all rows, and changes no order.
  const linear = await ops.div(ops.mul(mean, -2), variance);
  const quadratic = await ops.reciprocal(variance);
  const coefficients = reshape(await ops.concat([linear, quadratic], 'columns'), [1, starts, powers.shape[1]]);
  const distances = reshape(await ops.matmul(coefficients, powers), [starts, 1, n]);
  return ops.select(distances, h, { previous: subsets });
}

/** The best few subsets of h rows of y [1, p, n], as masks. Each step is two products for all starts. */
export function searchDiagonal(
  ops: Ops,
  y: Tensor,
  { h, starts }: { h: number; starts: number },
  seed: number,
): Promise<Float64Array[]> {
  const n = y.shape[2];
  const random = randomStream(seed, Stream.rmdpStarts);
  return ops.scope(async (ops) => {
    const powers = await ops.concat([y, await ops.square(y)], 'rows');
    const startMasks = new Float64Array(starts * n);
    for (let start = 0; start < starts; start++) {
      for (const row of random.sample(n, START_SIZE)) startMasks[start * n + row] = 1;
    }
    let subsets = ops.upload([starts, 1, n], startMasks);
    for (let step = 0; step <= MAX_STEPS; step++) {
      await ops.progress('concentration')(step, MAX_STEPS);
      const size = step === 0 ? START_SIZE : h;
      const { mask, changed } = await ops.scope((ops) => concentrationStep(ops, powers, subsets, { size, h }));
      ops.free(subsets);
      subsets = mask;
      if (!(await valuesOf(ops, changed)).includes(1)) break;
    }
    const { variance } = await diagonalMoments(ops, powers, subsets, h);
    const logProducts = await valuesOf(ops, await ops.sum(ops.log(variance), 'columns'));
    const items = indicesOfSmallest(logProducts, FINALISTS);
    const masks = await valuesOf(ops, await ops.gather(subsets, { items }));
    return Array.from(items, (_, i) => masks.subarray(i * n, (i + 1) * n));
  });
}

interface SubsetFit {
  /** The subset's means and standard deviations. */
  readonly center: HostTensor;
  readonly deviation: HostTensor;
  /** ln of the product of the deviations, which the search minimises. */
  readonly objective: number;
  /** The squared distances of all rows. */
  readonly squares: Float64Array;
  /** The estimate of tr(R²) in equation 8. */
  readonly trace: number;
  /** The factor on the variance of a squared distance, for finite p. */
  readonly adjustment: number;
}

/** The means and standard deviations of the marked rows, and all rows of y as z-scores under them. */
export function standardisedBy(
  host: HostOps,
  y: Tensor,
  mask: Float64Array,
): Promise<Record<'center' | 'deviation' | 'z', Tensor>> {
  const subset = { columns: sameIndices(marked(mask)) };
  return host.scope(async (host) => {
    const center = await variableMeans(host, await host.gather(y, subset));
    const centred = await host.sub(y, center);
    const sumsOfSquares = await host.sumSquares(host.gather(centred, subset), 'columns');
    const deviation = await host.sqrt(host.max(host.div(sumsOfSquares, subset.columns.count - 1), MIN_VARIANCE));
    return { center, deviation, z: await host.div(centred, deviation) };
  });
}

function fitSubset(host: HostOps, y: Tensor, mask: Float64Array): Promise<SubsetFit> {
  const subset = { columns: sameIndices(marked(mask)) };
  const p = y.shape[1];
  const size = subset.columns.count;
  return host.scope(async (host) => {
    const { center, deviation, z } = await standardisedBy(host, y, mask);

    // Either Gram matrix has the same sum of squares, so the smaller one is formed.
    const zOfSubset = await host.gather(z, subset);
    const gram = await host.matmul(zOfSubset, zOfSubset, p > size ? { transposeA: true } : { transposeB: true });
    const [gramSquares] = await valuesOf(
      host,
      await host.sumSquares(reshape(gram, [1, 1, gram.shape[1] ** 2]), 'columns'),
    );
    const sampleTrace = gramSquares / (size - 1) ** 2;
    const trace = sampleTrace - (p * p) / size;
    return {
      ...(await host.read({ center, deviation })),
      objective: (await valuesOf(host, await host.sum(host.log(deviation), 'rows')))[0],
      squares: await valuesOf(host, await host.sumSquares(z, 'rows')),
      // The true trace is at least p.
      trace: trace > 0 ? trace : p,
      adjustment: 1 + sampleTrace / p ** 1.5,
    };
  });
}

/** The standard deviation of a clean row's squared distance, whose mean is p. */
const spreadOf = ({ adjustment, trace }: SubsetFit): number => Math.sqrt(2 * adjustment * trace);

/** Ranks the finalists in float64, and marks the rows that the best keeps at the level `alpha` / 2 (equation 9). */
export async function keptRows(
  host: HostOps,
  y: Tensor,
  finalists: readonly Float64Array[],
  alpha: number,
): Promise<Float64Array> {
  const p = y.shape[1];
  const fits = await Promise.all(finalists.map((mask) => fitSubset(host, y, mask)));
  const raw = fits.reduce((best, fit) => (fit.objective < best.objective ? fit : best));

  const z = normalQuantile(1 - alpha / 2);
  const consistency = (await quantileOf(host, raw.squares, 0.5)) / p;
  const cutoff = consistency * (p + z * spreadOf(raw));
  return raw.squares.map((square) => Number(square <= cutoff));
}

/** The paper's fit of the kept rows, corrected for their truncation. */
export async function refineDiagonal(
  host: HostOps,
  y: Tensor,
  kept: Float64Array,
  alpha: number,
): Promise<DiagonalFit> {
  const p = y.shape[1];
  const delta = alpha / 2;
  const z = normalQuantile(1 - delta);
  const refined = await fitSubset(host, y, kept);

  // Equation 10: their variances are too small by the factor 1 + φ(z) √(2 tr R²) / (p (1 − δ)).
  const truncation = 1 + (Math.exp((-z * z) / 2) * Math.sqrt(refined.trace / Math.PI)) / (p * (1 - delta));
  const { shape, data } = refined.deviation;
  return {
    center: refined.center,
    unit: { shape, data: data.map((deviation) => deviation * Math.sqrt(truncation)) },
    spread: spreadOf(refined),
  };
}

/** An estimate of tr(R²) from all rows, with their tails drawn in. Trimming would hide a common factor. */
export function dependenceOf(host: HostOps, y: Tensor): Promise<number> {
  return host.scope(async (host) => {
    const allRows = new Float64Array(y.shape[2]).fill(1);
    const { trace } = await fitSubset(host, await host.tanh(y), allRows);
    return trace;
  });
}
