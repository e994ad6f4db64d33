import logGamma from '@stdlib/math-base-special-gammaln';
import normalCdf from '@stdlib/stats-base-dists-normal-cdf';
import normalInverse from '@stdlib/stats-base-dists-normal-quantile';

export function normalProbability(x: number): number {
  return normalCdf(x, 0, 1);
}

export function normalQuantile(probability: number): number {
  return normalInverse(probability, 0, 1);
}

/** xᵃ e⁻ˣ / Γ(a). For large a, Stirling's series cancels the large terms by hand. */
function gammaKernel(a: number, x: number): number {
  if (a < 50) return Math.exp(a * Math.log(x) - x - logGamma(a));
  const t = (x - a) / a;
  const stirling = (1 / 12 - (1 / 360 - 1 / (1260 * a * a)) / (a * a)) / a;
  return Math.sqrt(a / (2 * Math.PI)) * Math.exp(a * (Math.log1p(t) - t) - stirling);
}

/**
 * Both tails of the gamma distribution, by its series below the mean and its continued fraction above.
 * stdlib's version is wrong from about 2000 degrees of freedom, which wide data reaches.
 */
function gammaTails(a: number, x: number): [lower: number, upper: number] {
  if (x <= 0 || x === Infinity) return x <= 0 ? [0, 1] : [1, 0];
  if (x < a + 1) {
    let sum = 0;
    for (let k = 1, term = 1 / a; term > sum * 1e-17; term *= x / (a + k++)) sum += term;
    return [sum * gammaKernel(a, x), 1 - sum * gammaKernel(a, x)];
  }
  let fraction = 0;
  for (let k = Math.ceil(120 + 8 * Math.sqrt(a)); k >= 1; k--)
    fraction = (k * (a - k)) / (x - a + 2 * k + 1 + fraction);
  const upper = gammaKernel(a, x) / (x - a + 1 + fraction);
  return [1 - upper, upper];
}

export function chiSquareProbability(x: number, degrees: number): number {
  return gammaTails(degrees / 2, x / 2)[0];
}

/** 1 − chiSquareProbability, accurate far out. */
export function chiSquareTail(x: number, degrees: number): number {
  return gammaTails(degrees / 2, x / 2)[1];
}

/** Newton's method on the logarithms of x and of the nearer tail, from Wilson and Hilferty's approximation. */
export function chiSquareQuantile(probability: number, degrees: number): number {
  if (probability <= 0 || probability >= 1) return probability <= 0 ? 0 : Infinity;
  const a = degrees / 2;
  const side = probability < 0.5 ? 0 : 1;
  const wanted = side === 0 ? probability : 1 - probability;
  const cube = a * (1 - 1 / (9 * a) + normalQuantile(probability) / Math.sqrt(9 * a)) ** 3;
  let x = Math.max(cube, Math.exp((Math.log(probability) + logGamma(a + 1)) / a));
  for (let round = 0; round < 100 && x > 0; round++) {
    const tail = gammaTails(a, x)[side];
    const step = ((side === 0 ? 1 : -1) * Math.log(wanted / tail) * tail) / gammaKernel(a, x);
    x *= Math.exp(step);
    if (Math.abs(step) < 1e-13) break;
  }
  return 2 * x;
}

/**
 * The factor that makes the covariance of the innermost `kept` share of p-variate normal rows consistent
 * (Croux and Haesbroeck, 1999).
 */
export function consistencyFactor(kept: number, p: number): number {
  return kept >= 1 ? 1 : kept / chiSquareProbability(chiSquareQuantile(kept, p), p + 2);
}
