/**
 * The Gaussian components of a batch of mixtures, and their coefficients for the mixture kernels.
 *
 * The kernels work on q features of an observation: 1, each xᵢ, and then each xᵢ², or each xᵢxⱼ with j ≤ i for full
 * covariances. A component's log density is linear in them, and their weighted sums are its sufficient statistics.
 * Equation numbers are those of Kim, Park, Chung and Jeong (2024).
 */
import { ABSENT, type HostTensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';

/** The components of all items, end to end: component k of an item is number item · K + k. */
export interface Gaussians {
  readonly d: number;
  /** Whether the covariances are full, and not diagonal. */
  readonly full: boolean;
  /** ñ, the summed responsibilities. */
  readonly counts: Float64Array;
  /** The posterior means ξ̃, d cells each. */
  readonly means: Float64Array;
  /** The expected precisions ν̃ Ψ̃⁻¹: d cells each, or d × d. */
  readonly precisions: Float64Array;
  /** ln det(Ψ̃ / ν̃). */
  readonly logDets: Float64Array;
}

/** Added to a component's variances for each of its rows, so that equal rows do not make it singular. */
const JITTER = 1e-6;
/** This many precisions share one logarithm. A longer product could overflow. */
const FACTORS_PER_LOG = 16;

export const featureCount = (d: number, full: boolean): number => 1 + d + (full ? (d * (d + 1)) / 2 : d);

export function emptyGaussians(count: number, d: number, full: boolean): Gaussians {
  return {
    d,
    full,
    counts: new Float64Array(count),
    means: new Float64Array(count * d),
    precisions: new Float64Array(count * d * (full ? d : 1)),
    logDets: new Float64Array(count),
  };
}

/** Equation (7) with ξ = 0 and b = 1: ξ̃ = Σ π̃ x / (1 + ñ). */
function updateMean({ d, counts, means }: Gaussians, k: number, sums: HostTensor): void {
  const start = k * sums.shape[2];
  const count = sums.data[start];
  counts[k] = count;
  for (let i = 0; i < d; i++) means[k * d + i] = sums.data[start + 1 + i] / (1 + count);
}

/** Equation (8), which for ξ = 0 and b = 1 is Ψ̃ᵢᵢ = Ψᵢᵢ + Σ π̃ xᵢ² − (1 + ñ) ξ̃ᵢ². */
function updateDiagonalPrecision(gaussians: Gaussians, k: number, sums: HostTensor, prior: HostTensor): void {
  const { d, counts, means, precisions, logDets } = gaussians;
  const [, components, q] = sums.shape;
  const item = Math.floor(k / components);
  const count = counts[k];
  let logDet = 0;
  let product = 1;
  for (let i = 0; i < d; i++) {
    const mean = means[k * d + i];
    const squares = sums.data[k * q + 1 + d + i] - (1 + count) * mean * mean;
    const scatter = Math.max(0, squares) + JITTER * count;
    const variance = (prior.data[item * d + i] + scatter) / (d + count);
    const precision = 1 / variance;
    precisions[k * d + i] = precision;
    product *= precision;
    if ((i + 1) % FACTORS_PER_LOG === 0 || i === d - 1) {
      logDet -= Math.log(product);
      product = 1;
    }
  }
  logDets[k] = logDet;
}

/** Ψ̃ / ν̃ of the listed components, d × d each. By equation (7), Ψ̃ = Ψ + Σ π̃ xx' − (1 + ñ) ξ̃ξ̃' and ν̃ = d + ñ. */
function fullCovariances(
  { d, counts, means }: Gaussians,
  listed: readonly number[],
  sums: HostTensor,
  prior: HostTensor,
): Float64Array {
  const [, components, q] = sums.shape;
  const covariances = new Float64Array(listed.length * d * d);
  listed.forEach((k, position) => {
    const item = Math.floor(k / components);
    const count = counts[k];
    let feature = k * q + 1 + d;
    for (let i = 0; i < d; i++) {
      for (let j = 0; j <= i; j++, feature++) {
        const products = sums.data[feature] - (1 + count) * means[k * d + i] * means[k * d + j];
        const scatter = i === j ? Math.max(0, products) + JITTER * count : products;
        const covariance = (prior.data[(item * d + i) * d + j] + scatter) / (d + count);
        covariances[(position * d + i) * d + j] = covariance;
        covariances[(position * d + j) * d + i] = covariance;
      }
    }
  });
  return covariances;
}

/** Inverts the listed components' covariances in one batch. */
async function updateFullPrecisions(
  host: HostOps,
  { d, precisions, logDets }: Gaussians,
  listed: readonly number[],
  covariances: Float64Array,
): Promise<void> {
  const inverted = await host.scope(async (host) => {
    const { whitener, logDet } = await host.cholesky(host.upload([listed.length, d, d], covariances));
    return host.read({ logDet, precision: await host.matmul(whitener, whitener, { transposeA: true }) });
  });
  const cells = d * d;
  listed.forEach((k, position) => {
    logDets[k] = inverted.logDet.data[position];
    precisions.set(inverted.precision.data.subarray(position * cells, (position + 1) * cells), k * cells);
  });
}

/** Updates the components of the active items in place, from the features' sums [B, K, q] and the prior scale Ψ. */
export async function updateGaussians(
  host: HostOps,
  gaussians: Gaussians,
  { sums, prior, active }: { sums: HostTensor; prior: HostTensor; active: Float64Array },
): Promise<void> {
  const [batch, components] = sums.shape;
  const listed: number[] = [];
  for (let k = 0; k < batch * components; k++) {
    if (active[Math.floor(k / components)]) listed.push(k);
  }
  for (const k of listed) updateMean(gaussians, k, sums);
  if (gaussians.full) {
    await updateFullPrecisions(host, gaussians, listed, fullCovariances(gaussians, listed, sums, prior));
  } else {
    for (const k of listed) updateDiagonalPrecision(gaussians, k, sums, prior);
  }
}

/**
 * Writes `constant` − (x − μ)' P (x − μ) / 2 for component k as row `row` of the coefficients.
 * Multiplied out in the order of the features, that is (`constant` − μ'Pμ / 2) + (Pμ)'x − x'Px / 2.
 */
export function writeCoefficients(
  coefficients: Float64Array,
  row: number,
  { d, full, means, precisions }: Gaussians,
  k: number,
  constant: number,
): void {
  const start = row * featureCount(d, full);
  let quadraticFeature = start + 1 + d;
  let squaredMeanLength = 0;
  for (let i = 0; i < d; i++) {
    const fromColumn = full ? 0 : i;
    const toColumn = full ? d - 1 : i;
    let slope = 0;
    for (let j = fromColumn; j <= toColumn; j++) {
      const precision = precisions[full ? (k * d + i) * d + j : k * d + i];
      slope += precision * means[k * d + j];
      // A product of two different variables occurs twice in x'Px, and is one feature.
      if (j <= i) coefficients[quadraticFeature++] = j < i ? -precision : -precision / 2;
    }
    coefficients[start + 1 + i] = slope;
    squaredMeanLength += slope * means[k * d + i];
  }
  coefficients[start] = constant === ABSENT ? ABSENT : constant - squaredMeanLength / 2;
}
