/** Shaders that move cells or combine them one by one. Neighbouring threads write neighbouring cells. */
import type { MapOp, ReduceOp, ZipOp } from '../../../src/backend/contract.js';

const MAPS: Record<MapOp, string> = {
  abs: 'abs(v)',
  square: 'v * v',
  sqrt: 'sqrt(v)',
  reciprocal: 'select(1 / v, 0, v == 0)',
  sign: 'sign(v)',
  exp: 'exp(v)',
  log: 'log(v)',
  // Some drivers overflow to NaN far out.
  tanh: 'tanh(clamp(v, -15, 15))',
  log1p: 'select(log(1 + v), v * (1 - v * (0.5 - v / 3)), abs(v) < 0.01)',
  asinh: 'select(sign(v) * log(abs(v) + sqrt(v * v + 1)), v - v * v * v / 6, abs(v) < 0.03)',
};

const ZIPS: Record<ZipOp, string> = {
  add: 'u + v',
  subtract: 'u - v',
  multiply: 'u * v',
  divide: 'select(u / v, 0, v == 0)',
  min: 'min(u, v)',
  max: 'max(u, v)',
  greater: 'f32(u > v)',
};

export const map = (op: MapOp): string => `fn cell(i: u32) { let v = x[i]; out[i] = ${MAPS[op]}; }`;

/** A step is 0 along an axis that broadcasts. */
export const zip = (op: ZipOp): string => /* wgsl */ `
  fn cell(i: u32) {
    let tensorRow = i / P.columns;
    let item = tensorRow / P.rows;
    let row = tensorRow - item * P.rows;
    let column = i - tensorRow * P.columns;
    let u = a[a_at(item) + row * P.aRowStep + column * P.aColumnStep];
    let v = b[b_at(item) + row * P.bRowStep + column * P.bColumnStep];
    out[i] = ${ZIPS[op]};
  }`;

export const LOOKUP = 'fn cell(i: u32) { out[i] = table[u32(index[i])]; }';

export const GATHER = /* wgsl */ `
  fn cell(i: u32) {
    let tensorRow = i / P.width;
    let item = tensorRow / P.height;
    var row = tensorRow - item * P.height;
    var column = i - tensorRow * P.width;
    var start = x_at(item);
    if (has_items()) { start = items[items_at(item)] * P.x_cells; }
    if (has_rows()) { row = rows[rows_at(item) + row]; }
    if (has_columns()) { column = columns[columns_at(item) + column]; }
    out[i] = x[start + row * P.n + column];
  }`;

/** Copies runs of `length` cells to places `stride` apart. */
export const SPREAD = 'fn cell(i: u32) { out[P.offset + i / P.length * P.stride + i % P.length] = x[i]; }';

/** `fold` joins two partial results, and `term` makes one of a cell. */
export function folding(op: ReduceOp): string {
  const sums = op === 'sum' || op === 'sumSquares';
  return /* wgsl */ `
    const NEUTRAL = ${sums ? '0f' : op === 'min' ? 'HUGE' : '-HUGE'};
    fn term(v: f32) -> f32 { return ${op === 'sumSquares' ? 'v * v' : 'v'}; }
    fn fold(u: f32, v: f32) -> f32 { return ${sums ? 'u + v' : `${op}(u, v)`}; }`;
}

/** Folds one value per thread, for 64 or 256 threads, in two levels. Every thread gets the result. */
export const FOLD_ALL = /* wgsl */ `
  var<workgroup> folded: array<f32, THREADS + 16>;
  fn foldAll(value: f32, t: u32) -> f32 {
    folded[t] = value;
    workgroupBarrier();
    if (t < 16) {
      var part = value;
      for (var i = t + 16; i < THREADS; i += 16) { part = fold(part, folded[i]); }
      folded[THREADS + t] = part;
    }
    workgroupBarrier();
    var whole = folded[THREADS];
    for (var i = 1u; i < 16; i++) { whole = fold(whole, folded[THREADS + i]); }
    return whole;
  }`;

/** A thread per result, for reductions down the rows and along short tensor rows. */
export const reduceStrided = (op: ReduceOp): string => /* wgsl */ `${folding(op)}
  fn cell(i: u32) {
    let start = i / P.stride * P.stride * P.length + i % P.stride;
    var value = NEUTRAL;
    for (var k = 0u; k < P.length; k++) { value = fold(value, term(x[start + k * P.stride])); }
    out[i] = value;
  }`;

/** A workgroup per tensor row. */
export const reduceLongRows = (op: ReduceOp): string => /* wgsl */ `${folding(op)}${FOLD_ALL}
  fn run(tensorRow: u32, t: u32) {
    var value = NEUTRAL;
    for (var k = t; k < P.length; k += THREADS) { value = fold(value, term(x[tensorRow * P.length + k])); }
    value = foldAll(value, t);
    if (t == 0) { out[tensorRow] = value; }
  }`;

export const OUTLYINGNESS = /* wgsl */ `
  fn cell(i: u32) {
    let item = i / P.n;
    let start = x_at(item) + i % P.n;
    let centers = center_at(item);
    let scales = scale_at(item);
    var most = 0f;
    for (var k = 0u; k < P.center_cells; k++) {
      let unit = scale[scales + k];
      if (unit != 0) { most = max(most, abs(x[start + k * P.n] - center[centers + k]) / unit); }
    }
    out[i] = most;
  }`;
