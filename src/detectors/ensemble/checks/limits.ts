/**
 * How far out a value must be to count as gross evidence. Each check divides a statistic by such a limit, so that a
 * ratio of 1 means the same in all of them: about twice the 99th percentile, and more in a small sample.
 */
import type { HostTensor, Tensor } from '../../../backend/contract.js';
import type { HostOps, OnDevice, Ops } from '../../../backend/ops.js';
import { fQuantile, normalQuantile } from '../../../core/distributions.js';
import { madOfDistances, sortedDistances, sortedQuantile } from '../../../core/sorted.js';
import { partsOf } from '../../../core/vectors.js';
import { valuesOf, hostVariables } from '../../../estimators/common/tensors.js';

/** Twice the normal's 99th percentile. No limit is closer than this many deviations. */
export const MIN_DEVIATIONS = 4.65;
/** The share of clean normal rows that one check may flag. */
const FALSE_ALARM_RATE = 0.001;
/** In a table of few rows it may flag this many on average, or the limit would be too far out to find anything. */
const FALSE_ALARM_ROWS = 0.04;
/** A robust scale is as uncertain as a standard deviation from this share of the rows. */
const SCALE_EFFICIENCY = 0.7;
/** Up to this share of the values may be errors, if a gap parts them from the rest. */
const MAX_SEPARATE_SHARE = 0.1;
/** The value beyond such a gap is at least this many times the one before it. */
const GAP_RATIO = 2.5;
/** Values within this many deviations are ordinary, and open no gap. */
export const GAP_FLOOR_SPREADS = 2;
/** A variable's deviation is backed up by the distance that all but this share of its values stay within. */
const SHOULDER_SHARE = 0.1;
/** A tail is measured at the value that has this share beyond it. */
export const TAIL_SHARE = 0.01;
/** From this many values on, at least two are passed over as possible errors; below, one. */
const MIN_ROWS_TO_PASS_TWO = 20;
/** In a handful of values the tail is no further out than the quartile, so it counts as at least this many deviations. */
const MIN_TAIL_DEVIATIONS = 1.3;

/** The limit in robust deviations for the largest of `variables` normal values, with scales from n rows. */
export function criticalValue(n: number, variables: number): number {
  const rate = Math.max(FALSE_ALARM_RATE, FALSE_ALARM_ROWS / n);
  const degrees = Math.max(2, SCALE_EFFICIENCY * (n - 1));
  return Math.max(MIN_DEVIATIONS, Math.sqrt(fQuantile(1 - rate / variables, 1, degrees)));
}

/** Sizes in descending order, read from sorted values without a copy. */
export interface Sizes {
  readonly count: number;
  /** The size that has this many larger ones. */
  at(beyond: number): number;
}

/** How far the sorted values lie above `center`, or with `side` −1 below it. */
export function sizesOf(sorted: Float64Array, center: number = 0, side: 1 | -1 = 1): Sizes {
  const count = sorted.length;
  return {
    count,
    at: side > 0 ? (beyond) => sorted[count - 1 - beyond] - center : (beyond) => center - sorted[beyond],
  };
}

/**
 * The largest of these sizes that is still ordinary, with the number of larger ones that were passed over:
 * the top `share`, or all beyond a wide gap. Sizes under `floor` open no gap.
 */
export function ordinaryExtreme({ count, at }: Sizes, share: number, floor: number): { size: number; beyond: number } {
  const top = Math.min(count - 1, Math.max(count < MIN_ROWS_TO_PASS_TWO ? 1 : 2, Math.ceil(share * count)));
  const mayHaveGap = count > 2 && at(1) > GAP_RATIO * floor;
  for (let separate = Math.floor(MAX_SEPARATE_SHARE * count); mayHaveGap && separate > 1; separate--) {
    if (at(separate - 1) > GAP_RATIO * Math.max(at(separate), floor))
      return { size: at(separate + top - 1), beyond: top - 1 };
  }
  return { size: at(top), beyond: top };
}

/** A variable's centre, its robust deviation, and how far below and above the centre its limits are. */
export interface Limit {
  readonly center: number;
  readonly spread: number;
  readonly below: number;
  readonly above: number;
}

/** Where a normal sample of n has the value with `beyond` larger ones (Blom's approximation). */
function normalExtreme(n: number, beyond: number): number {
  return normalQuantile(1 - (beyond + 0.625) / (n + 0.25));
}

/**
 * Each side's limit is `critical` deviations out, by the MAD or by that side's tail, whichever is further.
 * Many values beyond a gap count as errors, and not as a tail, only if they are at least `material` from the centre.
 */
export function limitOf(sorted: Float64Array, critical: number, minSpread: number, material: number = 0): Limit {
  const n = sorted.length;
  const center = sortedQuantile(sorted, 0.5);
  const distances = sortedDistances(sorted, center);
  const mad = Math.max(madOfDistances(distances), minSpread);
  const shoulder = ordinaryExtreme(
    sizesOf(distances),
    SHOULDER_SHARE,
    Math.max(GAP_FLOOR_SPREADS * mad, material / GAP_RATIO),
  );
  const spread = Math.max(mad, shoulder.size / normalExtreme(2 * n, shoulder.beyond) || 0);

  function sideLimit(sizes: Sizes): number {
    const { size, beyond } = ordinaryExtreme(
      sizes,
      TAIL_SHARE,
      Math.max(GAP_FLOOR_SPREADS * spread, material / GAP_RATIO),
    );
    const tailSpread = size / Math.max(MIN_TAIL_DEVIATIONS, normalExtreme(n, beyond));
    return Math.max(critical * spread, MIN_DEVIATIONS * tailSpread);
  }
  return {
    center,
    spread,
    below: sideLimit(sizesOf(sorted, center, -1)),
    above: sideLimit(sizesOf(sorted, center)),
  };
}

/** Each variable of x [1, k, n] in ascending order, without the cells where `observed` is 0. */
export function sortedVariables(host: HostOps, x: Tensor, observed?: Tensor): Promise<Float64Array[]> {
  const n = x.shape[2];
  return host.scope(async (host) => {
    if (!observed) return partsOf(await valuesOf(host, await host.sort(x)), n);
    const missingLast = await host.add(x, host.mul(host.sub(1, observed), Number.MAX_VALUE));
    const counts = await valuesOf(host, await host.sum(observed, 'columns'));
    const sorted = partsOf(await valuesOf(host, await host.sort(missingLast)), n);
    return sorted.map((values, j) => (counts[j] > 0 ? values.subarray(0, counts[j]) : new Float64Array(1)));
  });
}

/** The limits of k variables, each field [1, k, 1]. */
export type Limits = Readonly<Record<keyof Limit, HostTensor>>;

export function packLimits(limits: readonly Limit[]): Limits {
  const field = (name: keyof Limit): HostTensor => hostVariables(limits.map((limit) => limit[name]));
  return { center: field('center'), spread: field('spread'), below: field('below'), above: field('above') };
}

/** Each cell's distance from its centre over the limit on its side, as [1, k, n]. A missing cell gives 0. */
export function limitRatios(ops: Ops, x: Tensor, limits: OnDevice<Limits>, observed?: Tensor): Promise<Tensor> {
  return ops.scope(async (ops) => {
    const centred = await ops.sub(x, limits.center);
    const ratios = await ops.max(ops.div(centred, limits.above), ops.div(centred, ops.mul(limits.below, -1)));
    return observed ? ops.mul(ratios, observed) : ratios;
  });
}

/** The share of the rows whose largest ratio may be large by chance. */
const ROW_SHARE = 0.005;
/** The limits are widened until those rows' ratios are at most this. */
const ORDINARY_RATIO = 0.65;
/** Ratios under this open no gap. */
const GAP_FLOOR_RATIO = 0.4;

/** With many long-tailed variables, some cell of every row is far out. This widens all limits by one factor until few rows pass. */
export function widenForRows(host: HostOps, x: Tensor, limits: Limits, observed?: Tensor): Promise<Limits> {
  return host.scope(async (host) => {
    const ratios = await limitRatios(host, x, host.uploadAll(limits), observed);
    const [sorted] = await sortedVariables(host, await host.largest(ratios, 'rows'));
    const factor = Math.max(1, ordinaryExtreme(sizesOf(sorted), ROW_SHARE, GAP_FLOOR_RATIO).size / ORDINARY_RATIO);
    return widened(limits, factor);
  });
}

export function widened(limits: Limits, factor: number): Limits {
  const times = (distances: HostTensor): HostTensor => ({
    ...distances,
    data: distances.data.map((limit) => factor * limit),
  });
  return { ...limits, below: times(limits.below), above: times(limits.above) };
}

/** A normal variable's distances from its centre have these quantiles at 75% and 95%. */
const NORMAL_SHOULDER = { inner: 1.15, outer: 1.96 };
/** The bound is this many steps past the shoulder, each to a fifth of the rows: for normal values, 13 deviations. */
const SHOULDER_STEPS = 3.5;

/**
 * The furthest that a limit may lie if the tail goes on as a power law from its shoulder. Without this bound, a few
 * percent of errors of all sizes would pass for a long tail, and hide each other.
 */
export function boundByShoulder(sorted: Float64Array, { center, spread }: Limit): number {
  const distances = sortedDistances(sorted, center);
  const inner = Math.max(sortedQuantile(distances, 0.75), (NORMAL_SHOULDER.inner * spread) / 2);
  const outer = Math.max(sortedQuantile(distances, 0.95), NORMAL_SHOULDER.outer * spread);
  return outer * (outer / inner) ** SHOULDER_STEPS;
}

/** The limits, each at most its bound. */
export function bounded(limits: Limits, bounds: readonly number[]): Limits {
  const cap = (distances: HostTensor): HostTensor => ({
    ...distances,
    data: distances.data.map((limit, k) => Math.min(limit, bounds[k])),
  });
  return { ...limits, below: cap(limits.below), above: cap(limits.above) };
}
