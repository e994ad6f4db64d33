/** The warning for an `alpha` that was meant as the share of the rows in the subset. */
import type { Ops } from '../../backend/ops.js';

/** In R's rrcov and robustbase, `alpha` is the subset's share, which is at least this. */
const MIN_SUBSET_SHARE = 0.5;

/** For a method that has both `alpha` and `h`. */
export function warnOfSubsetShare(ops: Ops, alpha: number): void {
  if (alpha < MIN_SUBSET_SHARE) return;
  ops.warn(
    `alpha is the share of clean rows to flag, so ${alpha} flags most rows. ` +
      `For the share of the rows in the subset, which R's rrcov calls alpha, set h to ${alpha}.`,
  );
}
