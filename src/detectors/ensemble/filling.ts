/**
 * Fills a row's missing cells from its other cells, by probabilistic principal components (Tipping and Bishop, 1999).
 * A median in place of a missing cell would break the row's correlations, and the row would be flagged for that alone.
 */
import { type HostTensor, reshape, sameIndices, type Tensor } from '../../backend/contract.js';
import type { HostOps, Ops } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';
import { type Random, someOf } from '../../core/random.js';
import { principalAxes } from '../../estimators/pca/axes.js';
import { perItem, valuesOf } from '../../estimators/common/tensors.js';
import { sumOf } from '../../core/lists.js';

/** Each row solves a system of this order. */
const MAX_COMPONENTS = 8;
/** The components come from this many rows; from fewer in a wide table, where each row adds to an eigenproblem. */
const MAX_ROWS = { narrow: 1024, wide: 64 };
/** A table of more columns than this is wide. */
const MAX_NARROW_COLUMNS = 64;
/** Where there are at least this many complete rows with no far cell, the others stay out of the fit. */
const MIN_COMPLETE_ROWS = 12;
/** A cell is far beyond this many scales, and counts as at most that in the fit. */
const FIT_LIMIT = 6;
/** The noise variance is at least this, which keeps each row's system well conditioned in float32. */
const MIN_NOISE = 1e-3;
/** An axis must have this many times the variance that noise alone would give the largest. */
const CHANCE_MARGIN = 1.5;
/** Each component needs this many rows. */
const MIN_ROWS_PER_COMPONENT = 3;

/** The loadings [1, k, p], in units of the noise's deviation. A table of one column has none. */
export function fitFilling(
  host: HostOps,
  x: Tensor,
  observed: Tensor | undefined,
  random: Random,
): Promise<HostTensor | undefined> {
  const [, p, n] = x.shape;
  return host.scope(async (host) => {
    const largest = await valuesOf(host, await host.largest(host.abs(x), 'rows'));
    const isComplete = observed && (await valuesOf(host, await host.smallest(observed, 'rows')));
    const complete = range(0, n).filter((row) => largest[row] <= FIT_LIMIT && isComplete?.[row] !== 0);
    const maxRows = p <= MAX_NARROW_COLUMNS ? MAX_ROWS.narrow : MAX_ROWS.wide;
    const rows = someOf(complete.length >= MIN_COMPLETE_ROWS ? complete : range(0, n), maxRows, random);
    const k = Math.min(MAX_COMPONENTS, p - 1, Math.floor(rows.length / MIN_ROWS_PER_COMPONENT));
    if (k < 1) return undefined;

    const y = await host.clamp(host.gather(x, { columns: sameIndices(rows) }), -FIT_LIMIT, FIT_LIMIT);
    const axes = await principalAxes(host, y, k);
    const variances = await host.div(host.sumSquares(host.matmul(axes, y), 'columns'), rows.length);
    const total = sumOf(await valuesOf(host, await host.sumSquares(y, 'columns'))) / rows.length;
    const noise = Math.max(MIN_NOISE, (total - sumOf(await valuesOf(host, variances))) / (p - k));
    // Up to the edge of Marchenko and Pastur's distribution, with a margin, an axis is chance and predicts nothing.
    const chance = CHANCE_MARGIN * noise * (1 + Math.sqrt(p / rows.length)) ** 2;
    const signal = host.mul(host.sub(host.div(variances, noise), 1), host.greater(variances, chance));
    const loadings = await host.mul(axes, host.sqrt(host.max(signal, 0)));
    return (await host.read({ loadings })).loadings;
  });
}

/** x [1, p, n] has 0 in its missing cells. With loadings W, a row's components are (W W' + I)⁻¹ W x over its observed cells. */
export function fillMissing(ops: Ops, loadings: Tensor, x: Tensor, observed: Tensor): Promise<Tensor> {
  const [, k] = loadings.shape;
  const n = x.shape[2];
  return ops.scope(async (ops) => {
    const leftOfPairs = ops.gather(loadings, {
      rows: sameIndices(range(0, k * k).map((pair) => Math.floor(pair / k))),
    });
    const rightOfPairs = ops.gather(loadings, { rows: sameIndices(range(0, k * k).map((pair) => pair % k)) });
    const transposed = { transposeA: true, transposeB: true };
    const products = reshape(await ops.matmul(observed, ops.mul(leftOfPairs, rightOfPairs), transposed), [n, k, k]);
    const projections = reshape(await ops.matmul(x, loadings, transposed), [n, k, 1]);
    const { whitener } = await ops.cholesky(products, { ridge: perItem(ops, [1]) });
    const components = await ops.matmul(whitener, ops.matmul(whitener, projections), { transposeA: true });
    const predicted = ops.matmul(loadings, reshape(components, [1, n, k]), transposed);
    return ops.add(x, ops.mul(predicted, ops.sub(1, observed)));
  });
}
