import { at, cell, copy, fill, isInactive, itemOf, pairAt, put, putPair, roundUp } from './memory';
import { addCombination, PANEL } from './tile';

// @inline
function scaleRow(row: usize, start: usize, end: usize, factor: f64): void {
  const pair = f64x2.splat(factor);
  for (let j = start; j < end; j += 2) putPair(row, j, f64x2.mul(pairAt(row, j), pair));
}

/**
 * Builds row i of U = L' and of W = L⁻¹ together: both are the same combination of their earlier rows.
 * A unit is an item. Scratch: P · (2p + 1) cells, for P = p rounded up to 8.
 */
export function cholesky(
  from: usize,
  to: usize,
  scratch: usize,
  whiteners: usize,
  logDets: usize,
  deficiencies: usize,
  a: usize,
  aShare: usize,
  scales: usize,
  scaleShare: usize,
  ridges: usize,
  ridgeShare: usize,
  active: usize,
  p: usize,
  tolerance: f64,
): void {
  const padded = roundUp(p, PANEL);
  const upper = scratch;
  const inverse = cell(upper, p * padded);
  const weights = cell(inverse, p * padded);
  for (let item = from; item < to; item++) {
    put(logDets, item, 0);
    put(deficiencies, item, 0);
    if (isInactive(active, item)) continue;
    const matrix = itemOf(a, item, aShare, p * p);
    const scale = scales ? at(scales, item / scaleShare) : 1;
    const ridge = ridges ? at(ridges, item / ridgeShare) : 0;
    fill(scratch, 0, 2 * p * padded);

    for (let i: usize = 0; i < p; i++) {
      const u = cell(upper, i * padded);
      const w = cell(inverse, i * padded);
      const first = i & ~(PANEL - 1);
      for (let k: usize = 0; k < i; k++) put(weights, k, -at(upper, k * padded + i));
      copy(cell(u, first), cell(matrix, i * p + first), p - first);
      scaleRow(u, first, padded, scale);
      const diagonal = at(u, i) + ridge;
      put(u, i, diagonal);
      for (let j = first; j < p; j += PANEL) addCombination(cell(u, j), weights, cell(upper, j), padded << 3, i);

      const pivot = at(u, i);
      if (!(pivot > tolerance * abs(diagonal))) {
        fill(u, 0, padded);
        put(deficiencies, item, at(deficiencies, item) + 1);
        continue;
      }
      put(logDets, item, at(logDets, item) + Math.log(pivot));
      put(w, i, 1);
      for (let j: usize = 0; j < i; j += PANEL) {
        addCombination(cell(w, j), cell(weights, j), cell(inverse, j * padded + j), padded << 3, i - j);
      }
      const factor = 1 / sqrt(pivot);
      scaleRow(u, first, padded, factor);
      scaleRow(w, 0, i + 1, factor);
    }
    for (let i: usize = 0; i < p; i++) copy(cell(whiteners, (item * p + i) * p), cell(inverse, i * padded), p);
  }
}
