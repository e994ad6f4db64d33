/** The reweighted MCD that the published cutoff of the isolation degree goes with. */
import type { HostOps } from '../../backend/ops.js';
import { chiSquareQuantile, consistencyFactor } from '../../core/distributions.js';
import { maskOf, sumOf } from '../../core/lists.js';
import type { Scaling } from '../../core/scaling.js';
import { type Sample, sizeOf } from '../../estimators/common/sample.js';
import { mcdEstimator } from '../../estimators/mcd/mcd.js';
import { type DenseFit, weightedFit } from '../../estimators/scatter/classical.js';
import { SINGULAR_RIDGE } from '../../estimators/scatter/ridge.js';

/** The share of normal rows that the reweighting keeps. */
const REWEIGHTING_SHARE = 0.975;
/** Fitted to the factors that robustbase 0.95-0 reports, for 1 to 25 columns. */
const SMALL_SAMPLE_OFFSET = 6.5;

/** By how much the raw MCD scatter of half of n rows is too small (Pison, Van Aelst and Willems, 2002). */
export function smallSampleFactor(n: number, p: number): number {
  return Math.exp((p + SMALL_SAMPLE_OFFSET) / n);
}

/** It differs from `mcd` in the small-sample factor, and in being made consistent for the share of rows that it kept. */
export async function regionalMcd(
  host: HostOps,
  sample: Sample,
  seed: number,
): Promise<{ scaling: Scaling; metric: DenseFit['metric'] }> {
  const { n, p } = sizeOf(sample);
  const { scaling, subset = [] } = await mcdEstimator.estimate(host, sample, { reweight: 'none' }, seed);
  const u = host.load([sample.matrix], [scaling]);
  const h = subset.length;
  const raw = await weightedFit(host, u, maskOf(subset, n), h / (h - 1), SINGULAR_RIDGE.float64);

  const rank = Math.max(1, p - raw.deficiency);
  const rawFactor = consistencyFactor(h / n, rank) * smallSampleFactor(n, rank);
  const cutoff = rawFactor * chiSquareQuantile(REWEIGHTING_SHARE, rank);
  const weights = raw.squaredDistances.map((square) => Number(square <= cutoff));
  const kept = sumOf(weights);
  const factor = (consistencyFactor(kept / n, rank) * kept) / Math.max(1, kept - 1);
  const { metric } = await weightedFit(host, u, weights, factor, SINGULAR_RIDGE.float64);
  return { scaling, metric };
}
