// The register tiles under products, moments, distances and factorisations.
// A panel is a strip of PANEL columns stored row after row, so that a tile reads it in one stream.
import { addProduct } from './vector';

/** The columns of a panel: four vectors, and one cache line. */
export const PANEL: usize = 8;
export const PANEL_BYTES: usize = 64;

/**
 * Two rows of A times a panel of `depth` ≥ 1 rows. `step` is the bytes between cells of an A row. The 2 × 8 result
 * is added to (`accumulate`) or replaces the cells at `out0` and `out1`; with `squares` its column sums of squares
 * are added to `out0` instead.
 *
 * Eight sums and six operands fill V8's fifteen vector registers; a larger tile spills. The exit between the two
 * halves stops V8 from hoisting the second half's loads, which would spill too.
 */
// @inline
export function tile(
  a0: usize,
  a1: usize,
  step: usize,
  panel: usize,
  depth: usize,
  out0: usize,
  out1: usize,
  accumulate: bool,
  squares: bool,
): void {
  const end = panel + depth * PANEL_BYTES;
  const zero = f64x2.splat(0);
  let c0 = zero,
    c1 = zero,
    c2 = zero,
    c3 = zero,
    d0 = zero,
    d1 = zero,
    d2 = zero,
    d3 = zero;
  do {
    let s = v128.load64_splat(a0);
    let t = v128.load64_splat(a1);
    let b = v128.load(panel);
    c0 = addProduct(c0, s, b);
    d0 = addProduct(d0, t, b);
    b = v128.load(panel, 16);
    c1 = addProduct(c1, s, b);
    d1 = addProduct(d1, t, b);
    b = v128.load(panel, 32);
    c2 = addProduct(c2, s, b);
    d2 = addProduct(d2, t, b);
    b = v128.load(panel, 48);
    c3 = addProduct(c3, s, b);
    d3 = addProduct(d3, t, b);
    panel += PANEL_BYTES;
    if (panel == end) break;

    s = v128.load64_splat(a0 + step);
    t = v128.load64_splat(a1 + step);
    b = v128.load(panel);
    c0 = addProduct(c0, s, b);
    d0 = addProduct(d0, t, b);
    b = v128.load(panel, 16);
    c1 = addProduct(c1, s, b);
    d1 = addProduct(d1, t, b);
    b = v128.load(panel, 32);
    c2 = addProduct(c2, s, b);
    d2 = addProduct(d2, t, b);
    b = v128.load(panel, 48);
    c3 = addProduct(c3, s, b);
    d3 = addProduct(d3, t, b);
    panel += PANEL_BYTES;
    a0 += 2 * step;
    a1 += 2 * step;
  } while (panel != end);

  if (squares) {
    addRow(out0, sumSquares(c0, d0), sumSquares(c1, d1), sumSquares(c2, d2), sumSquares(c3, d3));
  } else if (accumulate) {
    addRow(out0, c0, c1, c2, c3);
    addRow(out1, d0, d1, d2, d3);
  } else {
    putRow(out0, c0, c1, c2, c3);
    putRow(out1, d0, d1, d2, d3);
  }
}

/** Adds to the 8 cells at `out` the combination of `depth` rows of 8, `stride` bytes apart, with these weights. */
// @inline
export function addCombination(out: usize, weights: usize, rows: usize, stride: usize, depth: usize): void {
  let c0 = v128.load(out),
    c1 = v128.load(out, 16),
    c2 = v128.load(out, 32),
    c3 = v128.load(out, 48);
  for (const end = weights + (depth << 3); weights < end; weights += 8) {
    const weight = v128.load64_splat(weights);
    c0 = addProduct(c0, weight, v128.load(rows));
    c1 = addProduct(c1, weight, v128.load(rows, 16));
    c2 = addProduct(c2, weight, v128.load(rows, 32));
    c3 = addProduct(c3, weight, v128.load(rows, 48));
    rows += stride;
  }
  putRow(out, c0, c1, c2, c3);
}

// @inline
export function putRow(out: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(out, a);
  v128.store(out, b, 16);
  v128.store(out, c, 32);
  v128.store(out, d, 48);
}

// @inline
export function copyRow(out: usize, row: usize): void {
  putRow(out, v128.load(row), v128.load(row, 16), v128.load(row, 32), v128.load(row, 48));
}

// @inline
export function addRow(out: usize, a: v128, b: v128, c: v128, d: v128): void {
  putRow(
    out,
    f64x2.add(v128.load(out), a),
    f64x2.add(v128.load(out, 16), b),
    f64x2.add(v128.load(out, 32), c),
    f64x2.add(v128.load(out, 48), d),
  );
}

// @inline
function sumSquares(a: v128, b: v128): v128 {
  return addProduct(f64x2.mul(a, a), b, b);
}
