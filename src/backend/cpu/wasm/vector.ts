// Arithmetic on pairs of float64 and on short vectors.
import { at, pairAt } from './memory';

/** sum + a · b */
// @inline
export function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

// @inline
export function total(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

export function dot(a: usize, b: usize, count: usize): f64 {
  let low = f64x2.splat(0);
  let high = low;
  let i: usize = 0;
  for (; i + 4 <= count; i += 4) {
    low = addProduct(low, pairAt(a, i), pairAt(b, i));
    high = addProduct(high, pairAt(a + 16, i), pairAt(b + 16, i));
  }
  let sum = total(f64x2.add(low, high));
  for (; i < count; i++) sum += at(a, i) * at(b, i);
  return sum;
}

/** One Horner step: sum · x + coefficient. */
// @inline
function step(sum: v128, x: v128, coefficient: f64): v128 {
  return addProduct(f64x2.splat(coefficient), sum, x);
}

/** Adding this to a small number rounds it, and leaves the integer in the low bits. */
const ROUNDER: f64 = 6755399441055744.0;
const LN2_HIGH: f64 = 0.6931471803691238;
const LN2_LOW: f64 = 1.9082149292705877e-10;

/** eˣ by range reduction and a Taylor polynomial; 0 below −708. */
// @inline
export function exp(x: v128): v128 {
  const bounded = f64x2.pmin(f64x2.pmax(x, f64x2.splat(-708)), f64x2.splat(709));
  const shifted = step(bounded, f64x2.splat(Math.LOG2E), ROUNDER);
  const power = f64x2.sub(shifted, f64x2.splat(ROUNDER));
  const r = addProduct(addProduct(bounded, power, f64x2.splat(-LN2_HIGH)), power, f64x2.splat(-LN2_LOW));
  const r2 = f64x2.mul(r, r);
  let even = step(step(f64x2.splat(1.0 / 479001600), r2, 1.0 / 3628800), r2, 1.0 / 40320);
  let odd = step(step(f64x2.splat(1.0 / 39916800), r2, 1.0 / 362880), r2, 1.0 / 5040);
  even = step(step(step(step(even, r2, 1.0 / 720), r2, 1.0 / 24), r2, 0.5), r2, 1);
  odd = step(step(step(odd, r2, 1.0 / 120), r2, 1.0 / 6), r2, 1);
  const result = i64x2.add(addProduct(even, odd, r), i64x2.shl(shifted, 52));
  return v128.and(result, f64x2.ge(x, bounded));
}

/** ln x for normal positive x, as 2 atanh((m − 1)/(m + 1)) for the mantissa m between √½ and √2. */
// @inline
export function log(x: v128): v128 {
  const biased = i64x2.shr_u(i64x2.add(x, i64x2.splat(0x95f619980c433)), 52);
  const mantissa = i64x2.sub(i64x2.add(x, f64x2.splat(1)), i64x2.shl(biased, 52));
  const power = f64x2.sub(v128.or(biased, f64x2.splat(ROUNDER)), f64x2.splat(ROUNDER + 1023));
  const s = f64x2.div(f64x2.sub(mantissa, f64x2.splat(1)), f64x2.add(mantissa, f64x2.splat(1)));
  const s2 = f64x2.mul(s, s);
  const s4 = f64x2.mul(s2, s2);
  const even = step(step(step(step(f64x2.splat(2.0 / 17), s4, 2.0 / 13), s4, 2.0 / 9), s4, 2.0 / 5), s4, 2);
  const odd = step(step(step(step(f64x2.splat(2.0 / 19), s4, 2.0 / 15), s4, 2.0 / 11), s4, 2.0 / 7), s4, 2.0 / 3);
  return addProduct(f64x2.mul(addProduct(even, odd, s2), s), power, f64x2.splat(Math.LN2));
}

// @inline
export function withSignOf(magnitude: v128, x: v128): v128 {
  return v128.or(magnitude, v128.and(x, f64x2.splat(-0.0)));
}

/** Near 0 the exponential form cancels, so a series takes over. */
// @inline
export function tanh(x: v128): v128 {
  const size = f64x2.abs(x);
  const decay = exp(f64x2.mul(size, f64x2.splat(-2)));
  const far = f64x2.div(f64x2.sub(f64x2.splat(1), decay), f64x2.add(f64x2.splat(1), decay));
  const x2 = f64x2.mul(x, x);
  const near = f64x2.mul(size, step(step(step(f64x2.splat(-17.0 / 315), x2, 2.0 / 15), x2, -1.0 / 3), x2, 1));
  return withSignOf(v128.bitselect(near, far, f64x2.lt(size, f64x2.splat(0.02))), x);
}

/** ln(1 + x). What rounding took from x in the sum is added back, which matters only where the sum is near 1. */
// @inline
export function log1p(x: v128): v128 {
  const sum = f64x2.add(x, f64x2.splat(1));
  const lost = f64x2.sub(x, f64x2.sub(sum, f64x2.splat(1)));
  return f64x2.add(log(sum), v128.and(lost, f64x2.lt(sum, f64x2.splat(2))));
}

/** For |x| up to 1e150. */
// @inline
export function asinh(x: v128): v128 {
  const square = f64x2.mul(x, x);
  const root = f64x2.sqrt(f64x2.add(square, f64x2.splat(1)));
  return withSignOf(log1p(f64x2.add(f64x2.abs(x), f64x2.div(square, f64x2.add(root, f64x2.splat(1))))), x);
}
