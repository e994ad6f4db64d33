/** The warning that a model flags far more rows than it should. */
import { rounded } from '../../core/reason.js';
import type { ModelData } from './data.js';

/** "Far more" is this many times the model's rate. */
const DRIFT_FACTOR = 3;
/** Fewer flagged rows than this are a few outliers, however small the batch. */
const MIN_FLAGGED_ROWS = 10;
/** A Poisson count seldom passes its mean by this many times (1 + its standard deviation). */
const CHANCE_DEVIATIONS = 3;

const byChance = (count: number): number => count + CHANCE_DEVIATIONS * (1 + Math.sqrt(count));
const percent = (share: number): string => `${rounded(100 * share, 2)}%`;

/** It allows for chance twice: in the rows that set the model's cutoff, and in those that were scored. */
export function driftWarnings({ expected }: ModelData, flagged: number, rows: number): string[] {
  if (!expected || flagged < MIN_FLAGGED_ROWS) return [];
  const plausibleRate = byChance(expected.rate * expected.rows) / expected.rows;
  if (flagged <= Math.max(DRIFT_FACTOR * expected.rate * rows, byChance(plausibleRate * rows))) return [];
  return [
    `${flagged} of ${rows} rows are flagged (${percent(flagged / rows)}), but the model's rate is ${percent(expected.rate)}. ` +
      'This points to drift: the data differs from the training rows. Check it, or fit the model again.',
  ];
}
