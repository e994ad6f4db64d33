/** One-sample tests of location on weighted spatial signs (Majumdar and Chatterjee, 2022). */
import { reshape, type Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { betaProbability, normalProbability } from '../../core/distributions.js';
import { FaroutError } from '../../core/errors.js';
import { whiten } from '../common/whitening.js';
import { valuesOf } from '../common/tensors.js';
import { sumOf } from '../../core/lists.js';

export interface SignTestResult {
  readonly statistic: number;
  readonly pValue: number;
  /** The dimension p of the quadratic form; absent for the pairwise form, whose statistic is standard normal. */
  readonly degrees?: number;
}

/** A variance under this share of the sum that it is taken from is rounding noise. */
const MIN_VARIANCE_SHARE = 1e-12;

/** How many variables of a matrix of products [1, p, p] do not depend on the others. */
async function rankOf(host: HostOps, products: Tensor): Promise<number> {
  const [deficiency] = await valuesOf(host, (await host.cholesky(products)).deficiency);
  return products.shape[1] - deficiency;
}

/**
 * T = n v̄' Cov(v)⁻¹ v̄, for v [1, p, n] with n > p. This is Hotelling's statistic with the divisor n, so T (n − p) / (n p)
 * follows F(p, n − p). Its limit χ² needs far more rows than columns.
 */
export async function quadraticTest(host: HostOps, v: Tensor): Promise<SignTestResult> {
  const n = v.shape[2];
  const { whitener, mean, independent } = await whiten(host, v);
  const degrees = await rankOf(host, await host.matmul(v, v, { transposeB: true }));
  const [whitenerSize] = await valuesOf(host, await host.sum(host.sumSquares(whitener, 'columns'), 'rows'));
  const varyingDirections = whitenerSize > 0 ? independent.length : 0;
  // In some direction all rows are equal and not 0. Rows that are symmetric about 0 take one side with this probability.
  if (degrees > varyingDirections) return { statistic: Infinity, pValue: 2 ** (1 - n), degrees };

  const [squaredDistance] = await valuesOf(host, await host.sumSquares(host.matmul(whitener, mean), 'rows'));
  const p = independent.length;
  const upperTailOfF = betaProbability(1 / (1 + squaredDistance), (n - p) / 2, p / 2);
  return { statistic: n * squaredDistance, pValue: upperTailOfF, degrees: p };
}

/** Σ vᵢ'vⱼ over the pairs i < j, over the root of the sum of those products' squares. It needs no n > p. */
export async function pairwiseTest(host: HostOps, v: Tensor): Promise<SignTestResult> {
  const [, p, n] = v.shape;
  const squaredLengths = await valuesOf(host, await host.sumSquares(v, 'rows'));
  // A sum over i < j is half of the sum over all i and j, less the terms with i = j.
  const [allProducts] = await valuesOf(host, await host.sumSquares(host.sum(v, 'columns'), 'rows'));
  // Either Gram matrix has the same sum of squares, so the smaller one is formed.
  const gram = await host.matmul(v, v, p > n ? { transposeA: true } : { transposeB: true });
  const [allSquaredProducts] = await valuesOf(
    host,
    await host.sumSquares(reshape(gram, [1, 1, Math.min(n, p) ** 2]), 'columns'),
  );
  const variance = (allSquaredProducts - sumOf(squaredLengths.map((square) => square * square))) / 2;
  if (!(variance > MIN_VARIANCE_SHARE * allSquaredProducts))
    throw new FaroutError(
      'SINGULAR_DATA',
      'The test needs rows that are neither the location itself nor all orthogonal.',
    );
  const pairProducts = (allProducts - sumOf(squaredLengths)) / 2;
  const statistic = pairProducts / Math.sqrt(variance);
  return { statistic, pValue: normalProbability(-statistic) };
}
