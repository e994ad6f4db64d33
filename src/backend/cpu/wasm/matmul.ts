import { at, cell, copy, fill, itemOf, join, put } from './memory';
import { copyRow, PANEL, PANEL_BYTES, tile } from './tile';

/** Packs a depth × width block of B as consecutive panels, padding the last with zeros. */
function packPanels(panels: usize, b: usize, stride: usize, depth: usize, width: usize, transposed: bool): void {
  const whole = width & ~(PANEL - 1);
  if (transposed) {
    for (let j: usize = 0; j < whole; j += 2) {
      const target = cell(panels, (j & ~(PANEL - 1)) * depth + (j & (PANEL - 1)));
      const first = cell(b, j * stride);
      const second = cell(first, stride);
      for (let l: usize = 0; l < depth; l++)
        v128.store(target + l * PANEL_BYTES, join(cell(first, l), cell(second, l)));
    }
  } else {
    for (let l: usize = 0; l < depth; l++) {
      for (let j: usize = 0; j < whole; j += PANEL)
        copyRow(cell(panels, j * depth + l * PANEL), cell(b, l * stride + j));
    }
  }
  if (whole == width) return;
  const last = cell(panels, whole * depth);
  fill(last, 0, depth * PANEL);
  for (let j = whole; j < width; j++) {
    for (let l: usize = 0; l < depth; l++) {
      put(last, l * PANEL + j - whole, at(b, transposed ? j * stride + l : l * stride + j));
    }
  }
}

/** Two rows of A, or one, times every panel. A partial tile goes through the 16 cells at `edge`. */
function multiplyRows(
  a0: usize,
  a1: usize,
  panels: usize,
  depth: usize,
  width: usize,
  out0: usize,
  out1: usize,
  accumulate: bool,
  edge: usize,
): void {
  for (let j: usize = 0; j < width; j += PANEL) {
    const count = min(PANEL, width - j);
    const partial = count < PANEL || out0 == out1;
    const target0 = partial ? edge : cell(out0, j);
    const target1 = partial ? edge + PANEL_BYTES : cell(out1, j);
    if (partial && accumulate) {
      copy(target0, cell(out0, j), count);
      copy(target1, cell(out1, j), count);
    }
    tile(a0, a1, 8, cell(panels, j * depth), depth, target0, target1, accumulate, false);
    if (partial) {
      copy(cell(out0, j), target0, count);
      copy(cell(out1, j), target1, count);
    }
  }
}

/**
 * A unit is one blockRows × blockColumns block of one item's product. With `symmetric`, tiles above the diagonal
 * are left to `mirror`. Scratch: 16 + blockDepth · (blockColumns + 2) cells.
 */
export function matmul(
  from: usize,
  to: usize,
  scratch: usize,
  out: usize,
  a: usize,
  aShare: usize,
  b: usize,
  bShare: usize,
  m: usize,
  n: usize,
  k: usize,
  transposeA: bool,
  transposeB: bool,
  symmetric: bool,
  blockRows: usize,
  blockColumns: usize,
  blockDepth: usize,
): void {
  const across = (n + blockColumns - 1) / blockColumns;
  const down = (m + blockRows - 1) / blockRows;
  const panels = cell(scratch, 2 * PANEL);
  const rowPair = cell(panels, blockDepth * blockColumns);
  for (let unit = from; unit < to; unit++) {
    const item = unit / (across * down);
    const top = ((unit / across) % down) * blockRows;
    const left = (unit % across) * blockColumns;
    const bottom = min(m, top + blockRows);
    const width = min(blockColumns, n - left);
    const aItem = itemOf(a, item, aShare, m * k);
    const bItem = itemOf(b, item, bShare, n * k);
    if (symmetric && left >= bottom) continue;

    for (let l: usize = 0; l < k; l += blockDepth) {
      const depth = min(blockDepth, k - l);
      packPanels(
        panels,
        cell(bItem, transposeB ? left * k + l : l * n + left),
        transposeB ? k : n,
        depth,
        width,
        transposeB,
      );
      for (let i = symmetric ? max(top, left) : top; i < bottom; i += 2) {
        const next = min(i + 1, bottom - 1);
        if (transposeA) {
          for (let t: usize = 0; t < depth; t++) {
            put(rowPair, t, at(aItem, (l + t) * m + i));
            put(rowPair, depth + t, at(aItem, (l + t) * m + next));
          }
        }
        multiplyRows(
          transposeA ? rowPair : cell(aItem, i * k + l),
          transposeA ? cell(rowPair, depth) : cell(aItem, next * k + l),
          panels,
          depth,
          symmetric ? min(width, ((next - left) | (PANEL - 1)) + 1) : width,
          cell(out, (item * m + i) * n + left),
          cell(out, (item * m + next) * n + left),
          l > 0,
          scratch,
        );
      }
    }
  }
}

/** Copies the lower triangles of n × n matrices to their upper ones. A unit is a row. */
export function mirror(from: usize, to: usize, _scratch: usize, out: usize, n: usize): void {
  for (let tensorRow = from; tensorRow < to; tensorRow++) {
    const i = tensorRow % n;
    const matrix = cell(out, (tensorRow - i) * n);
    for (let j = i + 1; j < n; j++) put(matrix, i * n + j, at(matrix, j * n + i));
  }
}
