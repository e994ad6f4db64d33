import type { Ops } from '../../backend/ops.js';
import { squaredMahalanobis, type StoredMetric } from '../../estimators/scatter/metric.js';
import type { Scorer } from '../../estimators/common/scorer.js';

/** Scores a row by its robust Mahalanobis distance, not squared. */
export function distanceScorer(ops: Ops, stored: StoredMetric): Scorer {
  const metric = ops.uploadAll(stored);
  return { width: 1, fuses: true, score: async (ops, x) => ops.sqrt(squaredMahalanobis(ops, metric, x)) };
}
