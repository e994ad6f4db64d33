/** What the tests that peel off one row at a time share. */
import type { Scaling } from '../../core/scaling.js';
import type { DenseFit } from '../../estimators/scatter/classical.js';
import type { StoredMetric } from '../../estimators/scatter/metric.js';
import type { Fit, TestStep } from '../detector.js';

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
  let inside = 0;
  let outside = Infinity;
  squaredDistances.forEach((square, row) =>
    rejected.has(row) ? (outside = Math.min(outside, square)) : (inside = Math.max(inside, square)),
  );
  const square = Math.min(
    Math.max(usual, inside * 1.0001),
    outside > inside ? (inside + outside) / 2 : outside * 0.9999,
  );
  return { scaling, state: metric, cutoff: Math.sqrt(square), steps };
}
