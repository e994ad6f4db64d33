/** Directions of extreme kurtosis in whitened data, by Newton's method on the sphere, for a batch of chains. */
import { reshape, type Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';
import { identity, variableMeans, perItem, valuesOf } from '../common/tensors.js';
import { successiveDirections, unitRows } from './deflation.js';

/** 1 to maximise, −1 to minimise: one for each chain. */
export type Signs = readonly (1 | -1)[];

/** Newton's method converges quadratically, so only a flat optimum takes this many steps. */
const MAX_STEPS = 50;
/** The shortest step that is tried is then about 10⁻⁷ of Newton's. */
const HALVINGS = 24;
/** The step lengths 1, ½, ¼ and so on, and last 0, which stays put. */
const STEP_LENGTHS = new Float64Array(HALVINGS + 1).map((_, i) => (i < HALVINGS ? 2 ** -i : 0));
/** Armijo's rule: a step must gain this share of what the gradient promises. */
const MIN_GAIN_SHARE = 1e-4;
/** A floor on the Hessian's absolute eigenvalues, which bounds the step where the objective is flat. */
const MIN_CURVATURE = 1e-4;
/** A chain whose gradient is shorter has arrived. */
const GRADIENT_TOLERANCE = 1e-6;

/** The mean fourth power along each of the directions [B, k, q], as B · k numbers. */
export async function fourthMoments(host: HostOps, directions: Tensor, y: Tensor): Promise<Float64Array> {
  const sums = await host.sumSquares(host.square(host.matmul(directions, y)), 'columns');
  return (await valuesOf(host, sums)).map((sum) => sum / y.shape[2]);
}

/** The mean of z² y y' for z = d'y. */
async function weightedGram(host: HostOps, d: Tensor, y: Tensor): Promise<Tensor> {
  const weighted = await host.mul(y, host.matmul(d, y));
  return host.div(host.matmul(weighted, weighted, { transposeB: true }), y.shape[2]);
}

const rowOfEach = (host: HostOps, rows: Tensor, indices: ArrayLike<number>): Promise<Tensor> =>
  host.gather(rows, { rows: { count: 1, indices: Int32Array.from(indices) } });

/** The row [B, 1, q] of each item's candidates [B, k, q] with the most extreme fourth moment. */
async function bestCandidate(host: HostOps, candidates: Tensor, y: Tensor, signs: Signs): Promise<Tensor> {
  const k = candidates.shape[1];
  const values = await fourthMoments(host, candidates, y);
  const best = signs.map((sign, chain) => {
    const objective = (i: number): number => sign * values[chain * k + i];
    return range(0, k).reduce((best, i) => (objective(i) > objective(best) ? i : best));
  });
  return rowOfEach(host, candidates, best);
}

/** An extreme principal axis of the rows scaled to length 1; or, graded, the best axis and one eigenvector step. */
async function startOf(host: HostOps, y: Tensor, signs: Signs, { graded }: { graded: boolean }): Promise<Tensor> {
  const spatialSigns = await host.div(y, host.sqrt(host.sumSquares(y, 'rows')));
  const centred = await host.sub(spatialSigns, variableMeans(host, spatialSigns));
  const { vectors } = await host.eigen(await host.matmul(centred, centred, { transposeB: true }));
  const extremeAxes = signs.map((sign) => (sign > 0 ? 0 : y.shape[1] - 1));
  if (!graded) return rowOfEach(host, vectors, extremeAxes);
  const bestAxis = await bestCandidate(host, vectors, y, signs);
  const stepped = await host.eigen(await weightedGram(host, bestAxis, y));
  return rowOfEach(host, stepped.vectors, extremeAxes);
}

/** P (12 G − 4 f I) P + d d', with P = I − d d' and G the weighted Gram matrix. The last term makes it invertible. */
async function hessianOnSphere(host: HostOps, d: Tensor, gram: Tensor, f: Tensor): Promise<Tensor> {
  const identityMatrix = identity(host, d.shape[2]);
  const radial = await host.matmul(d, d, { transposeA: true });
  const tangential = await host.sub(identityMatrix, radial);
  const curvature = await host.mul(host.sub(host.mul(gram, 3), host.mul(identityMatrix, f)), 4);
  return host.add(host.matmul(host.matmul(tangential, curvature), tangential), radial);
}

/** One damped step from d [B, 1, q] on f(d) = mean (d'y)⁴, or nothing if every chain has arrived. */
async function newtonStep(host: HostOps, d: Tensor, y: Tensor, signs: Signs): Promise<Tensor | undefined> {
  const gram = await weightedGram(host, d, y);
  // The mean of z³ y, for z = d'y.
  const cubicMoment = await host.matmul(d, gram);
  const f = await host.sum(host.mul(cubicMoment, d), 'columns');
  const gradient = await host.mul(host.sub(cubicMoment, host.mul(d, f)), 4);
  const squaredNorms = await valuesOf(host, await host.sumSquares(gradient, 'columns'));
  if (squaredNorms.every((square) => square < GRADIENT_TOLERANCE ** 2)) return undefined;

  // ± |H|⁻¹ g, solved along the Hessian's axes. With absolute eigenvalues it never leads the wrong way.
  const { values, vectors } = await host.eigen(await hessianOnSphere(host, d, gram, f));
  const gradientOnAxes = await host.matmul(vectors, gradient, { transposeB: true });
  const moveOnAxes = await host.div(gradientOnAxes, host.max(host.abs(values), MIN_CURVATURE));
  const move = await host.mul(host.matmul(moveOnAxes, vectors, { transposeA: true }), perItem(host, signs));
  const promisedGains = await valuesOf(host, await host.sum(host.mul(moveOnAxes, gradientOnAxes), 'rows'));

  // All step lengths are tried in one product.
  const lengths = host.upload([1, STEP_LENGTHS.length, 1], STEP_LENGTHS);
  const trials = await unitRows(host, await host.add(d, host.mul(move, lengths)));
  const before = await valuesOf(host, f);
  const after = await fourthMoments(host, trials, y);
  const accepted = signs.map((sign, chain) =>
    STEP_LENGTHS.findIndex((length, i) => {
      const gain = sign * (after[chain * STEP_LENGTHS.length + i] - before[chain]);
      return length === 0 || gain >= MIN_GAIN_SHARE * length * promisedGains[chain];
    }),
  );
  const isStuck = accepted.every((i) => STEP_LENGTHS[i] === 0);
  return isStuck ? undefined : rowOfEach(host, trials, accepted);
}

/** The local extreme of the fourth moment that each chain reaches from `start` [B, 1, q]. */
export async function optimiseKurtosis(host: HostOps, start: Tensor, y: Tensor, signs: Signs): Promise<Tensor> {
  let d = start;
  for (let step = 0; step < MAX_STEPS; step++) {
    const next = await host.scope((host) => newtonStep(host, d, y, signs));
    if (!next) break;
    d = next;
  }
  return d;
}

/** p directions for each chain, as [1, chains · p, p] (Peña and Prieto, 2001). */
export async function kurtosisDirections(host: HostOps, y: Tensor, signs: Signs, graded: boolean): Promise<Tensor> {
  const p = y.shape[1];
  const chains = signs.length;
  const directions = await successiveDirections(host, y, { chains, count: p }, async (host, deflated) => {
    const start = await startOf(host, deflated, signs, { graded });
    return optimiseKurtosis(host, start, deflated, signs);
  });
  return reshape(directions, [1, chains * p, p]);
}
