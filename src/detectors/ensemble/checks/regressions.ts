/** The regressions of every measurement on all other variables at once, by least squares that trims the rows far off. */
import type { HostTensor, Tensor } from '../../../backend/contract.js';
import type { HostOps, OnDevice, Ops } from '../../../backend/ops.js';
import { range } from '../../../core/matrix.js';
import { identity, perVariable, valuesOf, hostVariables } from '../../../estimators/common/tensors.js';
import { sumOf } from '../../../core/lists.js';
import { takeVariables } from '../rows.js';
import { criticalValue } from './limits.js';

/** A relation is taken as exact to a ten-thousandth of a column's scale, which float32 can still resolve. */
const RIDGE = 1e-8;
/** A column is checked where the others explain at least this share of its variance. */
const MIN_EXPLAINED = 0.5;
/** A missing cell may have been far out, or one of several that move together, so its variance counts this many times. */
const MISSING_ALLOWANCE = 25;
/** Each round costs a fit, so there are at most this many after the first. */
const TRIMMING_ROUNDS = 3;
/** A row leaves the fit at this share of the limit at which it would be flagged. */
const TRIMMING_SHARE = 0.85;
/** The fit keeps at least this share of the rows that it starts with. */
const MIN_KEPT_SHARE = 0.8;
/** A cell this many scales out, such as the logarithm of a negative price, would capture a least-squares fit. */
const MAX_LEVERAGE_CELL = 12;
/** A fit is not settled while one row has over this share of a sum of squares. */
const MAX_SQUARES_SHARE = 0.1;
/** Nor is it while a residual's robust spread is under this share of its deviation, which errors then inflate. */
const SETTLED_SPREAD = 0.6;
/** While errors are still in the fit they inflate its deviation, and an exact relation's spread is this share of it. */
const MIN_RESIDUAL_SPREAD = 0.01;
/** Keeps 1 − leverage above 0 for a row that the fit passes through. */
const MIN_VARIANCE = 1e-6;

export interface Regressions {
  /** The measurements that are checked. */
  readonly responses: Int32Array;
  readonly center: HostTensor;
  readonly whitener: HostTensor;
  /** [1, responses, variables]: row j of the inverse covariance over the root of its diagonal cell. */
  readonly weights: HostTensor;
  /** With the ridge, for explanations. */
  readonly covariance: HostTensor;
  /** The variance of each measurement, [1, p, 1]. */
  readonly variances: HostTensor;
  /** The number of rows in the fit. */
  readonly count: number;
}

/** What one unit of response k adds to its residual. */
export function responseWeight({ weights, responses }: Regressions, k: number): number {
  return weights.data[k * weights.shape[2] + responses[k]];
}

/** All regressions of one measurement on the other variables, from one inverse covariance of the rows that `kept` marks. */
async function regress(host: HostOps, x: Tensor, p: number, kept: Float64Array): Promise<Regressions | undefined> {
  const q = x.shape[1];
  const count = sumOf(kept);
  const moments = await host.moments(x, host.upload([1, 1, kept.length], kept));
  const center = moments.mean;
  const covariance = await host.add(moments.covariance, host.mul(identity(host, q), RIDGE));
  const { whitener } = await host.cholesky(covariance);
  const precision = await host.matmul(whitener, whitener, { transposeA: true });
  const diagonalCells = perVariable(
    host,
    range(0, p).map((j) => j * (q + 1)),
  );
  const diagonal = async (matrix: Tensor): Promise<Float64Array> =>
    valuesOf(host, await host.lookup(matrix, diagonalCells));
  const variances = await diagonal(covariance);
  const precisions = await diagonal(precision);

  // The adjusted R² allows for what q − 1 predictors explain by chance.
  const isExplained = (j: number): boolean =>
    ((1 / precisions[j]) * (count - 1)) / (count - q) < (1 - MIN_EXPLAINED) * variances[j];
  const responses = range(0, p).filter(isExplained);
  if (responses.length === 0) return undefined;
  const roots = perVariable(
    host,
    Array.from(responses, (j) => Math.sqrt(precisions[j])),
  );
  const weights = await host.div(takeVariables(host, precision, responses), roots);
  return host.read({ responses, center, whitener, weights, covariance, variances: hostVariables(variances), count });
}

interface Residuals {
  /** [1, responses, n], in units of the fit's residual deviation. */
  readonly residuals: Tensor;
  /** Each row's leverage in each regression. */
  readonly leverages: Tensor;
  /** What the missing predictors add to each residual's variance. */
  readonly missingVariance: Tensor | number;
  readonly observed?: Tensor;
}

export async function residualsOf(
  ops: Ops,
  fit: OnDevice<Regressions>,
  x: Tensor,
  observed?: Tensor,
): Promise<Residuals> {
  const residuals = await ops.matmul(fit.weights, ops.sub(x, fit.center));
  // The squared distance of all variables is that of the predictors plus the squared residual.
  const ofPredictors = ops.max(ops.sub(ops.distances(x, fit.center, fit.whitener), ops.square(residuals)), 0);
  const leverages = await ops.div(ops.add(ofPredictors, 1), fit.count);
  if (!observed) return { residuals, leverages, missingVariance: 0 };

  const p = observed.shape[1];
  const ofMeasurements = ops.gather(fit.weights, { columns: { count: p, indices: range(0, p) } });
  const unknown = ops.mul(ops.sub(1, observed), ops.mul(fit.variances, MISSING_ALLOWANCE));
  const missingVariance = await ops.matmul(ops.square(ofMeasurements), unknown);
  return { residuals, leverages, missingVariance, observed: await takeVariables(ops, observed, fit.responses) };
}

/** Residuals over their deviations as predictions of new rows. */
export function studentised(ops: Ops, { residuals, leverages, missingVariance }: Residuals): Promise<Tensor> {
  return ops.div(residuals, ops.sqrt(ops.add(ops.add(leverages, 1), missingVariance)));
}

/** The same for the pool, whose rows in the fit have pulled it towards themselves: their variance is 1 − leverage. */
export function heldOut(host: HostOps, parts: Residuals, kept: Float64Array): Promise<Tensor> {
  const signs = kept.map((isKept) => (isKept ? -1 : 1));
  const signed = host.mul(parts.leverages, host.upload([1, 1, kept.length], signs));
  const variance = host.add(host.max(host.add(signed, 1), MIN_VARIANCE), parts.missingVariance);
  return host.div(parts.residuals, host.sqrt(variance));
}

/** 1 for each row that has no cell that would capture the fit, and at least for the best share of the rows. */
function withoutLeverage(host: HostOps, x: Tensor): Promise<Float64Array> {
  return host.scope(async (host) => {
    const largest = await host.largest(host.abs(x), 'rows');
    const bound = host.max(host.quantile(largest, MIN_KEPT_SHARE), MAX_LEVERAGE_CELL);
    return valuesOf(host, await host.sub(1, host.greater(largest, bound)));
  });
}

/**
 * The rows whose residuals are all within `limit` robust deviations, or else the best share of them.
 * It gives nothing if no error in the fit is large enough to matter.
 */
async function trimmed(
  host: HostOps,
  residuals: Tensor,
  kept: Float64Array,
  limit: number,
): Promise<Float64Array | undefined> {
  const { center, scale } = await host.scale(residuals, 'mad');
  const [smallestSpread] = await valuesOf(host, await host.smallest(scale, 'rows'));
  const largest = await host.outlyingness(residuals, center, await host.max(scale, MIN_RESIDUAL_SPREAD));
  const bound = await host.max(host.quantile(largest, MIN_KEPT_SHARE), limit);
  const next = await valuesOf(host, await host.sub(1, host.greater(largest, bound)));
  const sizes = await valuesOf(host, largest);
  const mayMatter = (size: number, i: number): boolean => kept[i] > 0 && size ** 2 > MAX_SQUARES_SHARE * kept.length;
  const isSettled = smallestSpread > SETTLED_SPREAD && !sizes.some(mayMatter);
  return isSettled || next.every((isKept, i) => isKept === kept[i]) ? undefined : next;
}

/** Trims the rows x [1, q, m] until the fit settles. `kept` marks those that the result rests on. */
export async function fitTrimmed(
  host: HostOps,
  x: Tensor,
  p: number,
  observed?: Tensor,
): Promise<{ fit: Regressions; kept: Float64Array } | undefined> {
  const [, q, m] = x.shape;
  let kept = await withoutLeverage(host, x);
  for (let round = 0; ; round++) {
    const fit = await host.scope((host) => regress(host, x, p, kept));
    if (!fit || round === TRIMMING_ROUNDS) return fit && { fit, kept };
    const limit = TRIMMING_SHARE * criticalValue(m - q, fit.responses.length);
    const next = await host.scope(async (host) => {
      const parts = await residualsOf(host, host.uploadAll(fit), x, observed);
      return trimmed(host, await heldOut(host, parts, kept), kept, limit);
    });
    if (!next || sumOf(next) <= q + 2) return { fit, kept };
    kept = next;
  }
}
