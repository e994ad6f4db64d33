/** Flags the rows that were peeled along a direction of extreme kurtosis, and are too far to be taken back. */
import type { Projections } from '../estimators/depth/projection.js';
import { kurtosisEstimator, type KurtosisOptions } from '../estimators/kurtosis/kurtosis.js';
import { squaredMahalanobis, type StoredMetric } from '../estimators/scatter/metric.js';
import type { Detector } from './detector.js';

export interface KurtosisState {
  readonly projections: Projections;
  readonly metric: StoredMetric;
  readonly reach: number;
}

export const kurtosis: Detector<KurtosisOptions, KurtosisState> = {
  summary: kurtosisEstimator.summary,
  parameters: kurtosisEstimator.parameters,
  maxRows: 10_000,

  async fit(ops, sample, options, seed) {
    const { scaling, projections, metric, reach } = await kurtosisEstimator.estimate(ops, sample, options, seed);
    return { scaling, state: { projections, metric, reach }, cutoff: 1 };
  },

  scorer(ops, state) {
    const { directions, center, scale } = ops.uploadAll(state.projections);
    const metric = ops.uploadAll(state.metric);
    return {
      width: 1,
      // The smaller of the two tests' ratios to their cutoffs.
      async score(ops, x) {
        const distances = await ops.sqrt(ops.div(squaredMahalanobis(ops, metric, x), state.reach));
        return ops.min(distances, ops.outlyingness(x, center, scale, { directions }));
      },
    };
  },
};
