/** The cutoffs of a model that was fitted on rows with outliers among them. */
import type { Ops } from '../../backend/ops.js';
import { plural } from '../../core/text.js';
import type { Fit } from '../../detectors/detector.js';
import { quantileOf } from '../../estimators/common/tensors.js';

/** Ties are worth a warning once they leave under this share of the wanted rows flagged. */
const MIN_FLAGGED_SHARE = 0.9;

/** The quantile that flags this share of the rows. Rows that tie with it are not flagged, which a warning then says. */
async function cutoffForShare(ops: Ops, scores: Float64Array, share: number): Promise<number> {
  const finite = scores.filter(Number.isFinite);
  const cutoff = await quantileOf(ops, finite, 1 - share);
  const above = finite.filter((score) => score > cutoff).length;
  const tied = finite.filter((score) => score === cutoff).length;
  const wanted = Math.floor(share * finite.length);
  if (tied > 1 && above < MIN_FLAGGED_SHARE * wanted) {
    ops.warn(
      `Flagged ${plural(above, 'row')} and not the ${wanted} that contamination asks for, because ${tied} rows tie at the cutoff.`,
    );
  }
  return cutoff;
}

/** The median of this many evenly spaced scores is as good as that of all. */
const MAX_MEDIAN_SCORES = 10_000;

/** Twice as far from the median score as the cutoff. */
async function farCutoffOf(ops: Ops, scores: Float64Array, cutoff: number): Promise<number> {
  const count = Math.min(scores.length, MAX_MEDIAN_SCORES);
  const some = new Float64Array(count).map((_, i) => scores[Math.floor((i * scores.length) / count)]);
  const median = await quantileOf(ops, some.filter(Number.isFinite), 0.5);
  return cutoff + Math.max(0, cutoff - median);
}

export async function cutoffsOf(
  ops: Ops,
  fit: Fit<unknown>,
  scores: Float64Array,
  contamination: number | undefined,
): Promise<{ cutoff: number; farCutoff: number }> {
  const methodCutoff = async (): Promise<number> => (typeof fit.cutoff === 'number' ? fit.cutoff : fit.cutoff(scores));
  const cutoff = contamination ? await cutoffForShare(ops, scores, contamination) : await methodCutoff();
  return { cutoff, farCutoff: Math.max(cutoff, fit.farCutoff ?? (await farCutoffOf(ops, scores, cutoff))) };
}
