// Cell-by-cell arithmetic and reductions. Operation numbers are positions in the host's lists.
// Each loop is inlined once per operation, so that no choice is made inside it.
import { at, cell, fill, itemOf, pairAt, put, putPair } from './memory';
import { addProduct, asinh, exp, log, log1p, tanh, total, withSignOf } from './vector';

// @inline
function quotient(a: v128, b: v128): v128 {
  return v128.and(f64x2.div(a, b), f64x2.ne(b, f64x2.splat(0)));
}

// @inline
function unary(op: i32, x: v128): v128 {
  if (op == 0) return f64x2.abs(x);
  if (op == 1) return f64x2.mul(x, x);
  if (op == 2) return f64x2.sqrt(x);
  if (op == 3) return quotient(f64x2.splat(1), x);
  if (op == 4) return v128.and(withSignOf(f64x2.splat(1), x), f64x2.ne(x, f64x2.splat(0)));
  if (op == 5) return exp(x);
  if (op == 6) return log(x);
  if (op == 7) return tanh(x);
  return op == 8 ? log1p(x) : asinh(x);
}

// @inline
function mapCells(op: i32, out: usize, x: usize, from: usize, to: usize): void {
  for (let i = from; i < to; i += 2) {
    const result = unary(op, pairAt(x, i));
    if (i + 1 < to) putPair(out, i, result);
    else v128.store64_lane(cell(out, i), result, 0);
  }
}

/** A unit is a cell. */
export function map(from: usize, to: usize, _scratch: usize, op: i32, out: usize, x: usize): void {
  if (op == 0) mapCells(0, out, x, from, to);
  else if (op == 1) mapCells(1, out, x, from, to);
  else if (op == 8) mapCells(8, out, x, from, to);
  else mapCells(op, out, x, from, to);
}

// @inline
function binary(op: i32, a: v128, b: v128): v128 {
  if (op == 0) return f64x2.add(a, b);
  if (op == 1) return f64x2.sub(a, b);
  if (op == 2) return f64x2.mul(a, b);
  if (op == 3) return quotient(a, b);
  if (op == 4) return f64x2.pmin(a, b);
  if (op == 5) return f64x2.pmax(a, b);
  if (op == 6) return v128.and(f64x2.gt(a, b), f64x2.splat(1));
  return addProduct(a, b, b);
}

// @inline
function zipLoop(op: i32, out: usize, a: usize, aStep: usize, b: usize, bStep: usize, count: usize): void {
  for (const end = cell(out, count & ~1); out < end; out += 16) {
    v128.store(out, binary(op, v128.load(a), v128.load(b)));
    a += aStep;
    b += bStep;
  }
  if (count & 1) v128.store64_lane(out, binary(op, v128.load(a), v128.load(b)), 0);
}

/** A step is 16 bytes, or 0 for an operand that repeats one pair. */
function zipCells(op: i32, out: usize, a: usize, aStep: usize, b: usize, bStep: usize, count: usize): void {
  if (op == 0) zipLoop(0, out, a, aStep, b, bStep, count);
  else if (op == 1) zipLoop(1, out, a, aStep, b, bStep, count);
  else if (op == 2) zipLoop(2, out, a, aStep, b, bStep, count);
  else if (op == 3) zipLoop(3, out, a, aStep, b, bStep, count);
  else if (op == 4) zipLoop(4, out, a, aStep, b, bStep, count);
  else if (op == 5) zipLoop(5, out, a, aStep, b, bStep, count);
  else if (op == 6) zipLoop(6, out, a, aStep, b, bStep, count);
  else zipLoop(7, out, a, aStep, b, bStep, count);
}

/** Where an operand's cells for this row start; a single column is doubled into `spare`. */
// @inline
function operandAt(item: usize, rows: usize, columns: usize, row: usize, start: usize, spare: usize): usize {
  const tensorRow = cell(item, (rows > 1 ? row : 0) * columns);
  if (columns > 1) return cell(tensorRow, start);
  v128.store(spare, v128.load64_splat(tensorRow));
  return spare;
}

/** A unit is a cell of the result. Scratch: 4 cells. */
export function zip(
  from: usize,
  to: usize,
  scratch: usize,
  op: i32,
  out: usize,
  a: usize,
  aShare: usize,
  aRows: usize,
  aColumns: usize,
  b: usize,
  bShare: usize,
  bRows: usize,
  bColumns: usize,
): void {
  const rows = max(aRows, bRows);
  const columns = max(aColumns, bColumns);
  while (from < to) {
    const tensorRow = from / columns;
    const start = from - tensorRow * columns;
    const count = min(columns - start, to - from);
    const item = tensorRow / rows;
    const row = tensorRow - item * rows;
    const first = operandAt(itemOf(a, item, aShare, aRows * aColumns), aRows, aColumns, row, start, scratch);
    const second = operandAt(itemOf(b, item, bShare, bRows * bColumns), bRows, bColumns, row, start, scratch + 16);
    zipCells(op, cell(out, from), first, aColumns > 1 ? 16 : 0, second, bColumns > 1 ? 16 : 0, count);
    from += count;
  }
}

/** A reduction is named by its binary step: 0 sum, 4 min, 5 max, 7 sum of squares. */
// @inline
function neutral(op: i32): f64 {
  return op == 4 ? Infinity : op == 5 ? -Infinity : 0;
}

/** Reduces down the rows. A unit is a cell of the result. */
export function reduceRows(
  from: usize,
  to: usize,
  _scratch: usize,
  op: i32,
  out: usize,
  x: usize,
  rows: usize,
  columns: usize,
): void {
  while (from < to) {
    const item = from / columns;
    const start = from - item * columns;
    const count = min<usize>(1024, min(columns - start, to - from));
    const target = cell(out, from);
    fill(target, neutral(op), count);
    for (let i: usize = 0; i < rows; i++) {
      zipCells(op, target, target, 16, cell(x, (item * rows + i) * columns + start), 16, count);
    }
    from += count;
  }
}

// @inline
function foldRow(op: i32, tensorRow: usize, n: usize): f64 {
  let folded = f64x2.splat(neutral(op));
  for (let i: usize = 0; i + 2 <= n; i += 2) folded = binary(op, folded, pairAt(tensorRow, i));
  if (n & 1) folded = binary(op, folded, f64x2.replace_lane(f64x2.splat(neutral(op)), 0, at(tensorRow, n - 1)));
  if (op != 4 && op != 5) return total(folded);
  return f64x2.extract_lane(binary(op, folded, f64x2.shuffle(folded, folded, 1, 0)), 0);
}

/** Reduces along each tensor row. A unit is a tensor row. */
export function reduceColumns(from: usize, to: usize, _scratch: usize, op: i32, out: usize, x: usize, n: usize): void {
  for (let i = from; i < to; i++) {
    const tensorRow = cell(x, i * n);
    if (op == 0) put(out, i, foldRow(0, tensorRow, n));
    else if (op == 4) put(out, i, foldRow(4, tensorRow, n));
    else if (op == 5) put(out, i, foldRow(5, tensorRow, n));
    else put(out, i, foldRow(7, tensorRow, n));
  }
}
