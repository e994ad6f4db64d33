// The k-th smallest distance between sorted values, for Qn (Rousseeuw and Croux, 1993).
// The number of distances up to t is nearly linear in t, so two or three interpolated counts bracket the answer
// tightly; the few distances in the bracket are then listed and selected from. Ties defeat interpolation, and there
// random pivots take over.
import { at, cell, fill, indexAt, pairAt, putIndex, putPair, roundUp } from './memory';
import { anyBelow, quickselect } from './order';

/** After this many interpolated counts, ties are likely and random pivots take over. */
const INTERPOLATIONS = 6;

// @inline
function countWithin(counts: v128, value: v128, origins: v128, limit: v128): v128 {
  return i64x2.sub(counts, f64x2.le(f64x2.sub(value, origins), limit));
}

/** Counts the distances up to t ≥ 0, and sets ends[i] to the first j with y[j] − y[i] > t. Eight i go at a time. */
function countDistances(y: usize, n: usize, t: f64, ends: usize): i64 {
  const limit = f64x2.splat(t);
  let j: usize = 0;
  for (let i: usize = 0; i < n; i += 8) {
    const y0 = pairAt(y, i);
    const y1 = pairAt(y, i + 2);
    const y2 = pairAt(y, i + 4);
    const y3 = pairAt(y, i + 6);
    const last = at(y, min(i + 7, n - 1));
    let c0 = i64x2.splat(j),
      c1 = c0,
      c2 = c0,
      c3 = c0;
    for (; at(y, j) - last <= t; j++) {
      const value = v128.load64_splat(cell(y, j));
      c0 = countWithin(c0, value, y0, limit);
      c1 = countWithin(c1, value, y1, limit);
      c2 = countWithin(c2, value, y2, limit);
      c3 = countWithin(c3, value, y3, limit);
    }
    v128.store(ends + (i << 2), i32x4.shuffle(c0, c1, 0, 2, 4, 6));
    v128.store(ends + (i << 2), i32x4.shuffle(c2, c3, 0, 2, 4, 6), 16);
  }
  let sums = i64x2.splat(0);
  for (let i: usize = 0; i + 2 <= n; i += 2) sums = i64x2.add(sums, v128.load32x2_u(ends + (i << 2)));
  const sum = i64x2.extract_lane(sums, 0) + i64x2.extract_lane(sums, 1) + i64(n & 1) * i64(n);
  return sum - (i64(n) * i64(n + 1)) / 2;
}

/** Lists the distances between two sets of ends. Most rows have few, so four are always written. */
function listDistances(out: usize, y: usize, n: usize, lowEnds: usize, highEnds: usize): void {
  for (let i: usize = 0; i < n; i++) {
    const origin = v128.load64_splat(cell(y, i));
    const source = cell(y, indexAt(lowEnds, i));
    const count = indexAt(highEnds, i) - indexAt(lowEnds, i);
    let j: usize = 0;
    do {
      putPair(out, j, f64x2.sub(pairAt(source, j), origin));
      putPair(out, j + 2, f64x2.sub(pairAt(source, j + 2), origin));
      j += 4;
    } while (j < count);
    out = cell(out, count);
  }
}

/** The distance at this place among those between two sets of ends. */
function distanceAt(place: u64, y: usize, lowEnds: usize, highEnds: usize): f64 {
  let i: usize = 0;
  for (; place >= u64(indexAt(highEnds, i) - indexAt(lowEnds, i)); i++) {
    place -= u64(indexAt(highEnds, i) - indexAt(lowEnds, i));
  }
  return at(y, indexAt(lowEnds, i) + usize(place)) - at(y, i);
}

/** k counts from 1. `y` has room for n + 8 cells, `work` for 4n + 64. */
export function kthDistance(y: usize, n: usize, k: i64, work: usize): f64 {
  if (n < 2 || !isFinite(at(y, n - 1) - at(y, 0))) return 0;
  fill(cell(y, n), Infinity, 8);
  const room = roundUp(n, 8) << 2;
  let lowEnds = work;
  let highEnds = work + room;
  let ends = work + 2 * room;
  for (let i: usize = 0; i < n; i++) {
    putIndex(lowEnds, i, i + 1);
    putIndex(highEnds, i, n);
  }
  const range = at(y, n - 1) - at(y, 0);
  let low: f64 = 0;
  let high = range;
  let lowCount: i64 = 0;
  let highCount = (i64(n) * i64(n - 1)) / 2;

  // At the normal the answer is a third of the interquartile range.
  let t = (at(y, (3 * n) >> 2) - at(y, n >> 2)) / 3;
  for (let round = 0; highCount - lowCount > 2 * i64(n) + 16; round++) {
    if (high == 0) return 0;
    if (round >= INTERPOLATIONS || (round > 0 && !(t > low && t < high))) {
      t = distanceAt(anyBelow(highCount - lowCount), y, lowEnds, highEnds);
    }
    // At the top of the bracket, count just below it: either the top is the answer, or it drops out.
    const atTop = t == high;
    if (atTop) t = reinterpret<f64>(reinterpret<i64>(t) - 1);
    const count = countDistances(y, n, t, ends);
    if (atTop && count < k) return high;
    const found = ends;
    if (count < k) {
      ends = lowEnds;
      lowEnds = found;
      low = t;
      lowCount = count;
    } else {
      ends = highEnds;
      highEnds = found;
      high = t;
      highCount = count;
    }

    // Aim a little past the answer, on the side where the bracket is still wide.
    const gap = f64(min(k - lowCount, highCount - k));
    const margin = 0.15 * gap + f64(n) / 8;
    const aim = f64(k) + (highCount - k > k - lowCount ? margin : -margin);
    if (high == range) t = (low * aim) / f64(lowCount);
    else t = low + ((high - low) * (aim - f64(lowCount))) / f64(highCount - lowCount);
  }
  const listed = work + 3 * room;
  listDistances(listed, y, n, lowEnds, highEnds);
  return quickselect(listed, usize(highCount - lowCount), usize(k - lowCount - 1));
}
