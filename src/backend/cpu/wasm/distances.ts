import { cell, copy, fill, isInactive, itemOf, roundUp } from './memory';
import { BLOCK, packCentred } from './pack';
import { PANEL, tile } from './tile';

/** Adds each packed observation's ‖W x‖² to `sums`. For odd d the first row of W is paired with `zero`. */
export function addSquaredNorms(
  sums: usize,
  whitener: usize,
  zero: usize,
  panels: usize,
  d: usize,
  count: usize,
): void {
  for (let depth: usize = 2 - (d & 1); depth <= d; depth += 2) {
    const row = cell(whitener, (depth - 1) * d);
    const above = depth > 1 ? row - (d << 3) : zero;
    for (let t: usize = 0; t < count; t += PANEL) {
      tile(above, row, 8, cell(panels, t * d), depth, cell(sums, t), 0, true, true);
    }
  }
}

/** A unit is `span` observations of one item. Scratch: 64 · (d + 2) cells. */
export function distances(
  from: usize,
  to: usize,
  scratch: usize,
  out: usize,
  x: usize,
  xShare: usize,
  centers: usize,
  centerShare: usize,
  whiteners: usize,
  whitenerShare: usize,
  variables: usize,
  variableShare: usize,
  active: usize,
  batch: usize,
  p: usize,
  d: usize,
  n: usize,
  span: usize,
): void {
  const zero = cell(scratch, BLOCK);
  const panels = cell(zero, BLOCK);
  fill(zero, 0, PANEL);
  for (let unit = from; unit < to; unit++) {
    // Items that share their data take turns on a span while it is in cache.
    const shared = xShare == batch;
    const spans = (n + span - 1) / span;
    const item = shared ? unit % batch : unit / spans;
    const start = (shared ? unit / batch : unit % spans) * span;
    if (isInactive(active, item)) continue;
    const values = itemOf(x, item, xShare, p * n);
    const center = itemOf(centers, item, centerShare, d);
    const whitener = itemOf(whiteners, item, whitenerShare, d * d);
    const picked = variables ? variables + (((item / variableShare) * d) << 2) : 0;
    for (let t = start, end = min(n, start + span); t < end; t += BLOCK) {
      const count = min(BLOCK, end - t);
      fill(scratch, 0, roundUp(count, PANEL));
      packCentred(panels, cell(values, t), n, picked, center, d, count);
      addSquaredNorms(scratch, whitener, zero, panels, d, count);
      copy(cell(out, item * n + t), scratch, count);
    }
  }
}
