/**
 * Variational Dirichlet process mixtures of Gaussians (Blei and Jordan, 2006), for a batch. The device takes the
 * E-steps; the M-steps, a few numbers per component, are the host's. Each item's variables have mean 0 and variance 1.
 * The priors are α = 1, β = 1, ν = d, and the item's own mean and covariance.
 */
import { ABSENT, type Block, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { digamma, logGamma } from '../../core/distributions.js';
import { perItem, valuesOf } from '../tensors.js';
import { type Gaussians, gaussiansOf, putCoefficients } from './gaussians.js';

export interface MixtureProblem {
  /** [B, d, m]; only the first `sizes` observations of an item count. */
  readonly x: Tensor;
  readonly sizes: Float64Array;
  /** The features' sums [B, K, q] under the starting assignment. */
  readonly sums: Block;
  /** The prior scale, [B, d, 1] for diagonal covariances and [B, d, d] for full ones. */
  readonly prior: Block;
}

export interface Mixtures extends Gaussians {
  /** The expected weights [B · K]. */
  readonly weights: Float64Array;
  /** The last E-step's coefficients. */
  readonly coefficients: Block;
  /** Each item's lower bound after each of its steps, less a constant. */
  readonly bounds: number[][];
}

const TOLERANCE = 1e-3;
/** A component with less than this share of one row is left out of further E-steps. */
const EMPTY = 1e-5;

/** Σⱼ ψ((ν − j)/2) and Σⱼ ln Γ((ν − j)/2) for j below d, by recurrence from the two smallest arguments. */
function wishartSums(nu: number, d: number): [digammas: number, logGammas: number] {
  let [digammas, logGammas] = [0, 0];
  for (let j = d - 1; j >= Math.max(0, d - 2); j--) {
    let x = (nu - j) / 2;
    let [psi, product] = [digamma(x), 1];
    const count = (j >> 1) + 1;
    logGammas += count * logGamma(x);
    for (let step = 1, rising = 1; step <= count; step++, x++) {
      digammas += psi;
      psi += 1 / x;
      product *= rising;
      rising *= x;
      if (product > 1e150 || rising > 1e100) {
        logGammas += Math.log(product) + (count - step) * Math.log(rising);
        product = rising = 1;
      }
    }
    logGammas += Math.log(product);
  }
  return [digammas, logGammas];
}

/** Writes one item's weights and next coefficients, and returns its lower bound without the entropy. */
function update(
  gaussians: Gaussians,
  item: number,
  components: number,
  weights: Float64Array,
  coefficients: Float64Array,
): number {
  const { d, counts, logDets } = gaussians;
  let rest = counts.subarray(item * components, (item + 1) * components).reduce((a, b) => a + b);
  let [bound, logStick, stick] = [0, 0, 1];
  for (let k = item * components; k < (item + 1) * components; k++) {
    rest = Math.max(0, rest - counts[k]);
    const [own, later, nu] = [1 + counts[k], 1 + rest, d + counts[k]];
    const [digammas, logGammas] = wishartSums(nu, d);
    const both = digamma(own + later);
    const logScale = logDets[k] + d * Math.log(nu / 2);
    const constant = logStick + digamma(own) - both + (digammas - logScale - d / own) / 2;
    putCoefficients(coefficients, gaussians, k, k, counts[k] < EMPTY ? ABSENT : constant);
    weights[k] = (stick * own) / (own + later);
    stick *= later / (own + later);
    logStick += digamma(later) - both;
    bound +=
      logGammas -
      (nu * logScale) / 2 +
      logGamma(own) +
      logGamma(later) -
      logGamma(own + later) -
      (d * Math.log(own)) / 2;
  }
  return bound;
}

/** Advances every item until its lower bound gains under 1e-3. Finished items are skipped. */
export async function fitMixtures(
  ops: Ops,
  { x, sizes, sums: start, prior }: MixtureProblem,
  maxSteps: number,
): Promise<Mixtures> {
  const [batch, components, q] = start.shape;
  const sums = { shape: start.shape, data: start.data.slice() };
  const [weights, coefficients] = [new Float64Array(batch * components), new Float64Array(sums.data.length)];
  const [active, bounds] = [new Float64Array(batch).fill(1), Array.from(sizes, (): number[] => [])];
  let entropies: Float64Array = new Float64Array(batch);
  let gaussians: Gaussians | undefined;
  for (let step = 0; ; step++) {
    gaussians = await gaussiansOf(ops.host, sums, prior, active, gaussians);
    for (const [item, history] of bounds.entries()) {
      if (!active[item]) continue;
      history.push(entropies[item] + update(gaussians, item, components, weights, coefficients));
      if (step > 1 && Math.abs(history[step] - history[step - 1]) < TOLERANCE) active[item] = 0;
    }
    if (step === maxSteps || !active.includes(1))
      return { ...gaussians, weights, coefficients: { shape: sums.shape, data: coefficients }, bounds };
    const next = await ops.scope(async (ops) =>
      ops.read(
        await ops.mixtureStep(x, ops.upload(sums.shape, coefficients), perItem(ops, sizes), {
          active: perItem(ops, active),
        }),
      ),
    );
    entropies = next.entropy.data;
    const cells = components * q;
    active.forEach(
      (on, item) => on && sums.data.set(next.sums.data.subarray(item * cells, (item + 1) * cells), item * cells),
    );
  }
}

/** So steep that each observation goes wholly to its likeliest component. */
export const SHARPNESS = 2 ** 20;

/** The features' sums when each observation goes wholly to its likeliest component. */
export function hardSums(ops: Ops, x: Tensor, sizes: Float64Array, { shape, data }: Block): Promise<Float64Array> {
  return ops.scope(async (ops) => {
    const sharp = ops.upload(
      shape,
      data.map((value) => (value === ABSENT ? value : value * SHARPNESS)),
    );
    return valuesOf(ops, (await ops.mixtureStep(x, sharp, perItem(ops, sizes))).sums);
  });
}
