/**
 * The M-step of the variational mixtures: from the features' sums to the posterior, the next E-step's coefficients
 * and the lower bound. Equation numbers are those of Kim, Park, Chung and Jeong (2024).
 */
import { ABSENT, type HostTensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { emptyGammaValues, evaluateGamma, evaluateMultivariateGamma } from './gamma.js';
import { emptyGaussians, type Gaussians, updateGaussians, writeCoefficients } from './gaussians.js';

export interface MStepInput {
  /** The features' sums [B, K, q], weighted by the responsibilities π̃. */
  readonly sums: HostTensor;
  /** The prior scale Ψ: [B, d, 1] for diagonal covariances and [B, d, d] for full ones. */
  readonly prior: HostTensor;
  /** 1 for each item to update. */
  readonly active: Float64Array;
}

/** All that the M-step writes. An item that is not active keeps its values. */
export interface MixturePosterior {
  readonly gaussians: Gaussians;
  /** The expected weights π̂ of equation (9), [B · K]. */
  readonly weights: Float64Array;
  /** ln π̃ of equation (7), less a constant, as coefficients of the features, [B · K · q]. */
  readonly coefficients: Float64Array;
  /** The lower bound of equation (5) without the responsibilities' entropy, less a constant, [B]. */
  readonly partialBounds: Float64Array;
}

/** A component with less than this share of one row is left out of further E-steps, to save their work. */
const MIN_COUNT = 2e-3;

export function emptyPosterior({ sums, prior }: Pick<MStepInput, 'sums' | 'prior'>): MixturePosterior {
  const [batch, components, q] = sums.shape;
  const [, d, priorColumns] = prior.shape;
  return {
    gaussians: emptyGaussians(batch * components, d, priorColumns > 1),
    weights: new Float64Array(batch * components),
    coefficients: new Float64Array(batch * components * q),
    partialBounds: new Float64Array(batch),
  };
}

/**
 * Breaks one item's stick, given its Gaussians. Component k takes the share vₖ of what the earlier ones left, and the
 * posterior of vₖ is Beta(γ₁, γ₂).
 */
function breakStick(posterior: MixturePosterior, item: number, components: number): void {
  const { gaussians, weights, coefficients, partialBounds } = posterior;
  const { d, counts, logDets } = gaussians;
  const start = item * components;
  const end = start + components;
  const atHalfNu = emptyGammaValues();
  const atGamma1 = emptyGammaValues();
  const atGamma2 = emptyGammaValues();
  const atGammaSum = emptyGammaValues();

  let laterCount = 0;
  for (let k = start; k < end; k++) laterCount += counts[k];
  // The expectations of Π (1 − vⱼ) over j < k, and of its logarithm.
  let stickLeft = 1;
  let logStickLeft = 0;
  let bound = 0;

  for (let k = start; k < end; k++) {
    laterCount = Math.max(0, laterCount - counts[k]);

    // Equation (7), for the priors α = 1, b = 1 and ν = d.
    const gamma1 = 1 + counts[k];
    const gamma2 = 1 + laterCount;
    const b = 1 + counts[k];
    const nu = d + counts[k];
    const logDetHalfPsi = logDets[k] + d * Math.log(nu / 2);
    evaluateMultivariateGamma(nu, d, atHalfNu);
    evaluateGamma(gamma1, atGamma1);
    evaluateGamma(gamma2, atGamma2);
    evaluateGamma(gamma1 + gamma2, atGammaSum);

    // ln π̃ at the component's mean, where E ln vₖ = ψ(γ₁) − ψ(γ₁ + γ₂).
    const expectedLogDetPrecision = atHalfNu.digamma - logDetHalfPsi;
    const logDensityAtMean = (expectedLogDetPrecision - d / b) / 2;
    const constant = logStickLeft + logDensityAtMean + atGamma1.digamma - atGammaSum.digamma;
    writeCoefficients(coefficients, k, gaussians, k, counts[k] < MIN_COUNT ? ABSENT : constant);

    // After an M-step, the bound is the sum of the log normalisers: the normal-inverse-Wishart's and ln B(γ₁, γ₂).
    const logNormaliser = atHalfNu.logGamma - (nu * logDetHalfPsi + d * Math.log(b)) / 2;
    bound = bound + logNormaliser + atGamma1.logGamma + atGamma2.logGamma - atGammaSum.logGamma;

    // Equation (9).
    weights[k] = (stickLeft * gamma1) / (gamma1 + gamma2);
    stickLeft *= gamma2 / (gamma1 + gamma2);
    logStickLeft = logStickLeft + atGamma2.digamma - atGammaSum.digamma;
  }
  partialBounds[item] = bound;
}

/** Updates the posterior of the active items in place. Their new values depend on `input` alone. */
export async function mStep(host: HostOps, input: MStepInput, posterior: MixturePosterior): Promise<void> {
  const [batch, components] = input.sums.shape;
  await updateGaussians(host, posterior.gaussians, input);
  for (let item = 0; item < batch; item++) {
    if (input.active[item]) breakStick(posterior, item, components);
  }
}
