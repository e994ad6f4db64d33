/**
 * The levels of two-valued predictors. The trimmed objective hardly cares how many rows of a rare level it keeps, so
 * its line may pass through that level's one outlier. A level has a coefficient of its own, which can mend that.
 */
import { marked, sumOf } from '../../../core/lists.js';

/** In cutoffs: the width of the band of good rows, from one edge to the other. */
const BAND_WIDTH = 2;

export interface Level {
  /** The predictor that marks the level. For a reference level, the first of those that it is compared with. */
  readonly predictor: number;
  readonly rows: Int32Array;
}

/** 1 where a predictor has the higher of exactly two values, or nothing for any other predictor. */
function indicatorOf(values: Float64Array): Float64Array | undefined {
  const low = values.reduce((a, b) => Math.min(a, b));
  const high = values.reduce((a, b) => Math.max(a, b));
  if (values.some((value) => value !== low && value !== high)) return undefined;
  return values.map((value) => Number(value === high));
}

/** Adjacent indicators that never hold together code one category. The rows in none of them are its reference level. */
export function levelsOf(predictors: readonly Float64Array[]): Level[] {
  const levels: Level[] = [];
  const categories: { predictor: number; isReference: Float64Array }[] = [];
  predictors.forEach((values, predictor) => {
    const indicator = indicatorOf(values);
    if (!indicator) return;
    const rows = marked(indicator);
    levels.push({ predictor, rows });
    const category = categories.at(-1);
    if (category && rows.every((row) => category.isReference[row])) {
      for (const row of rows) category.isReference[row] = 0;
    } else {
      categories.push({ predictor, isReference: indicator.map((isMarked) => 1 - isMarked) });
    }
  });
  const references = categories.map(({ predictor, isReference }) => ({ predictor, rows: marked(isReference) }));
  return [...levels, ...references].filter(({ rows }) => rows.length > 0);
}

/** The upper median, which is always one of the values. */
const middleOf = (values: Float64Array): number => values.slice().sort()[Math.floor(values.length / 2)];

/** The residuals after moving the line to the middle of each level's rows, where more of its rows then lie within their cutoffs. */
export function recentreLevels(residuals: Float64Array, cutoffs: Float64Array, levels: readonly Level[]): Float64Array {
  const recentred = residuals.slice();
  for (const { rows } of levels) {
    const ofLevel = Float64Array.from(rows, (row) => recentred[row]);
    const near = (center: number, width: number): Float64Array =>
      ofLevel.filter((residual, i) => Math.abs(residual - center) <= width * cutoffs[rows[i]]);
    // Outliers push the median to the edge of the good rows, so it is taken again without them.
    const band = near(middleOf(ofLevel), BAND_WIDTH);
    // Two good rows can lie more than a cutoff apart, and then only their mean is near both.
    const median = middleOf(band);
    const mean = sumOf(band) / band.length;
    const center = near(mean, 1).length > near(median, 1).length ? mean : median;
    if (near(center, 1).length <= near(0, 1).length) continue;
    for (const row of rows) recentred[row] -= center;
  }
  return recentred;
}

/** The predictors with a level of which at most half of the rows were kept, so that its coefficient is in doubt. */
export function doubtfulPredictors(levels: readonly Level[], kept: Float64Array): number[] {
  const doubtful = levels.filter(({ rows }) => 2 * sumOf(Float64Array.from(rows, (row) => kept[row])) <= rows.length);
  return [...new Set(doubtful.map(({ predictor }) => predictor))];
}
