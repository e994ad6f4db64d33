import type { Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';

/** In robust scales from the median. No measured value lies this far out. */
export const IMPLAUSIBLE_DISTANCE = 1e9;

/** For scores built on ranks or splits, which cannot see how far out a cell is: adds `bonus` to a row with an absurd one. */
export async function withFarCells(ops: Ops, scores: Tensor, x: Tensor, bonus: number): Promise<Tensor> {
  const isFar = await ops.greater(ops.sumSquares(x, 'rows'), IMPLAUSIBLE_DISTANCE * IMPLAUSIBLE_DISTANCE);
  return ops.add(scores, ops.mul(isFar, bonus));
}
