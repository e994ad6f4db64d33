/**
 * Variational Dirichlet process mixtures of Gaussians (Blei and Jordan, 2006), for a batch, by the updates (7) and (8)
 * of Kim, Park, Chung and Jeong (2024). The device takes the E-steps; the M-steps, a few numbers per component, are
 * the host's. Each item's variables have mean 0 and variance 1. The priors are α = 1, b = 1, ν = d, and the item's
 * mean and covariance.
 */
import { ABSENT, type HostTensor, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { partsOf } from '../../core/vectors.js';
import { perItem } from '../common/tensors.js';
import type { Gaussians } from './gaussians.js';
import { emptyPosterior, mStep } from './m-step.js';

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
  /** The coefficients [B, K, q] of each item's last accepted M-step. */
  readonly coefficients: HostTensor;
  /** Each item's lower bound after each of its steps, less a constant. */
  readonly bounds: number[][];
}

/** One item's climb up its lower bound. The coefficients are views of the batch's, K · q cells each. */
interface Ascent {
  /** What the latest M-step gave. */
  readonly proposed: Float64Array;
  /** The latest proposal that was not the result of an overshoot. */
  readonly accepted: Float64Array;
  /** What the E-step is run with. */
  readonly relaxed: Float64Array;
  /** The lower bound at each accepted step. */
  readonly bounds: number[];
  /** How far the latest step went, where 1 is a plain EM step. */
  stride: number;
}

/** An item has converged when its lower bound changes by less than this, as in the paper. */
const TOLERANCE = 1e-3;
/** The start has no entropy, so the bounds of the first two steps say nothing of convergence. They are plain steps. */
const WARM_UP_STEPS = 2;
/** Each step that gains makes the next this much longer. */
const STRIDE_GROWTH = 1.2;
/** Near an optimum, over-relaxed EM is sure to converge only for strides up to 2. */
const MAX_STRIDE = 2;
/** So steep that each observation goes wholly to its likeliest component. */
const SHARPNESS = 2 ** 20;

/** The responsibilities π̃ of equation (7), reduced to the features' sums [B, K, q] and their entropy [B, 1, 1]. */
function eStep(
  ops: Ops,
  { x, sizes }: Pick<MixtureProblem, 'x' | 'sizes'>,
  { shape, data }: HostTensor,
  active?: Float64Array,
): Promise<{ sums: HostTensor; entropy: HostTensor }> {
  return ops.scope(async (ops) => {
    const coefficients = ops.upload(shape, data);
    const options = active && { active: perItem(ops, active) };
    return ops.read(await ops.mixtureStep(x, coefficients, perItem(ops, sizes), options));
  });
}

/** Moves the E-step's coefficients `stride` times the way to the accepted ones. */
function relax({ accepted, relaxed, stride }: Ascent): void {
  for (let i = 0; i < relaxed.length; i++) {
    const isPlain = stride === 1 || accepted[i] === ABSENT || relaxed[i] === ABSENT;
    relaxed[i] = isPlain ? accepted[i] : relaxed[i] + stride * (accepted[i] - relaxed[i]);
  }
}

/**
 * Accepts or rejects an item's latest step, which led to `bound`, and prepares its next E-step. Steps are over-relaxed
 * (Salakhutdinov and Roweis, 2003): they go further than the M-step says, and one that loses is redone as a plain step.
 */
function advance(
  ascent: Ascent,
  bound: number,
  { step, maxSteps }: { step: number; maxSteps: number },
): { converged: boolean } {
  const gain = bound - (ascent.bounds.at(-1) ?? -Infinity);
  const overshot = gain < 0 && ascent.stride > 1;
  if (!overshot) {
    ascent.bounds.push(bound);
    ascent.accepted.set(ascent.proposed);
  }

  // The last step is plain too, since there would be no time to redo it.
  const isWarmingUp = step < WARM_UP_STEPS;
  const nextIsPlain = overshot || isWarmingUp || step === maxSteps - 1;
  ascent.stride = nextIsPlain ? 1 : Math.min(MAX_STRIDE, ascent.stride * STRIDE_GROWTH);
  relax(ascent);
  return { converged: !overshot && !isWarmingUp && Math.abs(gain) < TOLERANCE };
}

/** Alternates M-steps and E-steps until every item has converged. Those that have are skipped. */
export async function fitMixtures(ops: Ops, problem: MixtureProblem, maxSteps: number): Promise<Mixtures> {
  const { shape } = problem.sums;
  const [batch, components, q] = shape;
  const cells = components * q;
  const posterior = emptyPosterior(problem);
  const accepted: HostTensor = { shape, data: new Float64Array(batch * cells) };
  const relaxed: HostTensor = { shape, data: new Float64Array(batch * cells) };
  const ascents = partsOf(posterior.coefficients, cells).map((proposed, item): Ascent => ({
    proposed,
    accepted: accepted.data.subarray(item * cells, (item + 1) * cells),
    relaxed: relaxed.data.subarray(item * cells, (item + 1) * cells),
    bounds: [],
    stride: 1,
  }));
  const active = new Float64Array(batch).fill(1);

  // The start assigns each observation wholly to one component, so it has no entropy.
  let expectations: { sums: HostTensor; entropy?: HostTensor } = { sums: problem.sums };
  for (let step = 0; ; step++) {
    await mStep(ops.host, { sums: expectations.sums, prior: problem.prior, active }, posterior);
    for (let item = 0; item < batch; item++) {
      if (!active[item]) continue;
      const bound = (expectations.entropy?.data[item] ?? 0) + posterior.partialBounds[item];
      const { converged } = advance(ascents[item], bound, { step, maxSteps });
      if (converged) active[item] = 0;
    }
    if (step === maxSteps || !active.includes(1)) break;
    expectations = await eStep(ops, problem, relaxed, active);
  }
  return {
    ...posterior.gaussians,
    weights: posterior.weights,
    coefficients: accepted,
    bounds: ascents.map(({ bounds }) => bounds),
  };
}

/** The features' sums [B, K, q] when each observation goes wholly to its likeliest component. */
export async function hardSums(
  ops: Ops,
  observations: Pick<MixtureProblem, 'x' | 'sizes'>,
  { shape, data }: HostTensor,
): Promise<HostTensor> {
  const sharpened = data.map((value) => (value === ABSENT ? value : value * SHARPNESS));
  const { sums } = await eStep(ops, observations, { shape, data: sharpened });
  return sums;
}
