/** Constants of the robust scales, shared by every backend. */

/** Makes the median absolute deviation estimate a normal standard deviation. */
export const MAD_FACTOR = 1.4826;

/** The τ-scale's cut-offs for its weights and for its squares, in raw MADs (Maronna and Zamar, 2002). */
export const TAU_WEIGHT_LIMIT = 4.5;
export const TAU_SQUARE_LIMIT = 3;
/** E min(z², b²) for standard normal z and b = 3 Φ⁻¹(3/4). */
export const TAU_NORMAL_MEAN = 0.9247153921761315;

/** 1 / (√2 Φ⁻¹(5/8)), which makes Qn consistent at the normal. */
const QN_ASYMPTOTIC = 2.21914;
/** Finite-sample factors for n = 2 to 12. They and the fit for larger n are those of robustbase 0.95. */
const QN_SMALL = [0.399356, 0.99365, 0.51321, 0.84401, 0.6122, 0.85877, 0.66993, 0.87344, 0.72014, 0.88906, 0.75743];

/** Qn is `qnFactor(n)` times the `qnRank(n)`-th smallest of the n(n − 1)/2 distances between values. */
export function qnRank(n: number): number {
  const half = Math.floor(n / 2) + 1;
  return (half * (half - 1)) / 2;
}

export function qnFactor(n: number): number {
  if (n <= 12) return QN_ASYMPTOTIC * (QN_SMALL[n - 2] ?? 1);
  const bias = n % 2 === 1 ? 1.60188 + (-2.1284 - 5.172 / n) / n : 3.67561 + (1.9654 + (6.987 - 77 / n) / n) / n;
  return QN_ASYMPTOTIC / (1 + bias / n);
}
