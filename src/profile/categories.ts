/** Turning a text column of few distinct values into the codes of its levels. */
import { UNKNOWN_LEVEL } from './types.js';

/** Each level becomes a predictor, so their number is bounded. */
const MAX_LEVELS = 100;
/** With fewer rows a level, a column names its rows more than it groups them. */
const MIN_ROWS_PER_LEVEL = 3;

/** The levels in order of first appearance, or nothing if there are too many. A missing cell is no level. */
export function findLevels(values: readonly string[]): string[] | undefined {
  const most = Math.min(MAX_LEVELS, Math.max(2, values.length / MIN_ROWS_PER_LEVEL));
  const levels = new Set<string>();
  for (const value of values) {
    if (value !== '' && levels.add(value).size > most) return undefined;
  }
  return levels.size > 0 && levels.size < values.length ? [...levels] : undefined;
}

export function levelCodes(values: readonly string[], levels: readonly string[]): Float64Array {
  const codes = new Map(levels.map((level, code) => [level, code]));
  codes.set('', UNKNOWN_LEVEL);
  return Float64Array.from(values, (value) => codes.get(value) ?? levels.length);
}
