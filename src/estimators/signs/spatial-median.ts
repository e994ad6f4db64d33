/** The weighted spatial median, by Weiszfeld's steps with Vardi and Zhang's (2000) rule for landing on a row. */
import type { Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { lengthOf } from '../../core/vectors.js';
import { perVariable, quantileOf, valuesOf } from '../common/tensors.js';
import { sumOf } from '../../core/lists.js';

/** A step under this share of the rows' median distance ends the search. */
const TOLERANCE = 1e-10;
/** Weiszfeld's steps converge linearly, and slowly next to a row. */
const MAX_STEPS = 500;
/** A row within this share of the median distance lies on the centre: its direction would be rounding noise. */
const COINCIDENCE = 1e-14;

function distancesFrom(host: HostOps, center: Float64Array, x: Tensor): Promise<Float64Array> {
  return host.scope(async (host) =>
    valuesOf(host, await host.sqrt(host.squaredDistances(perVariable(host, center), x))),
  );
}

/** The rows pull with their weighted spatial signs, and those within `minDistance` of the centre hold it back. */
async function weiszfeldStep(
  host: HostOps,
  x: Tensor,
  center: Float64Array,
  { distances, minDistance, weights }: { distances: Float64Array; minDistance: number; weights?: Float64Array },
): Promise<{ center: Float64Array; stepLength: number }> {
  const weightOf = (row: number): number => weights?.[row] ?? 1;
  const pulls = distances.map((distance, row) => (distance <= minDistance ? 0 : weightOf(row) / distance));
  const weightOnCenter = sumOf(distances.map((distance, row) => (distance <= minDistance ? weightOf(row) : 0)));
  const totalPull = sumOf(pulls);
  const pulledSum = await valuesOf(
    host,
    await host.matmul(host.upload([1, 1, pulls.length], pulls), x, { transposeB: true }),
  );
  const signSum = pulledSum.map((sum, j) => sum - totalPull * center[j]);
  const strength = lengthOf(signSum);
  const factor = strength > weightOnCenter ? (1 - weightOnCenter / strength) / totalPull : 0;
  return { center: center.map((value, j) => value + factor * signSum[j]), stepLength: factor * strength };
}

/** Of x [1, p, n], as [1, p, 1]. */
export function spatialMedianOf(host: HostOps, x: Tensor, weights?: Float64Array): Promise<Tensor> {
  return host.scope(async (host) => {
    let center = await valuesOf(host, await host.quantile(x, 0.5));
    let distances = await distancesFrom(host, center, x);
    const medianDistance = await quantileOf(host, distances, 0.5);
    const minDistance = COINCIDENCE * medianDistance;
    for (let step = 0; step < MAX_STEPS; step++) {
      const next = await host.scope((host) => weiszfeldStep(host, x, center, { distances, minDistance, weights }));
      center = next.center;
      if (next.stepLength <= TOLERANCE * medianDistance) break;
      distances = await distancesFrom(host, center, x);
    }
    return perVariable(host, center);
  });
}

/** The unit vectors from `center` to the observations; 0 for one that lies on it. */
export function spatialSigns(host: HostOps, x: Tensor, center: Tensor): Promise<Tensor> {
  return host.scope(async (host) => {
    const centred = await host.sub(x, center);
    return host.div(centred, host.sqrt(host.sumSquares(centred, 'rows')));
  });
}
