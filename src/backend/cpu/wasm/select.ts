import { at, cell, copy, isInactive, itemOf, pairAt, put, putPair } from './memory';
import { following, orderStatistic, quantileOf } from './order';

function markSmallest(mask: usize, values: usize, n: usize, count: usize, work: usize): void {
  const threshold = orderStatistic(values, n, count - 1, work);
  const limit = f64x2.splat(threshold);
  for (let i: usize = 0; i + 2 <= n; i += 2)
    putPair(mask, i, v128.and(f64x2.le(pairAt(values, i), limit), f64x2.splat(1)));
  put(mask, n - 1, f64(at(values, n - 1) <= threshold));
  if (following > threshold) return;

  let marked: usize = 0;
  for (let i: usize = 0; i < n; i++) marked += usize(at(mask, i) > 0);
  for (let i = n - 1; marked > count; i--) {
    if (at(values, i) != threshold) continue;
    put(mask, i, 0);
    marked--;
  }
}

function differ(a: usize, b: usize, n: usize): bool {
  for (let i: usize = 0; i + 2 <= n; i += 2) if (v128.any_true(f64x2.ne(pairAt(a, i), pairAt(b, i)))) return true;
  return at(a, n - 1) != at(b, n - 1);
}

/** A unit is an item. Scratch: n + 2 cells. */
export function selectSmallest(
  from: usize,
  to: usize,
  scratch: usize,
  masks: usize,
  changed: usize,
  x: usize,
  xShare: usize,
  previous: usize,
  previousShare: usize,
  active: usize,
  n: usize,
  count: usize,
): void {
  for (let item = from; item < to; item++) {
    const mask = cell(masks, item * n);
    const before = itemOf(previous, item, previousShare, n);
    if (isInactive(active, item)) copy(mask, before, n);
    else markSmallest(mask, itemOf(x, item, xShare, n), n, count, scratch);
    put(changed, item, f64(previous == 0 || differ(mask, before, n)));
  }
}

/** A unit is a tensor row. Scratch: n + 2 cells. */
export function quantile(
  from: usize,
  to: usize,
  scratch: usize,
  out: usize,
  x: usize,
  n: usize,
  probability: f64,
): void {
  for (let tensorRow = from; tensorRow < to; tensorRow++)
    put(out, tensorRow, quantileOf(cell(x, tensorRow * n), n, probability, scratch));
}
