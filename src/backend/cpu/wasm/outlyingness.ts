import { at, cell, copy, fill, itemOf, pairAt, putPair } from './memory';
import { BLOCK, packCentred } from './pack';
import { PANEL, PANEL_BYTES, tile } from './tile';

// @inline
function inverseOf(scale: f64): v128 {
  return f64x2.splat(scale == 0 ? 0 : 1 / scale);
}

/** Raises each of `count` maxima to |value − center| · inverse. */
// @inline
function raise(maxima: usize, values: usize, count: usize, center: usize, inverse: v128): void {
  const middle = v128.load64_splat(center);
  for (let t: usize = 0; t < count; t += 2) {
    const size = f64x2.mul(f64x2.abs(f64x2.sub(pairAt(values, t), middle)), inverse);
    putPair(maxima, t, f64x2.pmax(pairAt(maxima, t), size));
  }
}

/** A unit is 64 observations of one item. Scratch: 80 cells, and 64 · p more with directions. */
export function outlyingness(
  from: usize,
  to: usize,
  scratch: usize,
  out: usize,
  x: usize,
  xShare: usize,
  centers: usize,
  centerShare: usize,
  scales: usize,
  scaleShare: usize,
  directions: usize,
  directionShare: usize,
  p: usize,
  k: usize,
  n: usize,
  blockDepth: usize,
): void {
  const blocks = (n + BLOCK - 1) / BLOCK;
  const products = cell(scratch, BLOCK);
  const panels = cell(products, 2 * PANEL);
  for (let unit = from; unit < to; unit++) {
    const item = unit / blocks;
    const start = (unit % blocks) * BLOCK;
    const count = min(BLOCK, n - start);
    const values = cell(itemOf(x, item, xShare, p * n), start);
    const center = itemOf(centers, item, centerShare, k);
    const scale = itemOf(scales, item, scaleShare, k);
    fill(scratch, 0, BLOCK);
    if (!directions) {
      for (let i: usize = 0; i < k; i++)
        raise(scratch, cell(values, i * n), count, cell(center, i), inverseOf(at(scale, i)));
    } else {
      packCentred(panels, values, n, 0, 0, p, count);
      const rows = itemOf(directions, item, directionShare, k * p);
      for (let i: usize = 0; i < k; i += 2) {
        const next = min(i + 1, k - 1);
        const first = inverseOf(at(scale, i));
        const second = inverseOf(at(scale, next));
        for (let t: usize = 0; t < count; t += PANEL) {
          for (let l: usize = 0; l < p; l += blockDepth) {
            const panel = cell(panels, t * p + l * PANEL);
            tile(
              cell(rows, i * p + l),
              cell(rows, next * p + l),
              8,
              panel,
              min(blockDepth, p - l),
              products,
              products + PANEL_BYTES,
              l > 0,
              false,
            );
          }
          raise(cell(scratch, t), products, PANEL, cell(center, i), first);
          raise(cell(scratch, t), products + PANEL_BYTES, PANEL, cell(center, next), second);
        }
      }
    }
    copy(cell(out, item * n + start), scratch, count);
  }
}
