// The digamma and log-gamma functions, which the M-step always needs at the same arguments. Computed together they
// share their logarithm. Each result is a pair: ψ in the first lane, and ln Γ in the second.

/** From here on, four terms of Stirling's series are good to about 1e-10. */
const MIN_STIRLING_ARGUMENT: f64 = 8;
/** ln(2π) / 2, the constant of Stirling's series. */
const HALF_LOG_TWO_PI: f64 = 0.9189385332046728;
/** A running product goes into its logarithm at this size, well before it can overflow. */
const MAX_PRODUCT: f64 = 1e150;

// @inline
export function digamma(values: v128): f64 {
  return f64x2.extract_lane(values, 0);
}

// @inline
export function logGamma(values: v128): f64 {
  return f64x2.extract_lane(values, 1);
}

// @inline
function pairOf(first: f64, second: f64): v128 {
  return f64x2.replace_lane(f64x2.splat(first), 1, second);
}

/** ψ(x) and ln Γ(x). */
export function gammaValues(x: f64): v128 {
  // Γ(x + 1) = x Γ(x) and ψ(x + 1) = ψ(x) + 1/x carry a small argument up to where the series holds.
  // The reciprocals add up to the product's derivative over the product.
  let z = x;
  let product: f64 = 1;
  let derivative: f64 = 0;
  for (; z < MIN_STIRLING_ARGUMENT; z += 1) {
    derivative = derivative * z + product;
    product *= z;
  }
  const logProduct = product == 1 ? 0.0 : Math.log(product);

  const logZ = Math.log(z);
  const inverse = 1 / z;
  const s = inverse * inverse;
  const digammaSeries = s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s * (1.0 / 240))));
  const logGammaSeries = inverse * (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680))));
  return pairOf(
    logZ - 0.5 * inverse - digammaSeries - derivative / product,
    (z - 0.5) * logZ - z + HALF_LOG_TWO_PI + logGammaSeries - logProduct,
  );
}

/** ψ(x + 1) and ln Γ(x + 1), from their values at x. */
// @inline
export function nextGammaValues(values: v128, x: f64): v128 {
  return pairOf(digamma(values) + 1 / x, logGamma(values) + Math.log(x));
}

/**
 * The d-variate functions at ν/2: Σⱼ ψ((ν − j)/2) and Σⱼ ln Γ((ν − j)/2), for j from 0 to d − 1.
 * The arguments of the even j, and those of the odd j, rise in steps of 1. So each of the two chains needs the series
 * only at its smallest argument, and the recurrences give the rest.
 */
export function multivariateGammaValues(nu: f64, d: i32): v128 {
  let digammaSum: f64 = 0;
  let logGammaSum: f64 = 0;
  let product: f64 = 1;
  for (let j = d - 1; j >= max(0, d - 2); j--) {
    const chainLength = (j >> 1) + 1;
    let x = (nu - f64(j)) / 2;
    const atSmallest = gammaValues(x);
    digammaSum += f64(chainLength) * digamma(atSmallest);
    logGammaSum += f64(chainLength) * logGamma(atSmallest);

    let risingFactorial: f64 = 1;
    for (let termsAbove = chainLength - 1; termsAbove > 0; termsAbove--, x += 1) {
      digammaSum += f64(termsAbove) / x;
      risingFactorial *= x;
      product *= risingFactorial;
      if (product < MAX_PRODUCT) continue;
      logGammaSum += Math.log(product) + f64(termsAbove - 1) * Math.log(risingFactorial);
      product = 1;
      risingFactorial = 1;
    }
  }
  return pairOf(digammaSum, logGammaSum + Math.log(product));
}
