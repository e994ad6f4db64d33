/**
 * Variational Dirichlet process mixtures of Gaussians (Blei and Jordan, 2006), for a batch, by the updates (7) and (8)
 * of Kim, Park, Chung and Jeong (2024). The E-steps and M-steps are kernels, and only the lower bounds are read back
 * between them. Each item's variables have mean 0 and variance 1. The priors are α = 1, b = 1, ν = d, and the item's
 * mean and covariance.
 */
import { ABSENT, type HostTensor, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { perItem, valuesOf } from '../common/tensors.js';
import type { Gaussians } from './gaussians.js';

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
  /** The coefficients [B, K, q] of each item's last M-step. */
  readonly coefficients: HostTensor;
  /** Each item's lower bound after each of its steps, less a constant. */
  readonly bounds: number[][];
}

/** One item's climb up its lower bound. */
interface Ascent {
  /** The lower bound at each accepted step. */
  readonly bounds: number[];
  /** How far the latest step went, where 1 is a plain EM step, or STEP_BACK. */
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
/** The stride that undoes an overshoot, by taking the plain step that the M-step before it proposed. */
const STEP_BACK = 0;
/** So steep that each observation goes wholly to its likeliest component. */
const SHARPNESS = 2 ** 20;

/**
 * Accepts or rejects an item's latest step, which led to `bound`, and sets its next stride. Steps are over-relaxed
 * (Salakhutdinov and Roweis, 2003): they go further than the M-step says, and one that loses is redone as a plain step.
 */
function advance(
  ascent: Ascent,
  bound: number,
  { step, maxSteps }: { step: number; maxSteps: number },
): { converged: boolean } {
  const gain = bound - (ascent.bounds.at(-1) ?? -Infinity);
  const overshot = gain < 0 && ascent.stride > 1;
  if (overshot) {
    ascent.stride = STEP_BACK;
    return { converged: false };
  }
  ascent.bounds.push(bound);

  // The last step is plain too, since there would be no time to redo it.
  const isWarmingUp = step < WARM_UP_STEPS;
  const nextIsPlain = isWarmingUp || step === maxSteps - 1;
  const latestStride = ascent.stride === STEP_BACK ? 1 : ascent.stride;
  ascent.stride = nextIsPlain ? 1 : Math.min(MAX_STRIDE, latestStride * STRIDE_GROWTH);
  return { converged: !isWarmingUp && Math.abs(gain) < TOLERANCE };
}

/** The next E-step's coefficients [B, K, q], and the lower bounds [B] of the sums and entropies that they come from. */
async function mStep(
  ops: Ops,
  { sums, entropy }: { sums: Tensor; entropy: Tensor },
  prior: Tensor,
  active: Tensor,
): Promise<{ proposed: Tensor; bounds: Float64Array }> {
  const { coefficients, partialBounds, ...unused } = await ops.mixturePosterior(sums, prior, { active });
  const terms = await ops.read({ partialBounds, entropy });
  ops.free(partialBounds, ...Object.values(unused));
  return { proposed: coefficients, bounds: terms.partialBounds.data.map((bound, i) => bound + terms.entropy.data[i]) };
}

/** Copies the listed items of `source` to the same items of `target`. */
async function copyItems(ops: Ops, target: Float64Array, source: Tensor, items: readonly number[]): Promise<void> {
  const cells = source.shape[1] * source.shape[2];
  const gathered = await ops.gather(source, { items: Int32Array.from(items) });
  const values = await valuesOf(ops, gathered);
  ops.free(gathered);
  items.forEach((item, i) => target.set(values.subarray(i * cells, (i + 1) * cells), item * cells));
}

/** Alternates M-steps and E-steps, skipping the items that have converged. Gives each item's last sums [B, K, q]. */
async function ascend(
  ops: Ops,
  problem: MixtureProblem,
  ascents: readonly Ascent[],
  maxSteps: number,
): Promise<HostTensor> {
  const { sums, prior } = ops.uploadAll({ sums: problem.sums, prior: problem.prior });
  const sizes = perItem(ops, problem.sizes);
  const lastSums = new Float64Array(problem.sums.data.length);
  const isActive = new Float64Array(ascents.length).fill(1);

  let active = perItem(ops, isActive);
  // The start assigns each observation wholly to one component, so it has no entropy.
  let expectations = { sums, entropy: perItem(ops, new Float64Array(ascents.length)) };
  // What the latest E-step was run with, and what the M-step before it proposed.
  let current: Tensor | undefined;
  let previous: Tensor | undefined;

  for (let step = 0; ; step++) {
    const { proposed, bounds } = await mStep(ops, expectations, prior, active);
    const finished: number[] = [];
    ascents.forEach((ascent, item) => {
      if (!isActive[item]) return;
      const { converged } = advance(ascent, bounds[item], { step, maxSteps });
      if (converged || step === maxSteps) finished.push(item);
    });

    if (finished.length > 0) {
      await copyItems(ops, lastSums, expectations.sums, finished);
      for (const item of finished) isActive[item] = 0;
      if (!isActive.includes(1)) return { shape: sums.shape, data: lastSums };
      ops.free(active);
      active = perItem(ops, isActive);
    }

    const strides = perItem(ops, new Float64Array(ascents.map(({ stride }) => stride)));
    const coefficients = { proposed, current: current ?? proposed, previous: previous ?? proposed };
    const relaxed = await ops.relaxMixture(coefficients, strides, { active });
    ops.free(strides, current, previous, expectations.sums, expectations.entropy);
    current = relaxed;
    previous = proposed;
    expectations = await ops.mixtureStep(problem.x, current, sizes, { active });
  }
}

/** Fits each item until it has converged, or has taken `maxSteps` steps. */
export async function fitMixtures(ops: Ops, problem: MixtureProblem, maxSteps: number): Promise<Mixtures> {
  const [batch, d, priorColumns] = problem.prior.shape;
  const ascents = Array.from({ length: batch }, (): Ascent => ({ bounds: [], stride: 1 }));
  const lastSums = await ops.scope((ops) => ascend(ops, problem, ascents, maxSteps));

  // An item's last step is never an overshoot, so its M-step is the result.
  const posterior = await ops.host.scope(async (host) => {
    const { sums, prior } = host.uploadAll({ sums: lastSums, prior: problem.prior });
    return host.read(await host.mixturePosterior(sums, prior));
  });
  return {
    d,
    full: priorColumns > 1,
    means: posterior.means.data,
    precisions: posterior.precisions.data,
    logDets: posterior.logDets.data,
    weights: posterior.weights.data,
    coefficients: posterior.coefficients,
    bounds: ascents.map(({ bounds }) => bounds),
  };
}

/** The features' sums [B, K, q] when each observation goes wholly to its likeliest component. */
export function hardSums(
  ops: Ops,
  { x, sizes }: Pick<MixtureProblem, 'x' | 'sizes'>,
  { shape, data }: HostTensor,
): Promise<HostTensor> {
  const sharpened = new Float64Array(data.length);
  for (let i = 0; i < data.length; i++) sharpened[i] = data[i] === ABSENT ? ABSENT : data[i] * SHARPNESS;
  return ops.scope(async (ops) => {
    const { sums } = await ops.mixtureStep(x, ops.upload(shape, sharpened), perItem(ops, sizes));
    return { shape, data: await valuesOf(ops, sums) };
  });
}
