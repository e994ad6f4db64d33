/** MRCD's ρ in closed form, in place of the line search of Boudt, Rousseeuw, Vanduffel and Verdonck (2020, step 3.3). */

/** ρ is never quite 0, since concentration may reach a subset that is singular. */
const MIN_RHO = 1e-6;
/** A start may raise ρ to this even when most starts need less, as in the paper. */
export const TOLERATED_RHO = 0.1;

/** The weights in the regularised scatter ρ I + (1 − ρ) c S. */
export interface Shrinkage {
  readonly rho: number;
  /** 1 − ρ. It is computed for itself, since a huge scatter would round the difference to 0. */
  readonly complement: number;
}

export interface ShrinkageOptions {
  /** c, which the covariance is multiplied by. */
  readonly factor: number;
  /** κ, the cap on the condition number. */
  readonly maxCondition: number;
  /** Default 1e-6. */
  readonly minRho?: number;
}

/**
 * The smallest ρ that brings the condition number down to κ, from the extreme eigenvalues of the covariance S.
 * Solving ρ + (1 − ρ) c λmax = κ (ρ + (1 − ρ) c λmin) gives ρ = a / (a + κ − 1), where a = c (λmax − κ λmin).
 */
export function neededShrinkage(
  { largest, smallest }: { largest: number; smallest: number },
  { factor, maxCondition, minRho = MIN_RHO }: ShrinkageOptions,
): Shrinkage {
  // Rounding can leave the smallest eigenvalue of a singular matrix below 0.
  const excess = factor * Math.max(0, largest - maxCondition * Math.max(0, smallest));
  const total = excess + maxCondition - 1;
  return {
    rho: Math.max(minRho, excess / total),
    complement: Math.min(1 - minRho, (maxCondition - 1) / total),
  };
}

/**
 * Step 3.4, one ρ for all starts: the largest that exceeds neither their median nor, if that is more, the tolerated ρ.
 * So a start that outliers have captured cannot inflate it. This is rrcov's rule; the paper takes the bound itself.
 */
export function commonShrinkage(starts: readonly Shrinkage[]): Shrinkage {
  const sorted = starts.toSorted((a, b) => a.rho - b.rho);
  const median = (sorted[(sorted.length - 1) >> 1].rho + sorted[sorted.length >> 1].rho) / 2;
  const bound = Math.max(TOLERATED_RHO, median);
  return sorted.findLast(({ rho }) => rho <= bound) ?? sorted[0];
}
