/** Projection pursuit by a ratio of two scales, in whitened data (Alashwali and Kent, 2016). */
import { sameIndices, type Tensor } from '../backend/contract.js';
import type { HostOps } from '../backend/ops.js';
import type { Random } from '../core/random.js';
import { variableMeans, valuesOf } from './common/tensors.js';
import { successiveDirections, unitRows } from './kurtosis/deflation.js';
import { fourthMoments, optimiseKurtosis } from './kurtosis/newton.js';

export const PURSUIT_INDICES = ['kurtosis', 't2', 'shorth'] as const;
export type PursuitIndex = (typeof PURSUIT_INDICES)[number];

/** A plane is scanned in steps of half a degree. */
const SCAN_ANGLES = 360;
/** In more dimensions, these are tried beside the axes of the fourth-moment scatter. */
const RANDOM_STARTS = 20;
/** The directions that one round of the random search tries, in one product. */
const CLOUD_SIZE = 48;
/** About the step of the scan, which has already come that near. */
const FIRST_RADIUS_IN_PLANE = 0.01;
/** Wide, since the best of a few starts may be far from the optimum. */
const FIRST_RADIUS = 0.3;
/** Far below the sampling error of a direction. */
const MIN_RADIUS = 1e-4;
/** Ends a search that keeps making tiny gains. */
const MAX_ROUNDS = 300;
/** The degrees of freedom ν of the t scale. */
const T_DEGREES = 2;
/** A fixed number of steps keeps all directions in one batch. */
const T_STEPS = 40;
/** Keeps the ratio of the scales from dividing by 0. */
const MIN_SCALE = 1e-300;
/** Of the normal distribution. */
const NORMAL_KURTOSIS = 3;

/** The length of the shortest interval about 0 that holds half of each tensor row. */
async function shorthLengths(host: HostOps, projections: Tensor): Promise<Float64Array> {
  const n = projections.shape[2];
  const radii = await host.quantile(await host.abs(projections), (Math.ceil(n / 2) - 1) / (n - 1));
  return (await valuesOf(host, radii)).map((radius) => 2 * radius);
}

/** The squared scale of the t distribution fitted to each tensor row, by weights (ν + 1) / (ν + r²). */
async function tVariances(host: HostOps, projections: Tensor): Promise<Float64Array> {
  let fit = {
    center: await variableMeans(host, projections),
    variance: await variableMeans(host, await host.square(projections)),
  };
  for (let step = 0; step < T_STEPS; step++) {
    fit = await host.scope(async (host) => {
      const squares = await host.square(host.sub(projections, fit.center));
      const weights = await host.div(T_DEGREES + 1, host.add(host.div(squares, fit.variance), T_DEGREES));
      const weighted = await host.mul(weights, projections);
      return {
        center: await host.div(variableMeans(host, weighted), variableMeans(host, weights)),
        variance: await variableMeans(host, await host.mul(weights, squares)),
      };
    });
  }
  return valuesOf(host, fit.variance);
}

/** The index along each of the unit directions [1, k, q]. Every projection has mean 0 and variance 1. */
export async function indexAlong(
  host: HostOps,
  index: PursuitIndex,
  directions: Tensor,
  y: Tensor,
): Promise<Float64Array> {
  if (index === 'kurtosis') return (await fourthMoments(host, directions, y)).map((moment) => moment - NORMAL_KURTOSIS);
  const projections = await host.matmul(directions, y);
  if (index === 'shorth') {
    const lengths = await shorthLengths(host, projections);
    return lengths.map((length) => 1 / Math.max(MIN_SCALE, length) ** 2);
  }
  const variances = await tVariances(host, projections);
  return variances.map((variance) => 1 / Math.max(MIN_SCALE, variance));
}

/** Evenly spaced directions of a half plane, back to back. */
function planeScan(): number[] {
  const angles = Array.from({ length: SCAN_ANGLES }, (_, k) => (Math.PI * k) / SCAN_ANGLES);
  return angles.flatMap((angle) => [Math.cos(angle), Math.sin(angle)]);
}

/** The axes of the fourth-moment scatter, with an even scan of a plane or else random directions. */
async function startsFor(host: HostOps, y: Tensor, random: Random): Promise<Tensor> {
  const q = y.shape[1];
  const weighted = await host.mul(y, host.sqrt(host.sumSquares(y, 'rows')));
  const { vectors } = await host.eigen(await host.matmul(weighted, weighted, { transposeB: true }));
  const cells = q === 2 ? planeScan() : new Float64Array(RANDOM_STARTS * q).map(() => random.normal());
  const others = await unitRows(host, host.upload([1, cells.length / q, q], cells));
  return host.concat([vectors, others], 'rows');
}

/** The direction [1, 1, q] that maximises sign · index. */
async function search(host: HostOps, y: Tensor, index: PursuitIndex, sign: 1 | -1, random: Random): Promise<Tensor> {
  const q = y.shape[1];
  async function bestOf(host: HostOps, candidates: Tensor): Promise<{ direction: Tensor; value: number }> {
    const values = (await indexAlong(host, index, candidates, y)).map((value) => sign * value);
    const best = values.indexOf(Math.max(...values));
    const direction = await host.gather(candidates, { rows: sameIndices(Int32Array.of(best)) });
    return { direction, value: values[best] };
  }
  let best = await host.scope(async (host) => bestOf(host, await startsFor(host, y, random)));
  if (index === 'kurtosis') return optimiseKurtosis(host, best.direction, y, [sign]);

  // The robust indices have no useful gradient, so a cloud of candidates shrinks around the best.
  let radius = q === 2 ? FIRST_RADIUS_IN_PLANE : FIRST_RADIUS;
  for (let round = 0; round < MAX_ROUNDS && radius > MIN_RADIUS; round++) {
    const noise = new Float64Array(CLOUD_SIZE * q).map(() => (radius * random.normal()) / Math.sqrt(q));
    const next = await host.scope(async (host) => {
      const cloud = await host.add(best.direction, host.upload([1, CLOUD_SIZE, q], noise));
      return bestOf(host, await unitRows(host, cloud));
    });
    if (next.value > best.value) best = next;
    else radius /= 2;
  }
  return best.direction;
}

/** `count` orthonormal directions [1, count, p] that make the index extreme, one after the other. */
export function pursueIndex(
  host: HostOps,
  y: Tensor,
  index: PursuitIndex,
  sign: 1 | -1,
  count: number,
  random: Random,
): Promise<Tensor> {
  return successiveDirections(host, y, { chains: 1, count }, (host, deflated) =>
    search(host, deflated, index, sign, random),
  );
}
