/** What the tests that peel off one row at a time share. */
import type { Scaling } from '../../core/scaling.js';
import type { DenseFit } from '../../estimators/scatter/classical.js';
import type { StoredMetric } from '../../estimators/scatter/metric.js';
import type { Fit, TestStep } from '../detector.js';

/** A cutoff that must lie just above or below a row's squared distance is these multiples of it. */
const MARGIN = { above: 1.0001, below: 0.9999 };

/**
 * Scores by the distance under the fit of the rows that stayed. The cutoff is `usual`, the level for a new row, moved
 * as far as it takes to flag the rejected rows and no others.
 */
export function peeledFit(
  scaling: Scaling,
  { metric, squaredDistances }: DenseFit,
  steps: readonly TestStep[],
  usual: number,
): Fit<StoredMetric> {
  const rejected = new Set(steps.flatMap((step) => (step.rejected ? [step.row] : [])));
  let farthestKept = 0;
  let nearestRejected = Infinity;
  for (const [row, square] of squaredDistances.entries()) {
    if (rejected.has(row)) nearestRejected = Math.min(nearestRejected, square);
    else farthestKept = Math.max(farthestKept, square);
  }
  const aboveKept = Math.max(usual, farthestKept * MARGIN.above);
  const areSeparate = nearestRejected > farthestKept;
  const belowRejected = areSeparate ? (farthestKept + nearestRejected) / 2 : nearestRejected * MARGIN.below;
  const square = Math.min(aboveKept, belowRejected);
  return { scaling, state: metric, cutoff: Math.sqrt(square), steps };
}
