/** How large the largest residual of a clean row gets, under a distribution that was fitted to few rows. */
import { chiSquareQuantile, consistencyFactor, fQuantile } from '../../core/distributions.js';
import { medianOf } from '../../core/weighted.js';
import type { FitSize } from '../../estimators/groups/cell-mixture.js';
import { EFFICIENCY } from '../../estimators/groups/cell-model.js';

/** The share of clean rows that score below the cutoff. */
const CUTOFF_PROBABILITY = 0.99;
/** The share of clean cells that the fit keeps in a large table. Its variances are too small by that trimming. */
const KEPT_SHARE = 0.99;
/** Beyond this share of the effective rows, more predictors no longer widen the residuals: the cap on the condition holds. */
const MAX_PREDICTOR_SHARE = 0.5;
/** Student's t with fewer degrees of freedom has no variance, and its quantile would hide every outlier. */
const MIN_DEGREES = 3;

/** The quantile of the largest absolute value among p independent standard normal variables. */
function largestNormalQuantile(probability: number, p: number): number {
  return Math.sqrt(chiSquareQuantile(probability ** (1 / p), 1));
}

/**
 * A cell's residual is the error of predicting it from the row's other cells. For a new row that follows Student's t,
 * widened by the error of the coefficients, and by the residual variance being fitted too tightly.
 */
export function residualCutoff({ rows, predictors }: FitSize, p: number): number {
  const effectiveRows = Math.max(EFFICIENCY * rows, MIN_DEGREES);
  const degrees = Math.max(effectiveRows - predictors, (1 - MAX_PREDICTOR_SHARE) * effectiveRows, MIN_DEGREES);
  const tQuantile = Math.sqrt(fQuantile(CUTOFF_PROBABILITY ** (1 / p), 1, degrees));
  const widening = effectiveRows / degrees;
  return tQuantile * widening * Math.sqrt(consistencyFactor(KEPT_SHARE, 1));
}

/** Where the residuals are wider than normal ones, that shows in the median score, and raises the cutoff with it. */
export function cutoffByMedian(scores: Float64Array, p: number): number {
  const inflation = medianOf(scores.filter(Number.isFinite)) / largestNormalQuantile(0.5, p);
  return largestNormalQuantile(CUTOFF_PROBABILITY, p) * Math.max(1, inflation);
}
