/** Weighted least squares for a batch of weights. Data is z [1, q + 1, n]: q predictors, then the response. */
import { sameIndices, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';
import { valuesOf } from '../../estimators/common/tensors.js';
import { sumOf } from '../../core/lists.js';

export interface Line {
  readonly slopes: Float64Array;
  readonly intercept: number;
}

export interface LineFit extends Line {
  readonly residuals: Float64Array;
}

/** Σₓₓ⁻¹ Σₓᵧ as [B, 1, q]. A predictor that depends on those before it gets 0. */
export async function slopesOf(ops: Ops, scatter: Tensor): Promise<Tensor> {
  const q = scatter.shape[1] - 1;
  const predictors = sameIndices(range(0, q));
  const response = sameIndices(Int32Array.of(q));
  const { whitener } = await ops.cholesky(await ops.gather(scatter, { rows: predictors, columns: predictors }));
  const crossCovariance = await ops.gather(scatter, { rows: response, columns: predictors });
  return ops.matmul(ops.matmul(crossCovariance, whitener, { transposeB: true }), whitener);
}

export function leastSquares(
  ops: Ops,
  z: Tensor,
  weights: Tensor,
): Promise<{ slopes: Tensor; intercept: Tensor; residuals: Tensor }> {
  return ops.scope(async (ops) => {
    const { mean, covariance } = await ops.moments(z, weights);
    const slopes = await slopesOf(ops, covariance);
    const ones = ops.upload([slopes.shape[0], 1, 1], new Float64Array(slopes.shape[0]).fill(1));
    const contrast = await ops.concat([await ops.mul(slopes, -1), ones], 'columns');
    const intercept = await ops.matmul(contrast, mean);
    return { slopes, intercept, residuals: await ops.sub(ops.matmul(contrast, z), intercept) };
  });
}

export function fitLine(ops: Ops, z: Tensor, weights: Float64Array): Promise<LineFit> {
  return ops.scope(async (ops) => {
    const fit = await ops.read(await leastSquares(ops, z, ops.upload([1, 1, weights.length], weights)));
    return { slopes: fit.slopes.data, intercept: fit.intercept.data[0], residuals: fit.residuals.data };
  });
}

/** Each row's x'(X'X)⁻¹x for the rows X in `mask`, with an intercept. */
export function leverages(ops: Ops, x: Tensor, mask: Float64Array): Promise<Float64Array> {
  return ops.scope(async (ops) => {
    const { mean, covariance } = await ops.moments(x, ops.upload([1, 1, mask.length], mask));
    const squares = await valuesOf(ops, await ops.distances(x, mean, (await ops.cholesky(covariance)).whitener));
    const count = sumOf(mask);
    return squares.map((square) => (1 + square) / count);
  });
}
