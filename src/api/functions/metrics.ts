import { FaroutError } from '../../core/errors.js';
import * as metrics from '../../core/metrics.js';

function checked(scores: ArrayLike<number>, labels: ArrayLike<number>): [Float64Array, Uint8Array] {
  if (
    scores?.length >= 0 &&
    scores.length === labels?.length &&
    Array.from(labels).every((label) => label === 0 || label === 1)
  ) {
    return [Float64Array.from(scores), Uint8Array.from(labels)];
  }
  throw new FaroutError('INVALID_DATA', 'Each score needs one label: 1 for an outlier, otherwise 0.');
}

/** The chance that an outlier outscores another row, a tie counting half. */
export function rocAuc(scores: ArrayLike<number>, labels: ArrayLike<number>): number {
  return metrics.rocAuc(...checked(scores, labels));
}

/** The mean, over the outliers, of the precision among the rows that score at least as high. */
export function averagePrecision(scores: ArrayLike<number>, labels: ArrayLike<number>): number {
  return metrics.averagePrecision(...checked(scores, labels));
}
