/**
 * The squared distance that a row of the subset would have as a new row, by the Sherman-Morrison formula.
 *
 * The scatter is ρ T + weight · S, for the subset's covariance S with divisor h. Taking out a row at the squared
 * distance d² moves the centre away from it, which stretches its offset by h / (h − 1), and takes a term of rank one
 * from the scatter. With the leverage weight · d² / (h − 1), the distance becomes d² · stretch² / (1 − leverage).
 */
import type { Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { perItem } from '../common/tensors.js';

/** Floors under 1 − leverage, which rounding can take to 0. A tensor may be in float32, so its floor is higher. */
const MIN_SLACK = { number: Number.EPSILON, tensor: 1e-3 };

/** For one row of the subset. */
export function heldOutSquaredDistance(squaredDistance: number, { h, weight }: { h: number; weight: number }): number {
  const stretch = h / (h - 1);
  const leverage = (weight / h) * stretch * squaredDistance;
  const slack = Math.max(1 - leverage, MIN_SLACK.number);
  return squaredDistance * (stretch ** 2 / slack);
}

/** For B fits with a weight each, and distances [B, 1, n]. Rows outside the masks `subsets` keep their distances. */
export function heldOutSquaredDistances(
  ops: Ops,
  squaredDistances: Tensor,
  { subsets, h, weight }: { subsets: Tensor; h: number; weight: Float64Array },
): Promise<Tensor> {
  const stretch = h / (h - 1);
  const weightPerRow = weight.map((value) => value / (h - 1));
  return ops.scope(async (ops) => {
    const inSubset = await ops.mul(squaredDistances, subsets);
    const leverage = await ops.mul(inSubset, perItem(ops, weightPerRow));
    const slack = await ops.max(ops.sub(1, leverage), MIN_SLACK.tensor);
    const heldOut = await ops.div(ops.mul(inSubset, stretch ** 2), slack);
    return ops.max(squaredDistances, heldOut);
  });
}
