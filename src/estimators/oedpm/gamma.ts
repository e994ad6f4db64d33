/**
 * The digamma and log-gamma functions, which the M-step always needs at the same arguments. Computed together they
 * share their logarithm, which halves the M-step's time. That loop is hot, so the caller provides the result's record.
 */

export interface GammaValues {
  digamma: number;
  logGamma: number;
}

/** From here on, four terms of Stirling's series are good to about 1e-10. */
const MIN_STIRLING_ARGUMENT = 8;
/** ln(2π) / 2, the constant of Stirling's series. */
const HALF_LOG_TWO_PI = 0.9189385332046728;
/** A running product goes into its logarithm at this size, well before it can overflow. */
const MAX_PRODUCT = 1e150;

export const emptyGammaValues = (): GammaValues => ({ digamma: NaN, logGamma: NaN });

/** Writes ψ(x) and ln Γ(x) to `result`. */
export function evaluateGamma(x: number, result: GammaValues): void {
  // Γ(x + 1) = x Γ(x) and ψ(x + 1) = ψ(x) + 1/x carry a small argument up to where the series holds.
  let z = x;
  let product = 1;
  let reciprocals = 0;
  for (; z < MIN_STIRLING_ARGUMENT; z++) {
    product *= z;
    reciprocals += 1 / z;
  }
  const logProduct = product === 1 ? 0 : Math.log(product);

  const logZ = Math.log(z);
  const s = 1 / (z * z);
  const digammaSeries = s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s / 240)));
  const logGammaSeries = (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s / 1680))) / z;
  result.digamma = logZ - 0.5 / z - digammaSeries - reciprocals;
  result.logGamma = (z - 0.5) * logZ - z + HALF_LOG_TWO_PI + logGammaSeries - logProduct;
}

/**
 * Writes the d-variate functions at ν/2 to `result`: Σⱼ ψ((ν − j)/2) and Σⱼ ln Γ((ν − j)/2), for j from 0 to d − 1.
 * The arguments of the even j, and those of the odd j, rise in steps of 1. So each of the two chains needs the series
 * only at its smallest argument, and the recurrences give the rest.
 */
export function evaluateMultivariateGamma(nu: number, d: number, result: GammaValues): void {
  let digammaSum = 0;
  let logGammaSum = 0;
  let product = 1;
  for (let j = d - 1; j >= Math.max(0, d - 2); j--) {
    const chainLength = (j >> 1) + 1;
    let x = (nu - j) / 2;
    evaluateGamma(x, result);
    digammaSum += chainLength * result.digamma;
    logGammaSum += chainLength * result.logGamma;

    let risingFactorial = 1;
    for (let termsAbove = chainLength - 1; termsAbove > 0; termsAbove--, x++) {
      digammaSum += termsAbove / x;
      risingFactorial *= x;
      product *= risingFactorial;
      if (product < MAX_PRODUCT) continue;
      logGammaSum += Math.log(product) + (termsAbove - 1) * Math.log(risingFactorial);
      product = 1;
      risingFactorial = 1;
    }
  }
  result.digamma = digammaSum;
  result.logGamma = logGammaSum + Math.log(product);
}
