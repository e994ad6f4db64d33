/** One-sample tests of location on weighted spatial signs (Majumdar and Chatterjee, 2022). */
import { reshape, type Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { chiSquareTail, normalProbability } from '../../core/distributions.js';
import { FaroutError } from '../../core/errors.js';
import { whiten } from '../common/whitening.js';
import { sumOf, valuesOf } from '../common/tensors.js';

export interface SignTestResult {
  readonly statistic: number;
  readonly pValue: number;
  /** Of the χ² form; absent for the pairwise form, whose statistic is standard normal. */
  readonly degrees?: number;
}

/** n v̄' Cov(v)⁻¹ v̄, for v [1, p, n] with n > p. */
export async function quadraticTest(host: HostOps, v: Tensor): Promise<SignTestResult> {
  const { whitener, mean, independent } = await whiten(host, v);
  const statistic = v.shape[2] * (await valuesOf(host, await host.sumSquares(host.matmul(whitener, mean), 'rows')))[0];
  return { statistic, pValue: chiSquareTail(statistic, independent.length), degrees: independent.length };
}

/** Σ vᵢ'vⱼ over the pairs i < j, over the root of the sum of those products' squares. It needs no n > p. */
export async function pairwiseTest(host: HostOps, v: Tensor): Promise<SignTestResult> {
  const [, p, n] = v.shape;
  const own = await valuesOf(host, await host.sumSquares(v, 'rows'));
  const [whole] = await valuesOf(host, await host.sumSquares(host.sum(v, 'columns'), 'rows'));
  const gram = await host.matmul(v, v, p > n ? { transposeA: true } : { transposeB: true });
  const [squares] = await valuesOf(host, await host.sumSquares(reshape(gram, [1, 1, Math.min(n, p) ** 2]), 'columns'));
  const variance = (squares - sumOf(own.map((square) => square * square))) / 2;
  if (!(variance > 1e-12 * squares))
    throw new FaroutError(
      'SINGULAR_DATA',
      'The test needs rows that are neither the location itself nor all orthogonal.',
    );
  const statistic = (whole - sumOf(own)) / 2 / Math.sqrt(variance);
  return { statistic, pValue: normalProbability(-statistic) };
}
