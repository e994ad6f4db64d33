/** The long axis of the data, and how much of its spread an MRCD scatter leaves unexplained. */
import { sameIndices, type Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { quantileOf, standardiseVariables, valuesOf } from '../common/tensors.js';

/** An axis that stands out enough to matter is found in a few steps. */
const POWER_STEPS = 10;
/** A vector of no length stays 0. */
const MIN_LENGTH = 1e-150;

/** Each observation of x [1, p, n] over its length. */
async function unitObservations(host: HostOps, x: Tensor): Promise<Tensor> {
  return host.div(x, host.max(host.sqrt(host.sumSquares(x, 'rows')), MIN_LENGTH));
}

/** The leading eigenvector [1, p, 1] of the spatial sign covariance, by power steps from the first row. */
async function longAxis(host: HostOps, centred: Tensor): Promise<Tensor> {
  const signs = await unitObservations(host, centred);
  let axis = await host.gather(signs, { columns: sameIndices(Int32Array.of(0)) });
  for (let step = 0; step < POWER_STEPS; step++) {
    const cosines = await host.matmul(signs, axis, { transposeA: true });
    axis = await unitObservations(host, await host.matmul(signs, cosines));
  }
  return axis;
}

/** Theil and Sen's slope of y on x: the median over all pairs, or 0 if x does not vary. */
async function medianSlope(host: HostOps, x: Float64Array, y: Float64Array): Promise<number> {
  const slopes: number[] = [];
  for (let i = 0; i < x.length; i++) {
    for (let j = 0; j < i; j++) slopes.push((y[i] - y[j]) / (x[i] - x[j]));
  }
  const finite = Float64Array.from(slopes).filter(Number.isFinite);
  return finite.length > 0 ? quantileOf(host, finite, 0.5) : 0;
}

/**
 * What a row of u [1, p, n] adds to its squared distance by lying one robust scale out along the long axis. It is
 * about 1 if the scatter fits the data, and more where the cap on the condition number keeps the scatter too short.
 */
export async function longAxisVariance(host: HostOps, u: Tensor, squaredDistances: Float64Array): Promise<number> {
  const projections = await host.matmul(await longAxis(host, u), u, { transposeA: true });
  const positions = await standardiseVariables(host, projections, 'qn');
  const squaredPositions = await valuesOf(host, await host.square(positions));
  return Math.max(0, await medianSlope(host, squaredPositions, squaredDistances));
}
