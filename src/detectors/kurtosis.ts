/** Flags the rows that were peeled along a direction of extreme kurtosis, and are too far to be taken back. */
import { sizeOf } from '../estimators/common/sample.js';
import type { Projections } from '../estimators/depth/projection.js';
import { kurtosisEstimator, type KurtosisOptions } from '../estimators/kurtosis/kurtosis.js';
import { squaredMahalanobis, type StoredMetric } from '../estimators/scatter/metric.js';
import { warnOfRate } from './common/rate.js';
import type { Detector } from './detector.js';

export interface KurtosisState {
  readonly projections: Projections;
  readonly metric: StoredMetric;
  /** The squared distance from which a peeled row stays out. */
  readonly reach: number;
}

/** Every step of every search passes over all rows. */
const MAX_ROWS = 10_000;

/** The paper calibrated its cutoffs on this many rows. */
const CALIBRATED_ROWS = 100;
/** By simulation: a few columns make do with fewer, namely this many and `EXTRA_ROWS_PER_COLUMN` for each. */
const MIN_ROWS = 40;
const EXTRA_ROWS_PER_COLUMN = 5;
/** By simulation: with fewer, peeling runs on until half of the rows are gone. */
const MIN_ROWS_PER_COLUMN = 4;

/** The fewest rows at which the cutoffs hold their rate. The graded ones are lower, and need p² rows. */
function rowsNeeded(p: number, profile: KurtosisOptions['profile']): number {
  const forFewColumns = Math.min(CALIBRATED_ROWS, MIN_ROWS + EXTRA_ROWS_PER_COLUMN * p);
  return Math.max(forFewColumns, profile === 'graded' ? p * p : MIN_ROWS_PER_COLUMN * p);
}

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
    const { n, p } = sizeOf(sample);
    const needed = rowsNeeded(p, options.profile);
    if (n < needed) warnOfRate(ops, sample, 'kurtosis', `${needed} rows`);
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
