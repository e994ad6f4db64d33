/** The upper fence of the adjusted boxplot (Hubert and Vandervieren, 2008), which allows for skewed scores. */
import { medianOf } from '../../core/weighted.js';

/** The medcouple compares all pairs across the median, so a longer list is thinned evenly to this. */
const MAX_FOR_MEDCOUPLE = 3000;
/** For symmetric scores, the fence is Tukey's: this many interquartile ranges above the upper quartile. */
const FENCE_WIDTH = 1.5;
/** The paper's factors of the medcouple in the exponent, for scores that are skewed to the right or to the left. */
const SKEW_FACTOR = { right: 3, left: 4 };

/** A robust skewness: the median of ((b − m) − (m − a)) / (b − a), over the pairs a ≤ m ≤ b around the median m. */
function medcouple(sorted: Float64Array, median: number): number {
  const count = Math.min(sorted.length, MAX_FOR_MEDCOUPLE);
  const thinned = new Float64Array(count).map((_, i) => sorted[Math.floor(((i + 0.5) * sorted.length) / count)]);
  const below = thinned.filter((a) => a <= median);
  const above = thinned.filter((b) => b >= median);
  const couples = new Float64Array(below.length * above.length).map((_, pair) => {
    const a = below[pair % below.length];
    const b = above[Math.floor(pair / below.length)];
    return (b + a - 2 * median) / (b - a);
  });
  // A pair of equal scores gives 0 / 0, and is left out. If all are, there is no skew.
  return medianOf(couples.filter(Number.isFinite)) || 0;
}

export function adjustedFence(scores: Float64Array, warn: (message: string) => void): number {
  const sorted = scores.toSorted();
  const half = Math.ceil(sorted.length / 2);
  const lowerHinge = medianOf(sorted.subarray(0, half));
  const upperHinge = medianOf(sorted.subarray(-half));
  if (lowerHinge === upperHinge) warn('Half of the scores are equal, so the fence has no width.');

  const skew = medcouple(sorted, medianOf(sorted));
  const stretch = Math.exp((skew >= 0 ? SKEW_FACTOR.right : SKEW_FACTOR.left) * skew);
  return upperHinge + FENCE_WIDTH * stretch * (upperHinge - lowerHinge);
}
