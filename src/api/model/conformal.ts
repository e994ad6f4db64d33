/** Conformal p-values and cutoffs (Bates, Candès, Lei, Romano and Sesia, 2023), from the ascending scores of held-out rows. */
import { rounded } from '../../core/reason.js';
import { sortedQuantile } from '../../core/sorted.js';
import type { ModelData } from './data.js';

export const DEFAULT_FALSE_ALARM_RATE = 0.01;
/** Keeps a product such as 0.29 × 100 from rounding down past a whole number. */
const ROUNDING_SLACK = 1e-9;

/** (1 + the held-out scores that are at least as high) / (1 + their count). */
export function conformalPValue(calibration: Float64Array, score: number): number {
  let below = 0;
  let end = calibration.length;
  while (below < end) {
    const middle = (below + end) >>> 1;
    if (calibration[middle] < score) below = middle + 1;
    else end = middle;
  }
  return (1 + calibration.length - below) / (1 + calibration.length);
}

export interface ConformalCutoff extends Required<Pick<ModelData, 'cutoff' | 'farCutoff' | 'expected'>> {
  readonly warnings: string[];
}

/** A score is above the cutoff exactly when its p-value is at most the rate, or at most the least rate there is. */
export function conformalCutoff(calibration: Float64Array, rate: number): ConformalCutoff {
  const rows = calibration.length;
  const allowed = Math.floor(rate * (rows + 1) + ROUNDING_SLACK);
  const rank = Math.max(1, allowed);
  const cutoff = calibration[rows - rank];
  const leastRate = 1 / (rows + 1);
  const warning =
    `${rows} held-out rows cannot support a false-alarm rate of ${rate}. The least possible rate is ` +
    `${rounded(leastRate, 3)}, and it is used. The rate ${rate} needs ${Math.ceil(1 / rate - ROUNDING_SLACK) - 1} rows.`;
  return {
    cutoff,
    farCutoff: cutoff + Math.max(0, cutoff - sortedQuantile(calibration, 0.5)),
    expected: { rate: Math.max(rate, leastRate), rows },
    warnings: allowed === 0 ? [warning] : [],
  };
}
