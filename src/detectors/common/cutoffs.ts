/** Cutoffs that detectors share. */
import { univariateMcd } from '../../estimators/scatter/univariate.js';

/** Φ⁻¹(0.995), which flags one clean row in 200. */
const CUTOFF_SCALES = 2.576;
/** Keeps the logarithm of a score near 0 from dominating the scale. */
const OFFSET = 0.1;
/** A longer list is thinned evenly, which spares sorting it. */
const MAX_SCORES = 100_000;
/** By default the fit withstands a quarter of outliers, as MRCD does. */
const SUBSET_SHARE = 0.75;
/** Where the scores are tied, this keeps rounding from flagging them all. */
const JUST_ABOVE = 1 + 1e-6;

/** Takes the logarithms of the scores as roughly normal, and fits them by the univariate MCD of `h` of them. */
export function logNormalCutoff(scores: Float64Array, h: number = Math.ceil(SUBSET_SHARE * scores.length)): number {
  const count = Math.min(scores.length, MAX_SCORES);
  const logs = new Float64Array(count).map((_, i) =>
    Math.log(OFFSET + scores[Math.floor((i * scores.length) / count)]),
  );
  const { center, scale } = univariateMcd(logs, Math.ceil((h * count) / scores.length));
  return Math.exp(center + CUTOFF_SCALES * scale) * JUST_ABOVE - OFFSET;
}
