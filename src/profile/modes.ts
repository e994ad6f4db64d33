/** Finds the clusters within one column: stretches of many values, with a valley of few between them. */
import { madOfDistances, sortedDistances, sortedQuantile } from '../core/sorted.js';

/** Density is measured over windows of this share of the values, and at least this many. */
const WINDOW_SHARE = 0.05;
const MIN_WINDOW = 4;
/** A valley's window is this many times as wide as the narrowest on either side, and more where windows are short. */
const VALLEY_RATIO = 4;
const SHORT_WINDOW_ALLOWANCE = 16;
/** With fewer ties than this share, the column counts as continuous. */
const MIN_TIED_SHARE = 0.05;

/** The position of the first value after the deepest valley, if there is a clear one. */
function deepestValley(sorted: Float64Array, minWidth: number): number | undefined {
  const window = Math.max(MIN_WINDOW, Math.round(WINDOW_SHARE * sorted.length));
  const count = sorted.length - window;
  if (count <= 2 * window) return undefined;
  const widthAt = (i: number): number => Math.max(sorted[i + window] - sorted[i], minWidth);
  const narrowestFrom = new Float64Array(count + 1).fill(Infinity);
  for (let i = count - 1; i >= 0; i--) narrowestFrom[i] = Math.min(widthAt(i), narrowestFrom[i + 1]);

  let best = { ratio: VALLEY_RATIO + SHORT_WINDOW_ALLOWANCE / window, position: -1 };
  let narrowestBefore = Infinity;
  for (let i = window; i + window < count; i++) {
    narrowestBefore = Math.min(narrowestBefore, widthAt(i - window));
    const ratio = widthAt(i) / Math.max(narrowestBefore, narrowestFrom[i + window]);
    if (ratio > best.ratio) best = { ratio, position: i };
  }
  if (best.position < 0) return undefined;
  const middle = (sorted[best.position] + sorted[best.position + window]) / 2;
  return sorted.findIndex((value) => value > middle);
}

/** The usual distance between neighbouring distinct values. Ties make a window narrow without making it dense. */
function usualStep(sorted: Float64Array): number {
  const steps = new Float64Array(sorted.length);
  let count = 0;
  for (let i = 1; i < sorted.length; i++) {
    if (sorted[i] > sorted[i - 1]) steps[count++] = sorted[i] - sorted[i - 1];
  }
  if (count === 0 || count > (1 - MIN_TIED_SHARE) * sorted.length) return 0;
  return sortedQuantile(steps.subarray(0, count).sort(), 0.5);
}

/** The robust deviation of the widest cluster, for a column that has several. */
export function spreadWithinModes(sorted: Float64Array): number | undefined {
  const step = usualStep(sorted);
  function widest(values: Float64Array): number {
    const valley = deepestValley(values, step);
    if (valley === undefined) return madOfDistances(sortedDistances(values, sortedQuantile(values, 0.5)));
    return Math.max(widest(values.subarray(0, valley)), widest(values.subarray(valley)));
  }
  return deepestValley(sorted, step) === undefined ? undefined : Math.max(widest(sorted), step);
}
