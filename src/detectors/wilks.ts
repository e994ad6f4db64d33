/** The sequential Wilks test (Caroni and Prescott, 1992): exact for normal data, but blind to a tight group. */
import { betaProbability, hotellingQuantile, rootOf } from '../core/distributions.js';
import { parameter, PROBABILITY, wholeNumber } from '../core/parameters.js';
import { RIDGE } from '../estimators/mcd/reweight.js';
import { regularData } from '../estimators/common/whitening.js';
import { weightedFit } from '../estimators/scatter/classical.js';
import type { StoredMetric } from '../estimators/scatter/metric.js';
import type { Detector, TestStep } from './detector.js';
import { distanceScorer } from './common/distance.js';
import { peeledFit } from './common/sequential.js';

export interface WilksOptions {
  /** The most rows that can be flagged. Default: a quarter of them, up to 200. */
  readonly maxOutliers?: number;
  /** The chance of any false flag. Default 0.05. */
  readonly alpha?: number;
}

export const wilks: Detector<WilksOptions, StoredMetric> = {
  summary: "Wilks's sequential test: the classical baseline, with an error rate for the whole sample",
  parameters: {
    maxOutliers: parameter(wholeNumber(1, 10_000), 'Most rows that can be flagged', 'a quarter of them, up to 200'),
    alpha: parameter(PROBABILITY, 'The chance of any false flag', 0.05),
  },

  async fit(ops, sample, { maxOutliers, alpha = 0.05 }) {
    const { scaling, u } = await regularData(ops, sample, { method: 'wilks', maxColumns: 200 });
    const [, p, n] = u.shape;
    const count = Math.min(n - p - 2, maxOutliers ?? Math.min(200, Math.ceil(n / 4)));
    const kept = new Float64Array(n).fill(1);
    const tests: Omit<TestStep, 'rejected'>[] = [];
    for (let m = n; m > n - count; m--) {
      await ops.progress('testing')(n - m, count);
      const { squaredDistances: squares } = await weightedFit(ops.host, u, kept, m / (m - 1), RIDGE.float64);
      const row = squares.reduce((best, square, i) => (kept[i] && (best < 0 || square > squares[best]) ? i : best), -1);
      const critical = rootOf((x) => betaProbability(x, (m - p - 1) / 2, p / 2) - alpha / m, 0, 1);
      tests.push({ row, statistic: 1 - (m * squares[row]) / (m - 1) ** 2, critical });
      kept[row] = 0;
    }

    // The last significant step decides, since one outlier can hide the one before.
    const found = 1 + tests.findLastIndex(({ statistic, critical }) => statistic < critical);
    for (const { row } of tests.slice(found)) kept[row] = 1;
    if (found === count)
      ops.warn(`All ${count} rows that were tested are outliers, so there may be more. Raise maxOutliers.`);
    const m = n - found;
    const fit = await weightedFit(ops.host, u, kept, m / (m - 1), RIDGE.float64);
    return peeledFit(
      scaling,
      fit,
      tests.map((test, i) => ({ ...test, rejected: i < found })),
      hotellingQuantile(1 - alpha / m, p, m - 1),
    );
  },

  scorer: distanceScorer,
};
