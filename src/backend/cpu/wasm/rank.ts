import { at, cell, itemOf, put } from './memory';

/** Counts the sorted values below x (or, `inclusive`, not above it) by a binary search without branches. */
// @inline
function search(sorted: usize, m: usize, x: f64, inclusive: bool): usize {
  let passed: usize = 0;
  for (let rest = m; rest > 1;) {
    const half = rest >> 1;
    const probe = at(sorted, passed + half - 1);
    passed += half * usize(inclusive ? probe <= x : probe < x);
    rest -= half;
  }
  return passed + usize(inclusive ? at(sorted, passed) <= x : at(sorted, passed) < x);
}

/** out = belowWeight · #{< x} + atMostWeight · #{≤ x}. A unit is a tensor row. */
export function rank(
  from: usize,
  to: usize,
  _scratch: usize,
  out: usize,
  sorted: usize,
  sortedShare: usize,
  x: usize,
  xShare: usize,
  rows: usize,
  m: usize,
  n: usize,
  belowWeight: usize,
  atMostWeight: usize,
): void {
  for (let tensorRow = from; tensorRow < to; tensorRow++) {
    const table = cell(itemOf(sorted, tensorRow / rows, sortedShare, rows * m), (tensorRow % rows) * m);
    const values = cell(itemOf(x, tensorRow / rows, xShare, rows * n), (tensorRow % rows) * n);
    for (let i: usize = 0; i < n; i++) {
      const value = at(values, i);
      const below = search(table, m, value, false);
      let atMost = below + usize(below < m && at(table, below) == value);
      if (atMostWeight && atMost < m && at(table, atMost) == value) atMost = search(table, m, value, true);
      put(out, tensorRow * n + i, f64(belowWeight * below + atMostWeight * atMost));
    }
  }
}
