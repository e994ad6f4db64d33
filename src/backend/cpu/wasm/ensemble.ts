import { addSquaredNorms } from './distances';
import { cell, copy, fill, pairAt, putPair, roundUp } from './memory';
import { BLOCK, packCentred } from './pack';
import { PANEL } from './tile';
import { addProduct, log } from './vector';

/** Adds weight · ln of each of the `count` cells to `totals`, and sets those cells back to 1. */
// @inline
function addLogs(totals: usize, cells: usize, weight: v128, count: usize): void {
  for (let t: usize = 0; t < count; t += 4) {
    const first = log(pairAt(cells, t));
    const second = log(pairAt(cells, t + 2));
    putPair(totals, t, addProduct(pairAt(totals, t), weight, first));
    putPair(totals, t + 2, addProduct(pairAt(totals, t + 2), weight, second));
    putPair(cells, t, f64x2.splat(1));
    putPair(cells, t + 2, f64x2.splat(1));
  }
}

/** A unit is 64 observations, which all members visit while they are in cache. Scratch: 64 · (d + 3) cells. */
export function ensembleScores(
  from: usize,
  to: usize,
  scratch: usize,
  out: usize,
  x: usize,
  centers: usize,
  whiteners: usize,
  weights: usize,
  variables: usize,
  members: usize,
  d: usize,
  n: usize,
): void {
  // One more than each squared distance.
  const shifted = scratch;
  const totals = cell(shifted, BLOCK);
  const zero = cell(totals, BLOCK);
  const panels = cell(zero, BLOCK);
  fill(zero, 0, PANEL);
  fill(shifted, 1, BLOCK);
  for (let unit = from; unit < to; unit++) {
    const start = unit * BLOCK;
    const count = min(BLOCK, n - start);
    fill(totals, 0, BLOCK);
    for (let member: usize = 0; member < members; member++) {
      packCentred(panels, cell(x, start), n, variables + ((member * d) << 2), cell(centers, member * d), d, count);
      addSquaredNorms(shifted, cell(whiteners, member * d * d), zero, panels, d, count);
      addLogs(totals, shifted, v128.load64_splat(cell(weights, member)), roundUp(count, PANEL));
    }
    copy(cell(out, start), totals, count);
  }
}
