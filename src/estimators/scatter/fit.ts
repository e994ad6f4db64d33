/** What every estimator of location and scatter returns. */
import type { HostTensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { FaroutError } from '../../core/errors.js';
import type { Scaling } from '../../core/scaling.js';
import { type Domain, numberWhere, type ParameterTable } from '../../core/parameters.js';
import type { Sample } from '../common/sample.js';
import type { Support } from '../../core/row-metadata.js';
import type { StoredMetric } from './metric.js';

/** The p × p matrix diagonal · I + common · 11' + weight · F'F, which is formed only on request. */
export interface StructuredMatrix {
  readonly diagonal: number;
  readonly common: number;
  readonly weight: number;
  readonly factor: HostTensor;
}

/** One subset size on MRCD's path. */
export interface PathPoint {
  readonly h: number;
  readonly rho: number;
  /** The objective det(K)^(1/p), for the standardised scatter K. */
  readonly objective: number;
  /** The Frobenius norm of the change in K since the point before; absent at the first. */
  readonly change?: number;
}

/** Everything is in the standardised units of `scaling`. */
export interface ScatterFit {
  readonly scaling: Scaling;
  readonly metric: StoredMetric;
  readonly scatter: HostTensor | StructuredMatrix;
  /** Of the scatter; for the MCD and FDB, of the subset's covariance, which is the objective. */
  readonly logDet: number;
  readonly squaredDistances: Float64Array;
  /** The rows of the h-subset, ascending. */
  readonly subset?: Int32Array;
  readonly rho?: number;
  readonly path?: PathPoint[];
  /** The estimate before reweighting, and which rows the reweighting kept. */
  readonly raw?: { readonly center: HostTensor; readonly scatter: HostTensor };
  readonly weights?: Float64Array;
  /** Unit normals [1, k, p] of the hyperplanes through the centre, and the number of rows on them. */
  readonly exactFit?: { readonly normals: HostTensor; readonly rows: number };
}

export interface ScatterEstimator<Options, Fit extends ScatterFit = ScatterFit> {
  readonly summary: string;
  readonly parameters: ParameterTable<Options>;
  readonly supports?: readonly Support[];
  estimate(ops: Ops, sample: Sample, options: Options, seed: number): Promise<Fit>;
}

export const SUBSET_SIZE: Domain = numberWhere(
  'a share from 0.5 to 1, or a count of rows',
  (h) => (h >= 0.5 && h <= 1) || (h > 1 && Number.isInteger(h)),
);

/** share · n, without the rounding error that would take a whole number to its neighbour. */
export function rowsInShare(share: number, n: number): number {
  return Number((share * n).toFixed(6));
}

/** `h` as a count of rows: a share is rounded up, unless the method says otherwise. */
export function subsetSize(h: number, n: number, round: (count: number) => number = Math.ceil): number {
  const minSize = Math.max(2, Math.ceil(n / 2));
  const count = h <= 1 ? Math.max(minSize, round(rowsInShare(h, n))) : h;
  if (count >= minSize && count <= n) return count;
  throw new FaroutError('INVALID_OPTION', `For these ${n} rows, h must be from ${minSize} to ${n}, not ${count}.`);
}
