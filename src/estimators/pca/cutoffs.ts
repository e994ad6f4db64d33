/** The cutoffs of score distances and orthogonal distances. */
import type { Ops } from '../../backend/ops.js';
import { fQuantile } from '../../core/distributions.js';
import { robustSpread } from '../common/tensors.js';

/** Distances to this power are roughly normal (Wilson and Hilferty). */
const NORMALISING_POWER = 2 / 3;
/** At the normal, the MAD of n values is as exact as the standard deviation of this share of them. */
const MAD_EFFICIENCY = 0.37;
/** The variance of the median of n normal values is this, over n. */
const MEDIAN_VARIANCE = Math.PI / 2;

/** The upper `alpha` point of Student's t. */
function studentPoint(alpha: number, degrees: number): number {
  const smallerTail = Math.min(alpha, 1 - alpha);
  return Math.sign(0.5 - alpha) * Math.sqrt(fQuantile(1 - 2 * smallerTail, 1, degrees));
}

/** What a share `alpha` of distances like these exceed. It allows for the error of their median and MAD. */
export async function distanceCutoff(ops: Ops, distances: Float64Array, alpha: number): Promise<number> {
  const n = distances.length;
  const powers = distances.map((distance) => distance ** NORMALISING_POWER);
  const { center, scale } = await robustSpread(ops, powers, 'mad');
  const reach = studentPoint(alpha, MAD_EFFICIENCY * n) * Math.sqrt(1 + MEDIAN_VARIANCE / n);
  return Math.max(0, center + reach * scale) ** (1 / NORMALISING_POWER);
}
