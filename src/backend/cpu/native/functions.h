// Elementary functions of vectors, by the formulas of wasm/vector.ts.
#pragma once
#include "vector.h"

// Adding this to a small number rounds it, and leaves the integer in the low bits.
static const double ROUNDER = 6755399441055744.0;
static const double LN2_HIGH = 0.6931471803691238;
static const double LN2_LOW = 1.9082149292705877e-10;
enum { MANTISSA_BITS = 52 };

// The coefficients start with that of the highest power.
INLINE vec polynomial(vec x, const double *coefficients, int count) {
  vec sum = splat(coefficients[0]);
  UNROLLED for (int i = 1; i < count; i++) sum = add_product(splat(coefficients[i]), sum, x);
  return sum;
}

// By range reduction and a Taylor polynomial; 0 below −708.
INLINE vec exp_of(vec x) {
  static const double EVEN[] = {1.0 / 479001600, 1.0 / 3628800, 1.0 / 40320, 1.0 / 720, 1.0 / 24, 0.5, 1};
  static const double ODD[] = {1.0 / 39916800, 1.0 / 362880, 1.0 / 5040, 1.0 / 120, 1.0 / 6, 1};
  const vec bounded = minimum(maximum(x, splat(-708)), splat(709));
  const vec shifted = add_product(splat(ROUNDER), bounded, splat(M_LOG2E));
  const vec power = shifted - ROUNDER;
  const vec r = add_product(add_product(bounded, power, splat(-LN2_HIGH)), power, splat(-LN2_LOW));
  const vec near_one = add_product(polynomial(r * r, EVEN, 7), polynomial(r * r, ODD, 6), r);
  return WHERE(x >= bounded, (bits)near_one + ((bits)shifted << MANTISSA_BITS));
}

// For normal positive x, as 2 atanh((m − 1)/(m + 1)) for the mantissa m between √½ and √2.
INLINE vec log_of(vec x) {
  static const double EVEN[] = {2.0 / 17, 2.0 / 13, 2.0 / 9, 2.0 / 5, 2};
  static const double ODD[] = {2.0 / 19, 2.0 / 15, 2.0 / 11, 2.0 / 7, 2.0 / 3};
  const bits biased = ((bits)x + 0x95f619980c433) >> MANTISSA_BITS;
  const vec mantissa = (vec)((bits)x + (bits)splat(1) - (biased << MANTISSA_BITS));
  const vec power = (vec)(biased | (bits)splat(ROUNDER)) - (ROUNDER + 1023);
  const vec s = (mantissa - 1) / (mantissa + 1);
  const vec s2 = s * s;
  const vec series = add_product(polynomial(s2 * s2, EVEN, 5), polynomial(s2 * s2, ODD, 5), s2);
  return add_product(series * s, power, splat(M_LN2));
}

// What rounding took from x in the sum is added back, which matters only where the sum is near 1.
INLINE vec log1p_of(vec x) {
  const vec sum = x + 1;
  return log_of(sum) + WHERE(sum < splat(2), x - (sum - 1));
}

// Near 0 the exponential form cancels, so a series takes over.
INLINE vec tanh_of(vec x) {
  static const double SERIES[] = {-17.0 / 315, 2.0 / 15, -1.0 / 3, 1};
  const vec size = magnitude(x);
  const vec decay = exp_of(-2 * size);
  const vec near = WHERE(size < splat(0.02), size * polynomial(x * x, SERIES, 4));
  const vec far = WHERE(size >= splat(0.02), (1 - decay) / (1 + decay));
  return with_sign_of(near + far, x);
}

// For |x| up to 1e150.
INLINE vec asinh_of(vec x) {
  const vec square = x * x;
  return with_sign_of(log1p_of(magnitude(x) + square / (root(square + 1) + 1)), x);
}
