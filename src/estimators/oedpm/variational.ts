/**
 * Variational Dirichlet process mixtures of Gaussians (Blei and Jordan, 2006), for a batch. The device takes the
 * E-steps; the M-steps, a few numbers per component, are the host's. Each item's variables have mean 0 and variance 1.
 * The priors are α = 1, β = 1, ν = d, and the item's own mean and covariance.
 */
import { ABSENT, type HostTensor, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { perItem, valuesOf } from '../common/tensors.js';
import { type Gaussians, gaussiansOf, putCoefficients } from './gaussians.js';

export interface MixtureProblem {
  /** [B, d, m]; only the first `sizes` observations of an item count. */
  readonly x: Tensor;
  readonly sizes: Float64Array;
  /** The features' sums [B, K, q] under the starting assignment. */
  readonly sums: HostTensor;
  /** The prior scale, [B, d, 1] for diagonal covariances and [B, d, d] for full ones. */
  readonly prior: HostTensor;
}

export interface Mixtures extends Gaussians {
  /** The expected weights [B · K]. */
  readonly weights: Float64Array;
  /** The last E-step's coefficients. */
  readonly coefficients: HostTensor;
  /** Each item's lower bound after each of its steps, less a constant. */
  readonly bounds: number[][];
}

const TOLERANCE = 1e-3;
/** A component with less than this share of one row is left out of further E-steps. */
const EMPTY = 2e-3;
/** Each step that gains makes the next reach further, up to the most. */
const STRIDE = { growth: 1.2, most: 2 };

const pair = new Float64Array(2);

/** Puts ψ(x) and ln Γ(x) in `pair`, by Stirling's series. They share their logarithm, which halves the M-step. */
function gammas(x: number): Float64Array {
  let product = 1;
  let reciprocals = 0;
  for (; x < 8; x++) {
    product *= x;
    reciprocals += 1 / x;
  }
  const log = Math.log(x);
  const s = 1 / (x * x);
  pair[0] = log - 0.5 / x - s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s / 240))) - reciprocals;
  pair[1] =
    (x - 0.5) * log -
    x +
    0.9189385332046728 +
    (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s / 1680))) / x -
    (product === 1 ? 0 : Math.log(product));
  return pair;
}

/** Puts Σⱼ ψ((ν − j)/2) and Σⱼ ln Γ((ν − j)/2) for j below d in `pair`, by recurrence from the two least arguments. */
function wishartSums(nu: number, d: number): Float64Array {
  let digammas = 0;
  let logGammas = 0;
  let product = 1;
  for (let j = d - 1; j >= 0 && j >= d - 2; j--) {
    const count = (j >> 1) + 1;
    let x = (nu - j) / 2;
    digammas += count * gammas(x)[0];
    logGammas += count * pair[1];
    for (let left = count - 1, rising = 1; left > 0; left--, x++) {
      digammas += left / x;
      product *= rising *= x;
      if (product < 1e150) continue;
      logGammas += Math.log(product) + (left - 1) * Math.log(rising);
      product = rising = 1;
    }
  }
  pair[0] = digammas;
  pair[1] = logGammas + Math.log(product);
  return pair;
}

/** Writes one item's weights and coefficients, and returns its lower bound without the entropy. */
function update(
  gaussians: Gaussians,
  item: number,
  components: number,
  weights: Float64Array,
  coefficients: Float64Array,
): number {
  const { d, counts, logDets } = gaussians;
  let rest = 0;
  for (let k = item * components; k < (item + 1) * components; k++) rest += counts[k];
  let bound = 0;
  let logStick = 0;
  let stick = 1;
  for (let k = item * components; k < (item + 1) * components; k++) {
    rest = Math.max(0, rest - counts[k]);
    const own = 1 + counts[k];
    const later = 1 + rest;
    const nu = d + counts[k];
    const logScale = logDets[k] + d * Math.log(nu / 2);
    let constant = logStick + (wishartSums(nu, d)[0] - logScale - d / own) / 2;
    bound += pair[1] - (nu * logScale + d * Math.log(own)) / 2;
    constant += gammas(own)[0];
    bound += pair[1];
    logStick += gammas(later)[0];
    bound += pair[1];
    constant -= gammas(own + later)[0];
    logStick -= pair[0];
    bound -= pair[1];
    putCoefficients(coefficients, gaussians, k, k, counts[k] < EMPTY ? ABSENT : constant);
    weights[k] = (stick * own) / (own + later);
    stick *= later / (own + later);
  }
  return bound;
}

/**
 * Advances every item until its lower bound gains under 1e-3; finished items are skipped. Steps are over-relaxed
 * (Salakhutdinov and Roweis, 2003): the coefficients move further than the M-step says, and a step that loses is redone.
 */
export async function fitMixtures(
  ops: Ops,
  { x, sizes, sums: start, prior }: MixtureProblem,
  maxSteps: number,
): Promise<Mixtures> {
  const { shape } = start;
  const [batch, components, q] = shape;
  const cells = components * q;
  const [proposed, accepted, tried] = [0, 1, 2].map(() => new Float64Array(batch * cells));
  const [active, strides] = [0, 1].map(() => new Float64Array(batch).fill(1));
  const weights = new Float64Array(batch * components);
  const bounds = Array.from(sizes, (): number[] => []);
  let latest: { sums: HostTensor; entropy?: HostTensor } = { sums: start };
  let gaussians: Gaussians | undefined;
  for (let step = 0; ; step++) {
    gaussians = await gaussiansOf(ops.host, latest.sums, prior, active, gaussians);
    for (let item = 0; item < batch; item++) {
      if (!active[item]) continue;
      const bound = (latest.entropy?.data[item] ?? 0) + update(gaussians, item, components, weights, proposed);
      const gain = bound - (bounds[item].at(-1) ?? -Infinity);
      const lost = gain < 0 && strides[item] > 1;
      if (!lost) {
        bounds[item].push(bound);
        accepted.set(proposed.subarray(item * cells, (item + 1) * cells), item * cells);
        if (step > 1 && Math.abs(gain) < TOLERANCE) active[item] = 0;
      }
      const stride = (strides[item] =
        lost || step < 2 || step === maxSteps - 1 ? 1 : Math.min(STRIDE.most, strides[item] * STRIDE.growth));
      for (let i = item * cells; i < (item + 1) * cells; i++) {
        tried[i] =
          stride === 1 || accepted[i] === ABSENT || tried[i] === ABSENT
            ? accepted[i]
            : tried[i] + stride * (accepted[i] - tried[i]);
      }
    }
    if (step === maxSteps || !active.includes(1))
      return { ...gaussians, weights, coefficients: { shape, data: accepted }, bounds };
    latest = await ops.scope(async (ops) =>
      ops.read(
        await ops.mixtureStep(x, ops.upload(shape, tried), perItem(ops, sizes), { active: perItem(ops, active) }),
      ),
    );
  }
}

/** So steep that each observation goes wholly to its likeliest component. */
const SHARPNESS = 2 ** 20;

/** The features' sums when each observation goes wholly to its likeliest component. */
export function hardSums(ops: Ops, x: Tensor, sizes: Float64Array, { shape, data }: HostTensor): Promise<Float64Array> {
  return ops.scope(async (ops) => {
    const sharp = ops.upload(
      shape,
      data.map((value) => (value === ABSENT ? value : value * SHARPNESS)),
    );
    return valuesOf(ops, (await ops.mixtureStep(x, sharp, perItem(ops, sizes))).sums);
  });
}
