/** How far an estimate is from the truth. */
import type { HostOps } from '../../backend/ops.js';
import { FaroutError } from '../../core/errors.js';
import { joined } from '../../core/matrix.js';
import { valuesOf } from '../../estimators/common/tensors.js';
import { sumOf } from '../../core/lists.js';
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

const cellsOf = ({ scatter }: Moments): Float64Array =>
  joined(
    Float64Array,
    scatter.map((row) => Float64Array.from(row)),
  );

async function measure(host: HostOps, estimate: Moments, truth: Moments): Promise<EstimateErrors> {
  const p = truth.location.length;
  const estimatedScatter = cellsOf(estimate);
  const trueScatter = cellsOf(truth);
  const { whitener, deficiency } = await host.cholesky(host.upload([1, p, p], trueScatter));
  if ((await valuesOf(host, deficiency))[0] > 0)
    throw new FaroutError('SINGULAR_DATA', 'The true scatter must be positive definite.');
  const relative = await host.matmul(host.matmul(whitener, host.upload([1, p, p], estimatedScatter)), whitener, {
    transposeB: true,
  });
  const eigenvalues = (await valuesOf(host, await host.eigenvalues(relative))).map((value) => Math.max(0, value));
  const location = host.upload([1, p, 1], estimate.location);
  const trueLocation = host.upload([1, p, 1], truth.location);
  return {
    locationError: Math.sqrt((await valuesOf(host, await host.distances(location, trueLocation, whitener)))[0]),
    mse: sumOf(estimatedScatter.map((cell, i) => (cell - trueScatter[i]) ** 2)) / (p * p),
    whitenedMse: sumOf(eigenvalues.map((value) => (value - 1) ** 2)) / (p * p),
    kl: sumOf(eigenvalues.map((value) => value - Math.log(value) - 1)),
    logCondition: Math.log10(eigenvalues[0] / eigenvalues[p - 1]),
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
