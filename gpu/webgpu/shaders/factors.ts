/** Factorisations, a workgroup per matrix. It works in workgroup memory where the matrix fits, else in `scratch`. */
import { PIVOT_TOLERANCE } from '../../../src/backend/contract.js';
import { FOLD_ALL, folding } from './cells.js';
import { IS_LIVE } from './products.js';

/** `cells` is the room in workgroup memory, or 0. */
const workspace = (cells: number): string => /* wgsl */ `
  ${cells > 0 ? `var<workgroup> local: array<f32, ${cells}>;` : ''}
  var<private> base: u32;
  fn peek(i: u32) -> f32 { return ${cells > 0 ? 'local[i]' : 'scratch[base + i]'}; }
  fn poke(i: u32, v: f32) { ${cells > 0 ? 'local[i]' : 'scratch[base + i]'} = v; }
  fn meet() { ${cells > 0 ? '' : 'storageBarrier();'} workgroupBarrier(); }`;

/**
 * Elimination on [A | I], with one barrier per pivot. The lower triangle holds what is left of A, and the upper one
 * the transposed unit factor of the inverse. A step writes no cell that it reads from another thread.
 */
export const cholesky = (cells: number): string => /* wgsl */ `${IS_LIVE}${workspace(cells)}${folding('sum')}${FOLD_ALL}
  var<private> terms: vec2f;
  var<private> start: u32;
  fn given(i: u32, j: u32) -> f32 { return terms.x * a[start + i * P.p + j] + select(0, terms.y, i == j); }
  fn isIndependent(k: u32) -> bool {
    let pivot = peek(k * P.p + k);
    return pivot > 0 && pivot > ${PIVOT_TOLERANCE.float32} * given(k, k);
  }
  fn run(item: u32, t: u32) {
    if (!isLive(item)) { return; }
    let p = P.p;
    base = item * p * p;
    start = a_at(item);
    terms = vec2f(select(1, scale[scale_at(item)], has_scale()), select(0, ridge[ridge_at(item)], has_ridge()));
    for (var c = t; c < p * p; c += THREADS) { poke(c, select(0, given(c / p, c % p), c % p <= c / p)); }
    meet();
    for (var k = 0u; k + 1 < p; k++) {
      if (isIndependent(k)) {
        let pivot = peek(k * p + k);
        for (var c = (k + 1) * p + t; c < p * p; c += THREADS) {
          let i = c / p;
          let j = c - i * p;
          if (j > i) { continue; }
          let place = select(j * p + i, c, j > k);
          poke(place, peek(place) - peek(i * p + k) / pivot * select(peek(j * p + k), 1, j == k));
        }
      }
      meet();
    }
    var sums = vec2f();
    for (var c = t; c < p * p; c += THREADS) {
      let i = c / p;
      let j = c - i * p;
      var value = 0f;
      if (j <= i && isIndependent(i)) {
        value = select(peek(j * p + i), 1, i == j) / sqrt(peek(i * p + i));
        if (i == j) { sums += vec2f(log(peek(c)), 1); }
      }
      whitener[item * p * p + c] = value;
    }
    sums = vec2f(foldAll(sums.x, t), foldAll(sums.y, t));
    if (t == 0) {
      logDet[item] = sums.x;
      deficiency[item] = f32(p) - sums.y;
    }
  }`;

export const MAX_EIGEN_ORDER = 128;

/**
 * Jacobi's method in round-robin order: q/2 disjoint rotations at once, and a thread per 2 × 2 block.
 * The order is padded to an even q. The matrix comes first in the workspace, then the vectors as rows.
 */
export const eigen = (cells: number): string => /* wgsl */ `${workspace(cells)}${folding('max')}${FOLD_ALL}
  var<workgroup> turns: array<vec2f, ${MAX_EIGEN_ORDER / 2}>;
  var<workgroup> places: array<u32, ${MAX_EIGEN_ORDER}>;
  var<workgroup> turned: atomic<u32>;
  var<workgroup> going: u32;

  fn pairOf(round: u32, k: u32, q: u32) -> vec2u {
    return vec2u(select((round + k) % (q - 1), q - 1, k == 0), (round + q - 1 - k) % (q - 1));
  }
  fn rotate(turn: vec2f, v: vec2f) -> vec2f { return vec2f(turn.x * v.x - turn.y * v.y, turn.y * v.x + turn.x * v.y); }

  fn run(item: u32, t: u32) {
    let p = P.p;
    let q = p + p % 2;
    let half = q / 2;
    base = item * 2 * q * q;
    var size = 1e-37f;
    for (var c = t; c < p * p; c += THREADS) { size = max(size, abs(a[item * p * p + c])); }
    size = foldAll(size, t);
    for (var c = t; c < q * q; c += THREADS) {
      var value = 0f;
      if (c / q < p && c % q < p) { value = a[item * p * p + c / q * p + c % q] / size; }
      poke(c, value);
      poke(q * q + c, f32(c / q == c % q));
    }
    meet();

    for (var sweep = 0u; sweep < 30; sweep++) {
      for (var round = 0u; round + 1 < q; round++) {
        if (t < half) {
          let ij = pairOf(round, t, q);
          let off = peek(ij.x * q + ij.y);
          let ends = vec2f(peek(ij.x * q + ij.x), peek(ij.y * q + ij.y));
          var turn = vec2f(1, 0);
          if (abs(off) > max(1e-9, 1e-7 * sqrt(abs(ends.x * ends.y)))) {
            let theta = (ends.y - ends.x) / (2 * off);
            let tangent = select(1f, -1f, theta < 0) / (abs(theta) + sqrt(theta * theta + 1));
            turn = vec2f(1, tangent) / sqrt(tangent * tangent + 1);
            atomicStore(&turned, sweep + 1);
          }
          turns[t] = turn;
        }
        meet();
        for (var c = t; c < half * half; c += THREADS) {
          let rows = pairOf(round, c / half, q) * q;
          let columns = pairOf(round, c % half, q);
          let turn = turns[c / half];
          let upper = rotate(turns[c % half], vec2f(peek(rows.x + columns.x), peek(rows.x + columns.y)));
          let lower = rotate(turns[c % half], vec2f(peek(rows.y + columns.x), peek(rows.y + columns.y)));
          for (var side = 0u; side < 2; side++) {
            let at = rows + columns[side];
            var pair = rotate(turn, vec2f(upper[side], lower[side]));
            if (c / half == c % half) { pair[1 - side] = 0; }
            poke(at.x, pair.x);
            poke(at.y, pair.y);
            if (P.withVectors != 0) {
              pair = rotate(turn, vec2f(peek(q * q + at.x), peek(q * q + at.y)));
              poke(q * q + at.x, pair.x);
              poke(q * q + at.y, pair.y);
            }
          }
        }
        meet();
      }
      if (t == 0) { going = atomicLoad(&turned); }
      if (workgroupUniformLoad(&going) <= sweep) { break; }
    }

    for (var i = t; i < p; i += THREADS) {
      let value = peek(i * q + i);
      var place = 0u;
      for (var j = 0u; j < p; j++) { place += u32(peek(j * q + j) > value || (peek(j * q + j) == value && j < i)); }
      places[i] = place;
      values[item * p + place] = value * size;
    }
    meet();
    for (var c = t; c < P.withVectors * p * p; c += THREADS) {
      vectors[(item * p + places[c / p]) * p + c % p] = peek(q * q + c / p * q + c % p);
    }
  }`;
