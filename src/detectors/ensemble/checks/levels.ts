/** Evidence from flags, categories and constants: a value that was never seen, or a word that stands alone. */
import type { HostTensor, Tensor } from '../../../backend/contract.js';
import type { OnDevice, Ops } from '../../../backend/ops.js';
import { hostVariables } from '../../../estimators/common/tensors.js';
import { sumOf } from '../../../core/lists.js';
import type { Factor, TableVariables } from '../../../profile/types.js';

/** The ratio of a value that no training row had. It makes the row far out. */
const UNSEEN_RATIO = 4;
/** The ratio of a word that one training row had. It makes the row borderline. */
export const LONE_RATIO = 1.05;
/** New values count as evidence while at most this share of the rows is expected to bring one. */
const MAX_UNSEEN_RATE = 0.05;
/** Lone words count as evidence while at most this share of the rows has one. */
const MAX_LONE_RATE = 0.005;
/** A change in a constant is evidence while the columns that vary in one row number at most this share of the rows. */
const MAX_LONE_COLUMN_RATE = 0.01;

export interface LevelCheck {
  /** Where each factor's level 0 is in the table. The unknown level comes before it, the unseen one last. */
  readonly offsets: HostTensor;
  readonly ratios: HostTensor;
}

/** Good and Turing: the share of rows with a value that no other row has estimates how often new rows bring a new one. */
function loneRate({ counts }: Factor): number {
  return counts.filter((count) => count === 1).length / sumOf(counts);
}

export function fitLevels(factors: readonly Factor[]): LevelCheck | undefined {
  if (factors.length === 0) return undefined;
  const loneWords = sumOf(factors.filter(({ source }) => source === 'text').map(loneRate));
  const offsets: number[] = [];
  const ratios: number[] = [];
  for (const factor of factors) {
    const { counts } = factor;
    const isText = factor.source === 'text';
    const loneRatio = isText && loneWords <= MAX_LONE_RATE ? LONE_RATIO : 0;
    const unseenRatio = isText && loneRate(factor) > MAX_UNSEEN_RATE ? 0 : UNSEEN_RATIO;
    offsets.push(ratios.length + 1);
    ratios.push(0, ...counts.map((count) => (count === 1 ? loneRatio : 0)), unseenRatio);
  }
  return { offsets: hostVariables(offsets), ratios: hostVariables(ratios) };
}

/** The ratios [1, factors, n]. */
export async function levelRatios(ops: Ops, { ratios, offsets }: OnDevice<LevelCheck>, codes: Tensor): Promise<Tensor> {
  return ops.lookup(ratios, await ops.add(codes, offsets));
}

/**
 * The ratio of a change in a constant column. Where many other columns vary in one row only, as the pixels at the edge
 * of an image do, such changes are to be expected and it is 0.
 */
export function changeRatio({ measured, factors }: TableVariables, n: number): number {
  const loneMeasured = measured.filter(({ tiedShare }) => Math.round((1 - tiedShare) * n) <= 1).length;
  const loneFlags = factors.filter(({ source, counts }) => source === 'number' && counts.includes(1)).length;
  return loneMeasured + loneFlags <= Math.max(1, MAX_LONE_COLUMN_RATE * n) ? UNSEEN_RATIO : 0;
}

export function changeRatios(ops: Ops, watched: Tensor, ratio: number): Promise<Tensor> {
  return ops.mul(ops.greater(ops.abs(watched), 1), ratio);
}
