import { at, cell, pairAt, put, putPair, roundUp } from './memory';
import { quantileOf } from './order';
import { kthDistance } from './qn';
import { interleave, sortPairs } from './sort';
import { addProduct, total } from './vector';

/** The estimators' numbers, as the host passes them. The MAD is 0. */
const QN = 1;
const TAU = 2;
/** As in core/scale-constants.ts, which AssemblyScript cannot import. */
const TAU_WEIGHT_LIMIT: f64 = 4.5;
const TAU_SQUARE_LIMIT: f64 = 3;

/** The centre that goes with the scale last returned. */
let center: f64 = 0;

/** Two tensor rows, with room for sentinels, come first in scratch. The rest is for sorting and selection. */
// @inline
function rowRoom(n: usize): usize {
  return roundUp(n + 8, 8);
}

function rawMad(values: usize, n: usize, work: usize): f64 {
  center = quantileOf(values, n, 0.5, work);
  const median = f64x2.splat(center);
  for (let i: usize = 0; i < n; i += 2) putPair(work, i, f64x2.abs(f64x2.sub(pairAt(values, i), median)));
  return quantileOf(work, n, 0.5, cell(work, rowRoom(n)));
}

/** Clears the second half of a pair, for the cell past the end of an odd tensor row. */
// @inline
function firstOnly(pair: v128): v128 {
  return f64x2.replace_lane(pair, 1, 0);
}

function rawTau(values: usize, n: usize, work: usize): f64 {
  const mad = rawMad(values, n, work);
  if (mad == 0) return 0;
  const zero = f64x2.splat(0);
  const inverseLimit = f64x2.splat(1 / (TAU_WEIGHT_LIMIT * mad));
  let weights = zero;
  let shifts = zero;
  for (let i: usize = 0; i < n; i += 2) {
    const offset = f64x2.sub(pairAt(values, i), f64x2.splat(center));
    const u = f64x2.mul(offset, inverseLimit);
    const root = f64x2.pmax(f64x2.sub(f64x2.splat(1), f64x2.mul(u, u)), zero);
    let weight = f64x2.mul(root, root);
    let shift = f64x2.mul(weight, offset);
    if (i + 1 == n) {
      weight = firstOnly(weight);
      shift = firstOnly(shift);
    }
    weights = f64x2.add(weights, weight);
    shifts = f64x2.add(shifts, shift);
  }
  center += total(shifts) / total(weights);

  const inverse = f64x2.splat(1 / mad);
  let squares = zero;
  for (let i: usize = 0; i < n; i += 2) {
    const size = f64x2.mul(f64x2.abs(f64x2.sub(pairAt(values, i), f64x2.splat(center))), inverse);
    let capped = f64x2.pmin(size, f64x2.splat(TAU_SQUARE_LIMIT));
    if (i + 1 == n) capped = firstOnly(capped);
    squares = addProduct(squares, capped, capped);
  }
  return mad * sqrt(total(squares) / f64(n));
}

/** The scale without its consistency factor. For Qn the values are sorted. */
function rawScale(estimator: i32, values: usize, n: usize, qnRank: f64, work: usize): f64 {
  if (estimator == TAU) return rawTau(values, n, work);
  if (estimator != QN) return rawMad(values, n, work);
  center = at(values, (n - 1) >> 1) / 2 + at(values, n >> 1) / 2;
  return kthDistance(values, n, i64(qnRank), work);
}

/** The zero-scale rule of the kernel contract. */
function tiedScale(values: usize, n: usize, work: usize): f64 {
  let count: usize = 0;
  for (let i: usize = 0; i < n; i++) {
    put(work, count, abs(at(values, i) - center));
    count += usize(at(values, i) != center);
  }
  return count == 0 ? 0 : quantileOf(work, count, 0.5, cell(work, rowRoom(n)));
}

/** A unit is two tensor rows. Scratch: 6n + 128 cells for Qn, else 2n + 32. */
export function scale(
  from: usize,
  to: usize,
  scratch: usize,
  centers: usize,
  scales: usize,
  x: usize,
  tensorRows: usize,
  n: usize,
  estimator: i32,
  factor: f64,
  qnRank: f64,
): void {
  const room = rowRoom(n);
  const work = estimator == QN ? cell(scratch, 2 * room) : scratch;
  for (let tensorRow = from * 2; tensorRow < min(to * 2, tensorRows); tensorRow++) {
    if (estimator == QN && (tensorRow & 1) == 0) {
      interleave(work, cell(x, tensorRow * n), cell(x, min(tensorRow + 1, tensorRows - 1) * n), n);
      sortPairs(work, n, scratch, cell(scratch, room));
    }
    const values = estimator == QN ? cell(scratch, (tensorRow & 1) * room) : cell(x, tensorRow * n);
    const raw = rawScale(estimator, values, n, qnRank, work);
    put(scales, tensorRow, raw > 0 ? factor * raw : tiedScale(values, n, work));
    put(centers, tensorRow, center);
  }
}

/**
 * A unit is a cell of the result, after the first `skipped`; those above the diagonal are set with their mirror
 * images. Scratch: 6n + 128 cells.
 */
export function pairwiseCovariance(
  from: usize,
  to: usize,
  scratch: usize,
  skipped: usize,
  out: usize,
  x: usize,
  p: usize,
  n: usize,
  estimator: i32,
  factor: f64,
  qnRank: f64,
): void {
  const sums = scratch;
  const differences = cell(sums, rowRoom(n));
  const work = cell(differences, rowRoom(n));
  for (let unit = skipped + from; unit < skipped + to; unit++) {
    const item = unit / (p * p);
    const i = (unit / p) % p;
    const j = unit % p;
    if (i == j) put(out, unit, 1);
    if (i <= j) continue;
    const first = cell(x, (item * p + i) * n);
    const second = cell(x, (item * p + j) * n);
    for (let t: usize = 0; t < n; t += 2) {
      const sum = f64x2.add(pairAt(first, t), pairAt(second, t));
      const difference = f64x2.sub(pairAt(first, t), pairAt(second, t));
      if (estimator == QN) {
        putPair(work, 2 * t, f64x2.shuffle(sum, difference, 0, 2));
        putPair(work, 2 * t + 2, f64x2.shuffle(sum, difference, 1, 3));
      } else {
        putPair(sums, t, sum);
        putPair(differences, t, difference);
      }
    }
    if (estimator == QN) sortPairs(work, n, sums, differences);
    const plus = factor * rawScale(estimator, sums, n, qnRank, work);
    const minus = factor * rawScale(estimator, differences, n, qnRank, work);
    const covariance = (plus * plus - minus * minus) / 4;
    put(out, unit, covariance);
    put(out, (item * p + j) * p + i, covariance);
  }
}
