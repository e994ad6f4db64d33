// Order statistics by selection. The loops that depend on the data's order have no branches.
import { at, cell, copy, pairAt, put } from './memory';

/** After a selection, the order statistic that follows the one returned; infinite after the largest. */
export let following: f64 = 0;

let pivotState: u32 = 1;

/** A pseudo-random index below `count`. It steers the search and never the result. */
export function anyBelow(count: u64): u64 {
  pivotState = pivotState * 1664525 + 1013904223;
  return u64(f64(pivotState) * (f64(count) / 4294967296.0));
}

// @inline
function anyOf(values: usize, count: usize): v128 {
  pivotState = pivotState * 1664525 + 1013904223;
  return v128.load64_zero(cell(values, usize((u64(pivotState) * u64(count)) >> 32)));
}

/** Moves the values below the pivot (or, `inclusive`, not above it) to the front and counts them. */
// @inline
function partition(values: usize, count: usize, pivot: f64, inclusive: bool): usize {
  let front = values;
  for (let next = values, end = cell(values, count); next < end; next += 8) {
    const value = load<f64>(next);
    store<f64>(next, load<f64>(front));
    store<f64>(front, value);
    front += usize(inclusive ? !(value > pivot) : value < pivot) << 3;
  }
  return (front - values) >> 3;
}

/** The value of rank k, from 0. Reorders the values. */
export function quickselect(values: usize, count: usize, k: usize): f64 {
  let above: f64 = Infinity;
  while (count > 2) {
    const a = anyOf(values, count);
    const b = anyOf(values, count);
    const pivot = f64x2.extract_lane(
      f64x2.pmax(f64x2.pmin(a, b), f64x2.pmin(f64x2.pmax(a, b), anyOf(values, count))),
      0,
    );
    let passed = partition(values, count, pivot, false);
    if (k < passed) {
      count = passed;
      above = pivot;
      continue;
    }
    if (passed == 0) {
      passed = partition(values, count, pivot, true);
      if (k < passed) {
        for (let i = passed; i < count; i++) above = min(above, at(values, i));
        following = k + 1 < passed ? pivot : above;
        return pivot;
      }
    }
    values = cell(values, passed);
    count -= passed;
    k -= passed;
  }
  const high = max(at(values, 0), at(values, count - 1));
  following = k + 1 < count ? high : above;
  return k == 0 ? min(at(values, 0), at(values, count - 1)) : high;
}

/** From here on it pays to bracket the rank with a sample first (Floyd and Rivest, 1975). */
const SAMPLE_FROM: usize = 600;

/** The value of rank k, from 0, leaving the values as they are. `work` holds count + 2 cells. */
export function orderStatistic(values: usize, count: usize, k: usize, work: usize): f64 {
  if (count >= SAMPLE_FROM) {
    const size = usize(4 * sqrt(f64(count)));
    const stride = count / size;
    for (let i: usize = 0; i < size; i++) put(work, i, f64x2.extract_lane(anyOf(cell(values, i * stride), stride), 0));
    const share = f64(k) / f64(count);
    const margin = 2.4 * sqrt(f64(size) * share * (1 - share)) + 2;
    const lowRank = share * f64(size) - margin;
    const highRank = share * f64(size) + margin;
    const low = f64x2.splat(lowRank < 0 ? -Infinity : quickselect(work, size, usize(lowRank)));
    const high = f64x2.splat(highRank >= f64(size) ? Infinity : quickselect(work, size, usize(highRank)));

    let kept = work;
    let under = i64x2.splat(0);
    for (let i: usize = 0; i + 2 <= count; i += 2) {
      const pair = pairAt(values, i);
      const isUnder = f64x2.lt(pair, low);
      const inside = i64x2.bitmask(v128.andnot(f64x2.le(pair, high), isUnder));
      under = i64x2.sub(under, isUnder);
      v128.store64_lane(kept, pair, 0);
      kept += (inside & 1) << 3;
      v128.store64_lane(kept, pair, 1);
      kept += (inside & 2) << 2;
    }
    let below = usize(i64x2.extract_lane(under, 0) + i64x2.extract_lane(under, 1));
    if (count & 1) {
      const last = at(values, count - 1);
      store<f64>(kept, last);
      if (last < f64x2.extract_lane(low, 0)) below++;
      else if (last <= f64x2.extract_lane(high, 0)) kept += 8;
    }
    const inside = (kept - work) >> 3;
    if (below <= k && min(k + 1, count - 1) < below + inside) return quickselect(work, inside, k - below);
  }
  copy(work, values, count);
  return quickselect(work, count, k);
}

/** R's type 7 quantile. `work` holds count + 2 cells. */
export function quantileOf(values: usize, count: usize, probability: f64, work: usize): f64 {
  const position = probability * f64(count - 1);
  const fraction = position - floor(position);
  const value = orderStatistic(values, count, usize(position), work);
  // Adding 0 turns −0 into 0, which of the two is found being up to the pivots.
  return (fraction == 0 || following == value ? value : (1 - fraction) * value + fraction * following) + 0;
}
