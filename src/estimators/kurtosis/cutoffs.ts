/** The calibrated constants of Peña and Prieto (2001), and those of their program. */
import type { Signs } from './newton.js';

/** A constant's values at 5, 10 and 20 columns. */
type Tabulated = readonly [at5: number, at10: number, at20: number];

/** The paper's cutoff βₚ, in raw MADs. */
const PRINTED_CUTOFFS: Tabulated = [4.1, 6.9, 10.8];
/** The paper's kₚ (Table 3), by which the covariance of the kept rows is too small. */
const COVARIANCE_BIASES: Tabulated = [0.98, 0.95, 0.92];
/** The program's cutoff along a direction of least kurtosis. */
const LOW_KURTOSIS_CUTOFF = 3.5;
/** Its cutoff along the last of those directions. */
const LAST_LOW_KURTOSIS_CUTOFF = 3;
/** Its cutoffs along the directions of largest kurtosis fall this share of the way to the last one's. */
const GRADING = 0.75;

/** Joins the values by straight lines on log-log paper. */
function interpolated(p: number, [at5, at10, at20]: Tabulated): number {
  return p <= 10 ? at5 * (at10 / at5) ** Math.log2(p / 5) : at10 * (at20 / at10) ** Math.log2(p / 10);
}

/** The program's cutoff for direction j of a chain. The curves in p are its authors' fits. */
function gradedCutoff(p: number, sign: 1 | -1, j: number): number {
  const isLast = j === p - 1;
  if (sign < 0) return isLast ? LAST_LOW_KURTOSIS_CUTOFF : LOW_KURTOSIS_CUTOFF;
  const firstCutoff = 3.05 + 0.324 * p;
  const lastCutoff = Math.exp(1.522) * p ** -0.268;
  return isLast ? lastCutoff : firstCutoff - (GRADING * (firstCutoff - lastCutoff) * j) / Math.max(p - 2, 1);
}

/** In raw MADs, for each of the p directions of each chain. */
export function directionCutoffs(p: number, { signs, graded }: { signs: Signs; graded: boolean }): number[] {
  const printed = interpolated(Math.max(2, p), PRINTED_CUTOFFS);
  return signs.flatMap((sign) => Array.from({ length: p }, (_, j) => (graded ? gradedCutoff(p, sign, j) : printed)));
}

export function covarianceBias(p: number): number {
  return Math.min(1, interpolated(p, COVARIANCE_BIASES));
}
