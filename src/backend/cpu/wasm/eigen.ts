// The symmetric eigenproblem: Householder reduction, then QL with implicit shifts (Golub and Van Loan, chapter 8).
// Eigenvectors are the rows of Z, which is stored as column panels so that each stays in cache while it is turned.
import { at, cell, copy, fill, indexAt, pairAt, put, putIndex, putPair, roundUp } from './memory';
import { addCombination, addRow, PANEL, PANEL_BYTES, putRow } from './tile';
import { addProduct, dot, total } from './vector';

/** An eigenvalue takes two or three sweeps; this many only ends a search that cannot converge. */
const MAX_SWEEPS = 60;
/** In a matrix scaled to a largest cell of 1, smaller off-diagonal cells count as 0. */
const NEGLIGIBLE: f64 = 1e-30;

/** w = A v for the leading `size` rows of a symmetric A given by its lower triangle. */
function symmetricProduct(w: usize, a: usize, stride: usize, v: usize, size: usize): void {
  for (let i: usize = 0; i < size; i++) {
    const row = cell(a, i * stride);
    const weight = at(v, i);
    const weights = f64x2.splat(weight);
    let sums = f64x2.splat(0);
    for (let j: usize = 0; j + 2 <= i; j += 2) {
      const cells = pairAt(row, j);
      sums = addProduct(sums, cells, pairAt(v, j));
      putPair(w, j, addProduct(pairAt(w, j), cells, weights));
    }
    let sum = total(sums) + at(row, i) * weight;
    if (i & 1) {
      sum += at(row, i - 1) * at(v, i - 1);
      put(w, i - 1, at(w, i - 1) + at(row, i - 1) * weight);
    }
    put(w, i, sum);
  }
}

/** A −= v w' + w v' on the lower triangle, and on at most one unused cell past it in each row. */
function subtractOuterProducts(a: usize, stride: usize, v: usize, w: usize, size: usize): void {
  for (let i: usize = 0; i < size; i++) {
    const row = cell(a, i * stride);
    const vi = f64x2.splat(-at(v, i));
    const wi = f64x2.splat(-at(w, i));
    for (let j: usize = 0; j <= i; j += 2) {
      putPair(row, j, addProduct(addProduct(pairAt(row, j), vi, pairAt(w, j)), wi, pairAt(v, j)));
    }
  }
}

/** Leaves diagonal d and e, where e[i] joins i and i + 1. Row i of A becomes the v of the reflector I − v v'. */
function tridiagonalise(a: usize, stride: usize, n: usize, d: usize, e: usize, w: usize): void {
  fill(w, 0, stride);
  put(e, n - 1, 0);
  for (let i = n - 1; i > 0; i--) {
    const v = cell(a, i * stride);
    const last = at(v, i - 1);
    const rest = dot(v, v, i - 1);
    put(d, i, at(v, i));
    if (rest < NEGLIGIBLE * NEGLIGIBLE) {
      put(e, i - 1, last);
      fill(v, 0, i);
      continue;
    }
    const length = copysign(sqrt(rest + last * last), last);
    put(e, i - 1, -length);
    put(v, i - 1, last + length);
    const factor = 1 / sqrt(length * (last + length));
    for (let j: usize = 0; j < i; j++) put(v, j, at(v, j) * factor);
    symmetricProduct(w, a, stride, v, i);
    const half = dot(v, w, i) / 2;
    for (let j: usize = 0; j < i; j++) put(w, j, at(w, j) - half * at(v, j));
    subtractOuterProducts(a, stride, v, w, i);
  }
  put(d, 0, at(a, 0));
}

/** Sets the panel for the columns from `first` to the product of the reflectors. */
function reflectPanel(panel: usize, first: usize, a: usize, stride: usize, n: usize, sums: usize): void {
  fill(panel, 0, n * PANEL);
  for (let j = first; j < min(n, first + PANEL); j++) put(panel, j * PANEL + j - first, 1);
  for (let i = n - 1; i > 1; i--) {
    const v = cell(a, i * stride);
    fill(sums, 0, PANEL);
    addCombination(sums, v, panel, PANEL_BYTES, i);
    const s0 = f64x2.neg(pairAt(sums, 0));
    const s1 = f64x2.neg(pairAt(sums, 2));
    const s2 = f64x2.neg(pairAt(sums, 4));
    const s3 = f64x2.neg(pairAt(sums, 6));
    for (let k: usize = 0; k < i; k++) {
      const vk = v128.load64_splat(cell(v, k));
      addRow(panel + k * PANEL_BYTES, f64x2.mul(vk, s0), f64x2.mul(vk, s1), f64x2.mul(vk, s2), f64x2.mul(vk, s3));
    }
  }
}

/** Turns one pair of cells in rows i and i + 1, stores the finished one of row i + 1 and returns the other. */
// @inline
function turn(row: usize, carried: v128, cosine: v128, sine: v128): v128 {
  const cells = v128.load(row);
  v128.store(row, addProduct(f64x2.mul(sine, cells), cosine, carried), PANEL_BYTES);
  return f64x2.sub(f64x2.mul(cosine, cells), f64x2.mul(sine, carried));
}

/** Applies a sweep's rotations, from rows (high − 1, high) down to (low, low + 1). */
function rotatePanel(panel: usize, rotations: usize, low: usize, high: usize): void {
  let row = panel + high * PANEL_BYTES;
  let z0 = v128.load(row),
    z1 = v128.load(row, 16),
    z2 = v128.load(row, 32),
    z3 = v128.load(row, 48);
  for (let i = high; i > low; i--) {
    row -= PANEL_BYTES;
    const cosine = v128.load64_splat(cell(rotations, 2 * i));
    const sine = v128.load64_splat(cell(rotations, 2 * i), 8);
    z0 = turn(row, z0, cosine, sine);
    z1 = turn(row + 16, z1, cosine, sine);
    z2 = turn(row + 32, z2, cosine, sine);
    z3 = turn(row + 48, z3, cosine, sine);
  }
  putRow(row, z0, z1, z2, z3);
}

/** One implicit QL sweep with Wilkinson's shift on rows low..high. Returns the lowest row that it turned. */
function sweep(d: usize, e: usize, low: usize, high: usize, rotations: usize): usize {
  const gap = (at(d, low + 1) - at(d, low)) / (2 * at(e, low));
  let lead = at(d, high) - at(d, low) + at(e, low) / (gap + copysign(sqrt(gap * gap + 1), gap));
  let sine: f64 = 1;
  let cosine: f64 = 1;
  let moved: f64 = 0;
  let i = high;
  for (; i > low; i--) {
    const bulge = sine * at(e, i - 1);
    const link = cosine * at(e, i - 1);
    const radius = sqrt(bulge * bulge + lead * lead);
    put(e, i, radius);
    if (radius < 1e-140) break;
    sine = bulge / radius;
    cosine = lead / radius;
    const diagonal = at(d, i) - moved;
    const mixed = (at(d, i - 1) - diagonal) * sine + 2 * cosine * link;
    moved = sine * mixed;
    put(d, i, diagonal + moved);
    lead = cosine * mixed - link;
    put(rotations, 2 * i, cosine);
    put(rotations, 2 * i + 1, sine);
  }
  put(d, i, at(d, i) - moved);
  if (i == low) put(e, low, lead);
  put(e, high, 0);
  return i;
}

function diagonalise(d: usize, e: usize, n: usize, z: usize, rotations: usize): void {
  for (let low: usize = 0; low < n; low++) {
    for (let sweeps = 0; sweeps < MAX_SWEEPS; sweeps++) {
      let high = low;
      while (high + 1 < n && abs(at(e, high)) > f64.EPSILON * (abs(at(d, high)) + abs(at(d, high + 1))) + NEGLIGIBLE) {
        high++;
      }
      if (high == low) break;
      const reached = sweep(d, e, low, high, rotations);
      if (z) for (let j: usize = 0; j < n; j += PANEL) rotatePanel(cell(z, j * n), rotations, reached, high);
    }
  }
}

/** A unit is an item; `vectors` may be 0. Scratch: P · (2n + 6) cells, for P = n + 1 rounded up to 8. */
export function eigen(from: usize, to: usize, scratch: usize, values: usize, vectors: usize, a: usize, n: usize): void {
  const stride = roundUp(n + 1, PANEL);
  const d = cell(scratch, n * stride);
  const e = cell(d, stride);
  const order = cell(e, stride);
  const work = cell(order, stride);
  const z = vectors ? cell(work, 3 * stride) : 0;
  for (let item = from; item < to; item++) {
    const matrix = cell(a, item * n * n);
    let size: f64 = f64.MIN_NORMAL_VALUE;
    for (let i: usize = 0; i < n * n; i++) if (abs(at(matrix, i)) > size) size = abs(at(matrix, i));
    fill(scratch, 0, n * stride);
    for (let i: usize = 0; i < n; i++) {
      for (let j: usize = 0; j <= i; j++) put(scratch, i * stride + j, at(matrix, i * n + j) / size);
    }

    tridiagonalise(scratch, stride, n, d, e, work);
    if (z) for (let j: usize = 0; j < n; j += PANEL) reflectPanel(cell(z, j * n), j, scratch, stride, n, work);
    diagonalise(d, e, n, z, work);

    for (let i: usize = 0; i < n; i++) {
      let place = i;
      for (; place > 0 && at(d, indexAt(order, place - 1)) < at(d, i); place--) {
        putIndex(order, place, indexAt(order, place - 1));
      }
      putIndex(order, place, i);
    }
    for (let i: usize = 0; i < n; i++) {
      const source = indexAt(order, i);
      put(values, item * n + i, at(d, source) * size);
      if (!z) continue;
      for (let j: usize = 0; j < n; j += PANEL) {
        copy(cell(vectors, (item * n + i) * n + j), cell(z, j * n + source * PANEL), min(PANEL, n - j));
      }
    }
  }
}
