/** How far an estimate is from the truth. */
import type { HostOps } from '../../backend/ops.js';
import { FaroutError } from '../../core/errors.js';
import { sumOf, valuesOf } from '../../estimators/common/tensors.js';
import { run } from '../run.js';

export interface Moments {
  readonly location: readonly number[];
  readonly scatter: readonly (readonly number[])[];
}

export interface EstimateErrors {
  /** The Mahalanobis distance of the location from the truth. */
  readonly locationError: number;
  /** The mean squared error of the scatter's cells. */
  readonly mse: number;
  /** The same after whitening by the truth. */
  readonly whitenedMse: number;
  /** tr(S Σ⁻¹) − ln det(S Σ⁻¹) − p */
  readonly kl: number;
  /** log₁₀ of the condition number of S Σ⁻¹. */
  readonly logCondition: number;
}

async function measure(host: HostOps, estimate: Moments, truth: Moments): Promise<EstimateErrors> {
  const p = truth.location.length;
  const [ours, true_] = [estimate, truth].map(({ scatter }) => {
    const cells = new Float64Array(p * p);
    scatter.forEach((row, i) => cells.set(row, i * p));
    return cells;
  });
  const { whitener, deficiency } = await host.cholesky(host.upload([1, p, p], true_));
  if ((await valuesOf(host, deficiency))[0] > 0)
    throw new FaroutError('SINGULAR_DATA', 'The true scatter must be positive definite.');
  const relative = await host.matmul(host.matmul(whitener, host.upload([1, p, p], ours)), whitener, {
    transposeB: true,
  });
  const values = (await valuesOf(host, await host.eigenvalues(relative))).map((value) => Math.max(0, value));
  const [from, to] = [estimate, truth].map(({ location }) => host.upload([1, p, 1], location));
  return {
    locationError: Math.sqrt((await valuesOf(host, await host.distances(from, to, whitener)))[0]),
    mse: sumOf(ours.map((cell, i) => (cell - true_[i]) ** 2)) / (p * p),
    whitenedMse: sumOf(values.map((value) => (value - 1) ** 2)) / (p * p),
    kl: sumOf(values.map((value) => value - Math.log(value) - 1)),
    logCondition: Math.log10(values[0] / values[p - 1]),
  };
}

export async function estimateErrors(estimate: Moments, truth: Moments): Promise<EstimateErrors> {
  const p = truth?.location?.length;
  const fits = (moments: Moments): boolean =>
    p > 0 &&
    moments?.scatter?.length === p &&
    [moments.location, ...moments.scatter].every((row) => row?.length === p && row.every(Number.isFinite));
  if (!fits(estimate) || !fits(truth))
    throw new FaroutError(
      'INVALID_DATA',
      'The estimate and the truth each need a location of p numbers and a p × p scatter.',
    );
  return (await run({ backend: 'cpu' }, 0, (ops) => measure(ops.host, estimate, truth))).value;
}
