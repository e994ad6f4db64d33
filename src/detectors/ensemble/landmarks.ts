/** Places the cutoff on the pool's scores, and decides whether a separate group of rows is outliers or a cluster. */
import { sameIndices, type Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';
import { valuesOf } from '../../estimators/common/tensors.js';
import { type Fence, fenceOf, findValley, tailCutoff } from './cutoff.js';

/** Landmarks on the scale of the scores. */
export interface Landmarks {
  readonly median: number;
  readonly cutoff: number;
  /** Gross evidence lifts a row above this, which few rows without such evidence pass. */
  readonly ceiling: number;
  /** Evidence up to this ratio is common in the table. It flags a row, but does not lift it over the others. */
  readonly commonRatio: number;
}

/** A compact group is a cluster, and not outliers, from a fifth of the rows, less a rounding. */
const MIN_CLUSTER_SHARE = 0.195;
/** In a small table it must also have this many rows. */
const MIN_CLUSTER_ROWS = 20;
/** Flagged rows are reported as a group from this many. */
const MIN_GROUP_ROWS = 8;
/** A group is compact where its rows are usually nearer to its centre than this share of the way to the other rows. */
const COMPACT_SHARE = 0.6;
/** In a tail of scores, the ceiling is at most this far above the cutoff, in distances from median to cutoff. */
const MAX_CEILING = { rareEvidence: 0.6, commonEvidence: 0.2 };
/** A ratio is common where more rows of the pool than this reach it. */
const RARE_ROWS = 4;
/** A larger ratio is an error, however many rows reach it. */
const MAX_COMMON_RATIO = 5;

export interface PoolScores {
  /** What each row would score as a new row, without the checks. */
  readonly heldOut: Float64Array;
  /** Each row's largest ratio in the checks. */
  readonly ratios: Float64Array;
  /** The scores of some rows whose coarse values were spread over their steps, if the table has any. */
  readonly smoothed?: Float64Array;
  /** The measurements, [1, p, n]. */
  readonly x: Tensor;
}

function isCompact(host: HostOps, x: Tensor, isInGroup: (row: number) => boolean): Promise<boolean> {
  return host.scope(async (host) => {
    const rowsWhere = (wanted: boolean): Promise<Tensor> =>
      host.gather(x, { columns: sameIndices(range(0, x.shape[2]).filter((row) => isInGroup(row) === wanted)) });
    const group = await rowsWhere(true);
    const center = await host.quantile(group, 0.5);
    const spread = await host.quantile(await host.sumSquares(host.sub(group, center), 'rows'), 0.5);
    const separation = await host.sumSquares(host.sub(center, host.quantile(await rowsWhere(false), 0.5)), 'rows');
    const [squaredShare] = await valuesOf(host, await host.div(spread, host.max(separation, Number.MIN_VALUE)));
    return squaredShare < COMPACT_SHARE ** 2;
  });
}

/** Steps between tied values look like valleys, and ties shrink the quartiles. Smoothed scores have neither fault. */
function fenceAndValley({ heldOut, smoothed, x }: PoolScores): Fence & { valley?: number } {
  const sorted = heldOut.toSorted();
  const unsmoothed = fenceOf(sorted, x.shape[1]);
  if (!smoothed) return { ...unsmoothed, valley: findValley(sorted, unsmoothed) };
  const sortedSmooth = smoothed.toSorted();
  const smooth = fenceOf(sortedSmooth, x.shape[1]);
  const fence = { median: unsmoothed.median, fence: Math.max(unsmoothed.fence, smooth.fence) };
  return { ...fence, valley: findValley(sortedSmooth, smooth) === undefined ? undefined : findValley(sorted, fence) };
}

/** Ratios above the limit on common ones are errors however many there are, and say nothing about the rest. */
function commonRatioOf(ratios: Float64Array): number {
  const moderate = ratios.filter((ratio) => ratio <= MAX_COMMON_RATIO).sort();
  return Math.max(1, moderate.at(-1 - RARE_ROWS) ?? 1);
}

/** Whether it is one of the two warnings below, which do not apply under another cutoff. */
export function isGroupWarning(warning: string): boolean {
  return /^The flagged rows, \d+% of all|^A group of \d+% of the rows/.test(warning);
}

export async function placeLandmarks(host: HostOps, pool: PoolScores): Promise<Landmarks> {
  const { heldOut, ratios, x } = pool;
  const { valley, ...fence } = fenceAndValley(pool);
  const { median } = fence;
  const commonRatio = commonRatioOf(ratios);
  const unexplained = heldOut.filter((_, row) => ratios[row] <= 1).sort();
  const highest = unexplained.at(-1) ?? median;
  function inTail(cutoff: number): Landmarks {
    const maxRise = commonRatio > 1 ? MAX_CEILING.commonEvidence : MAX_CEILING.rareEvidence;
    const ceiling = Math.max(cutoff, Math.min(highest, cutoff + maxRise * (cutoff - median)));
    return { median, cutoff, ceiling, commonRatio };
  }
  if (valley === undefined) return inTail(tailCutoff(unexplained, fence));

  const group = unexplained.filter((score) => score > valley);
  const isInGroup = (row: number): boolean => heldOut[row] > valley && ratios[row] <= 1;
  const ofGroup = { median, cutoff: valley, ceiling: Math.max(valley, highest), commonRatio };
  if (group.length < MIN_GROUP_ROWS || !(await isCompact(host, x, isInGroup))) return ofGroup;
  const share = group.length / heldOut.length;
  const percent = `${Math.round((100 * heldOut.filter((score) => score > valley).length) / heldOut.length)}%`;
  if (share < MIN_CLUSTER_SHARE || group.length < MIN_CLUSTER_ROWS) {
    host.warn(
      `The flagged rows, ${percent} of all, form a group of their own. They may be a separate cluster and not errors.`,
    );
    return ofGroup;
  }
  host.warn(
    `A group of ${percent} of the rows lies apart from the rest. It was taken for a cluster and not flagged; set contamination to flag it.`,
  );
  return inTail(tailCutoff(group, fenceOf(group, x.shape[1])));
}
