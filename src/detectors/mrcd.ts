/** Flags rows by their MRCD distance. */
import { fitMrcd, MRCD_PARAMETERS, mrcdEstimator, type MrcdFit, type MrcdOptions } from '../estimators/mrcd/mrcd.js';
import { heldOutSquaredDistance } from '../estimators/scatter/held-out.js';
import type { StoredMetric } from '../estimators/scatter/metric.js';
import { logNormalCutoff } from './common/cutoffs.js';
import type { Detector } from './detector.js';
import { distanceScorer } from './common/distance.js';

/**
 * The distances that the training rows would have as new rows. A row in the subset pulls the fit towards itself, the
 * more so as p nears h; the Sherman-Morrison formula takes it out again. Every row also took part in the column
 * scales, which shrinks its squared distance by 2/n in the dimensions where the target alone sets the scatter.
 */
function heldOutDistances({ squaredDistances, subset, weight, scaling }: MrcdFit): Float64Array {
  const n = squaredDistances.length;
  const p = scaling.columns.length;
  const h = subset.length;
  const heldOut = squaredDistances.slice();
  for (const row of subset) heldOut[row] = heldOutSquaredDistance(squaredDistances[row], { h, weight });
  const shareSetByTarget = Math.max(0, 1 - h / p);
  const optimism = 1 + (shareSetByTarget * 2) / (n - 2);
  return heldOut.map((square) => Math.sqrt(optimism * square));
}

export const mrcd: Detector<MrcdOptions, StoredMetric> = {
  summary: mrcdEstimator.summary,
  parameters: MRCD_PARAMETERS,
  async fit(ops, sample, options) {
    const [fit] = await fitMrcd(ops, [sample], options);
    // χ² is wrong once ρ > 0 or n/p is small.
    return {
      scaling: fit.scaling,
      state: fit.metric,
      cutoff: logNormalCutoff(heldOutDistances(fit), fit.subset.length),
    };
  },
  scorer: distanceScorer,
};
