/** Flags the rows that were peeled along a direction of extreme kurtosis, and are too far to be taken back. */
import type { Projections } from '../estimators/depth/projection.js';
import { kurtosisEstimator, type KurtosisOptions } from '../estimators/kurtosis/kurtosis.js';
import { squaredMahalanobis, type StoredMetric } from '../estimators/scatter/metric.js';
import type { Detector } from './detector.js';

export interface KurtosisState {
  readonly projections: Projections;
  readonly metric: StoredMetric;
  /** The squared distance from which a peeled row stays out. */
  readonly reach: number;
}

/** Every step of every search passes over all rows. */
const MAX_ROWS = 10_000;

export const kurtosis: Detector<KurtosisOptions, KurtosisState> = {
  summary: kurtosisEstimator.summary,
  parameters: kurtosisEstimator.parameters,
  maxRows: MAX_ROWS,

  async fit(ops, sample, options, seed) {
    const { scaling, projections, metric, squaredCutoff } = await kurtosisEstimator.estimate(
      ops,
      sample,
      options,
      seed,
    );
    return { scaling, state: { projections, metric, reach: squaredCutoff }, cutoff: 1 };
  },

  scorer(ops, state) {
    const { directions, center, scale } = ops.uploadAll(state.projections);
    const metric = ops.uploadAll(state.metric);
    return {
      width: 1,
      // The smaller of the two tests' ratios to their cutoffs.
      async score(ops, x) {
        const distanceRatio = await ops.sqrt(ops.div(squaredMahalanobis(ops, metric, x), state.reach));
        const projectionRatio = await ops.outlyingness(x, center, scale, { directions });
        return ops.min(distanceRatio, projectionRatio);
      },
    };
  },
};
