/**
 * The default method's cutoff, from the held-out scores of the pool. It starts at a fence that suits normal data.
 * Skewed and discrete data have a longer tail of scores, into which it moves, unless a valley parts the tail from the bulk.
 */
import { sortedDistances, sortedQuantile } from '../../core/sorted.js';

/** The fence is this many interquartile ranges above the median. */
const FENCE_IQRS = 1.6;
/** With fewer scores than this, the upper quartile may itself be an outlier. */
const MIN_QUARTILE_ROWS = 9;
/** This many median distances from the median then take the place of the interquartile range. */
const FEW_ROWS_SPREAD = 1.6;
/** A small pool's quartiles are rough, so the fence is at least this over its size above the median. */
const SMALL_POOL_ROOM = 12;
/** A sum over many columns varies less, so from this many columns that room is capped. */
const WIDE_COLUMNS = 64;
/** The cap is a doubling of d². */
const WIDE_ROOM = Math.LN2;
/** In a tail without a valley, at most this share of the rows is flagged. */
const TAIL_SHARE = 0.025;
/** The cutoff is at most this many times as far from the median as the fence is: in a valley, and in a tail. */
const MAX_FENCES = { valley: 2, tail: 3 };
/** Valleys are looked for with a window of this share of the distance from median to fence. */
const WINDOW = 0.25;
/** The window moves in this many steps, from the fence to the highest cutoff. */
const PLACES = 24;
/** The rows beyond a valley are a class of their own from this share of the pool. */
const MIN_CLASS_SHARE = 0.04;
/** In a small pool they must also be this many. */
const MIN_CLASS_ROWS = 3;
/** Two windows are a gap where they hold at most this many scores for each one beyond. */
const MAX_GAP_SHARE = 0.05;
/** A later gap must be this many times as wide, as it leaves the rows before it unflagged. */
const LATER_GAP_FACTOR = 2;
/** The cutoff stays this far above tied scores, in distances from median to fence, so that rounding decides no flag. */
const TIE_MARGIN = 1e-4;

export interface Fence {
  readonly median: number;
  readonly fence: number;
}

export function fenceOf(sorted: Float64Array, columns: number): Fence {
  const median = sortedQuantile(sorted, 0.5);
  const spread =
    sorted.length >= MIN_QUARTILE_ROWS
      ? sortedQuantile(sorted, 0.75) - sortedQuantile(sorted, 0.25)
      : FEW_ROWS_SPREAD * sortedQuantile(sortedDistances(sorted, median), 0.5);
  const room = Math.min(SMALL_POOL_ROOM / sorted.length, columns >= WIDE_COLUMNS ? WIDE_ROOM : Infinity);
  return { median, fence: median + Math.max(FENCE_IQRS * spread, room) };
}

const tailRowsOf = (rows: number): number => Math.max(1, Math.floor(TAIL_SHARE * rows));

function countBelow(sorted: Float64Array, bound: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < bound) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The middle of the widest gap between scores from `from` to `to`, passing only a few of them. */
function widestGap(sorted: Float64Array, from: number, to: number): number {
  const first = countBelow(sorted, from);
  const last = Math.min(first + tailRowsOf(sorted.length), sorted.length - MIN_CLASS_ROWS);
  let best = { width: 0, middle: from };
  for (let i = first; i <= last && sorted[i - 1] < to; i++) {
    const low = Math.max(from, sorted[i - 1]);
    const width = sorted[i] - low;
    if (width > LATER_GAP_FACTOR * best.width) best = { width, middle: Math.min(to, low + width / 2) };
  }
  return best.middle;
}

/** A cutoff in the first window above the fence that holds clearly fewer scores than one further out, if there is one. */
export function findValley(sorted: Float64Array, { median, fence }: Fence): number | undefined {
  const width = WINDOW * (fence - median);
  const highest = median + MAX_FENCES.valley * (fence - median);
  const countIn = (start: number, length: number): number =>
    countBelow(sorted, start + length) - countBelow(sorted, start);
  for (let place = 0; place <= PLACES; place++) {
    const start = fence + ((highest - fence) * place) / PLACES;
    const beyond = sorted.subarray(countBelow(sorted, start + width));
    if (beyond.length < Math.max(MIN_CLASS_ROWS, MIN_CLASS_SHARE * sorted.length)) return undefined;
    const peak = beyond.reduce((max, score) => Math.max(max, countIn(score, width)), 0);
    // A dip is under half of the peak, by more than the peak's counting error.
    const isDip = countIn(start, width) <= peak / 2 - Math.sqrt(peak);
    const isGap = countIn(start, 2 * width) <= MAX_GAP_SHARE * beyond.length;
    if (isDip || isGap) return widestGap(sorted, start, highest);
  }
  return undefined;
}

/** The fence, or a point further out that few of these scores pass. */
export function tailCutoff(sorted: Float64Array, { median, fence }: Fence): number {
  const unit = fence - median;
  const first = sorted.length - tailRowsOf(sorted.length);
  if (first < 1) return fence;
  const inTail = (sorted[first - 1] + sorted[first]) / 2 + TIE_MARGIN * unit;
  return sorted[first - 1] < fence ? fence : Math.min(inTail, median + MAX_FENCES.tail * unit);
}
