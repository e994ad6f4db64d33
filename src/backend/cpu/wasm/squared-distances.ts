import { cell, copy, itemOf } from './memory';
import { BLOCK, packCentred } from './pack';
import { PANEL, PANEL_BYTES, putRow } from './tile';

// @inline
function addSquare(sum: v128, a: v128, b: v128): v128 {
  const gap = f64x2.sub(a, b);
  return f64x2.add(sum, f64x2.mul(gap, gap));
}

/** The squared distances from one observation, whose cells are `step` bytes apart, to the eight of a panel. */
// @inline
function toPanel(out: usize, a: usize, step: usize, panel: usize, p: usize): void {
  let c0 = f64x2.splat(0),
    c1 = c0,
    c2 = c0,
    c3 = c0;
  const end = panel + p * PANEL_BYTES;
  do {
    const value = v128.load64_splat(a);
    c0 = addSquare(c0, value, v128.load(panel));
    c1 = addSquare(c1, value, v128.load(panel, 16));
    c2 = addSquare(c2, value, v128.load(panel, 32));
    c3 = addSquare(c3, value, v128.load(panel, 48));
    a += step;
    panel += PANEL_BYTES;
  } while (panel != end);
  putRow(out, c0, c1, c2, c3);
}

/** A unit is 64 observations of one item of b. Scratch: 16 + 64 · p cells. */
export function squaredDistances(
  from: usize,
  to: usize,
  scratch: usize,
  out: usize,
  a: usize,
  aShare: usize,
  b: usize,
  bShare: usize,
  p: usize,
  m: usize,
  n: usize,
): void {
  const blocks = (n + BLOCK - 1) / BLOCK;
  const panels = cell(scratch, 2 * PANEL);
  for (let unit = from; unit < to; unit++) {
    const item = unit / blocks;
    const start = (unit % blocks) * BLOCK;
    const count = min(BLOCK, n - start);
    const first = itemOf(a, item, aShare, p * m);
    packCentred(panels, cell(itemOf(b, item, bShare, p * n), start), n, 0, 0, p, count);
    for (let i: usize = 0; i < m; i++) {
      const row = cell(out, (item * m + i) * n + start);
      for (let t: usize = 0; t < count; t += PANEL) {
        const whole = t + PANEL <= count;
        toPanel(whole ? cell(row, t) : scratch, cell(first, i), m << 3, cell(panels, t * p), p);
        if (!whole) copy(cell(row, t), scratch, count - t);
      }
    }
  }
}
