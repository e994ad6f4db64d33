import chiSquareCdf from '@stdlib/stats-base-dists-chisquare-cdf';
import chiSquareInverse from '@stdlib/stats-base-dists-chisquare-quantile';
import normalInverse from '@stdlib/stats-base-dists-normal-quantile';

export function chiSquareProbability(x: number, degrees: number): number {
  return chiSquareCdf(x, degrees);
}

export function chiSquareQuantile(probability: number, degrees: number): number {
  return chiSquareInverse(probability, degrees);
}

export function normalQuantile(probability: number): number {
  return normalInverse(probability, 0, 1);
}

/**
 * The factor that makes the covariance of the innermost `kept` share of p-variate normal rows consistent
 * (Croux and Haesbroeck, 1999).
 */
export function consistencyFactor(kept: number, p: number): number {
  return kept >= 1 ? 1 : kept / chiSquareProbability(chiSquareQuantile(kept, p), p + 2);
}
