import { at, cell, fill, put } from './memory';

/** The observations in a unit, which stay in cache while every tree is walked. */
const SPAN: usize = 256;

// @inline
function descend(tree: usize, leaves: usize, x: usize, n: usize, node: usize): usize {
  return 2 * node + usize(at(x, usize(i32(at(tree, node))) * n) > at(tree, leaves + node));
}

/** A unit is 256 observations. Four walk a tree together, since each step waits for the one before. */
export function leafSums(
  from: usize,
  to: usize,
  _scratch: usize,
  out: usize,
  x: usize,
  trees: usize,
  count: usize,
  leaves: usize,
  n: usize,
): void {
  for (let unit = from; unit < to; unit++) {
    const start = unit * SPAN;
    const end = min(n, start + SPAN);
    fill(cell(out, start), 0, end - start);
    for (let t: usize = 0; t < count; t++) {
      const tree = cell(trees, 3 * leaves * t);
      const values = cell(tree, leaves);
      for (let i = start; i < end; i += 4) {
        let a: usize = 1,
          b = a,
          c = a,
          d = a;
        while (a < leaves) {
          a = descend(tree, leaves, cell(x, i), n, a);
          b = descend(tree, leaves, cell(x, i + 1), n, b);
          c = descend(tree, leaves, cell(x, i + 2), n, c);
          d = descend(tree, leaves, cell(x, i + 3), n, d);
        }
        put(out, i, at(out, i) + at(values, a));
        if (i + 1 < end) put(out, i + 1, at(out, i + 1) + at(values, b));
        if (i + 2 < end) put(out, i + 2, at(out, i + 2) + at(values, c));
        if (i + 3 < end) put(out, i + 3, at(out, i + 3) + at(values, d));
      }
    }
  }
}
