// A bitonic network that sorts two tensor rows at once, one in each half of a vector. Its time does not depend on the data.
// Every comparator puts the larger value later, so infinite padding stays where it is and is mostly skipped.
import { at, cell, fill, join, put, putPair } from './memory';

/** The network's length for n values. */
function networkSize(n: usize): usize {
  return n <= 4 ? 4 : usize(1) << (32 - clz(n - 1));
}

/** Stores a ≤ b at two places and c ≤ d at two others, whichever way round each couple comes. */
// @inline
function storeCouples(p0: usize, p1: usize, p2: usize, p3: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(p0, f64x2.pmin(a, b));
  v128.store(p1, f64x2.pmax(a, b));
  v128.store(p2, f64x2.pmin(c, d));
  v128.store(p3, f64x2.pmax(c, d));
}

/** Two stages at once: within blocks of 4 · `quarter` bytes, compare mirror images, then across quarters. */
function mirrorStages(pairs: usize, bytes: usize, quarter: usize): void {
  const skip = quarter * 3;
  for (let i: usize = 0; i < bytes; i = ((i | skip) + 16) & ~skip) {
    const low = pairs + i;
    const high = pairs + (i ^ (4 * quarter - 16));
    const a = v128.load(low);
    const b = v128.load(low + quarter);
    const c = v128.load(high - quarter);
    const d = v128.load(high);
    storeCouples(
      low,
      low + quarter,
      high - quarter,
      high,
      f64x2.pmin(a, d),
      f64x2.pmin(b, c),
      f64x2.pmax(b, c),
      f64x2.pmax(a, d),
    );
  }
}

/** Two stages at once: compare across halves, then across quarters. */
function halvingStages(pairs: usize, bytes: usize, quarter: usize): void {
  const skip = quarter * 3;
  for (let i: usize = 0; i < bytes; i = ((i | skip) + 16) & ~skip) {
    const p0 = pairs + i;
    const p1 = p0 + quarter;
    const p2 = p1 + quarter;
    const p3 = p0 + skip;
    const a = v128.load(p0);
    const b = v128.load(p1);
    const c = v128.load(p2);
    const d = v128.load(p3);
    storeCouples(p0, p1, p2, p3, f64x2.pmin(a, c), f64x2.pmin(b, d), f64x2.pmax(a, c), f64x2.pmax(b, d));
  }
}

function neighbourStage(pairs: usize, bytes: usize): void {
  for (let p = pairs, end = pairs + bytes; p < end; p += 64) {
    storeCouples(p, p + 16, p + 32, p + 48, v128.load(p), v128.load(p, 16), v128.load(p, 32), v128.load(p, 48));
  }
}

/** Blocks up to this many bytes are finished while they are in cache. */
const CACHED: usize = 1 << 15;

/** Sorts each bitonic block of `block` bytes. */
function merge(pairs: usize, bytes: usize, block: usize): void {
  for (; block > CACHED; block >>= 2) halvingStages(pairs, bytes, block >> 2);
  for (let start: usize = 0; start < bytes; start += CACHED) {
    const length = min(CACHED, bytes - start);
    let rest = block;
    for (; rest >= 64; rest >>= 2) halvingStages(pairs + start, length, rest >> 2);
    if (rest == 32) neighbourStage(pairs + start, length);
  }
}

/** Sorts n interleaved pairs, in room for networkSize(n), and writes the two tensor rows to `first` and `second`. */
export function sortPairs(pairs: usize, n: usize, first: usize, second: usize): void {
  const size = networkSize(n);
  const bytes = n << 4;
  fill(pairs + bytes, Infinity, 2 * (size - n));
  neighbourStage(pairs, bytes);
  for (let block: usize = 64; block <= size << 4; block <<= 1) {
    mirrorStages(pairs, bytes, block >> 2);
    merge(pairs, bytes, block >> 2);
  }
  for (let i: usize = 0; i < n; i++) {
    put(first, i, at(pairs, 2 * i));
    put(second, i, at(pairs, 2 * i + 1));
  }
}

export function interleave(pairs: usize, first: usize, second: usize, n: usize): void {
  for (let i: usize = 0; i < n; i++) putPair(pairs, 2 * i, join(cell(first, i), cell(second, i)));
}

/** A unit is two tensor rows. Scratch: 2 · networkSize(n) cells. */
export function sort(from: usize, to: usize, scratch: usize, out: usize, x: usize, tensorRows: usize, n: usize): void {
  for (let tensorRow = from * 2; tensorRow < to * 2; tensorRow += 2) {
    const next = min(tensorRow + 1, tensorRows - 1);
    interleave(scratch, cell(x, tensorRow * n), cell(x, next * n), n);
    sortPairs(scratch, n, cell(out, tensorRow * n), cell(out, next * n));
  }
}
