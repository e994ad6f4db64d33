/** The cutoff for scores whose logarithms keep a long right tail on clean rows, as when columns are correlated. */
import { sumOf } from '../../core/lists.js';
import { univariateMcd } from '../../estimators/scatter/univariate.js';

/** Φ⁻¹(0.995). The long tail takes the rate from 0.5% to a few percent. */
const CUTOFF_SCALES = 2.576;
/** A score within this many scales of the centre continues the tail. Outliers lie beyond a wider gap. */
const TAIL_SCALES = 4.5;
/** Keeps the logarithm of a score near 0 from dominating the scale. */
const OFFSET = 0.1;
/** A longer list is thinned evenly, which spares sorting it. */
const MAX_SCORES = 100_000;
/** The start withstands a quarter of outliers. */
const SUBSET_SHARE = 0.75;
/** Where the scores are tied, this keeps rounding from flagging them all. */
const JUST_ABOVE = 1 + 1e-6;

interface NormalFit {
  readonly center: number;
  readonly scale: number;
}

function momentsOf(values: Float64Array): NormalFit {
  const center = sumOf(values) / values.length;
  const squares = sumOf(values.map((value) => (value - center) ** 2));
  return { center, scale: Math.sqrt(squares / Math.max(1, values.length - 1)) };
}

/** Refits to the values within reach of the fit, until no more come within reach. */
function followTail(values: Float64Array, start: NormalFit): NormalFit {
  let fit = start;
  let count = 0;
  for (;;) {
    const reach = fit.center + TAIL_SCALES * fit.scale;
    const within = values.filter((value) => value <= reach);
    if (within.length <= count) return fit;
    count = within.length;
    fit = momentsOf(within);
  }
}

/**
 * Takes the logarithms of the scores as roughly normal. Their univariate MCD sees only the dense part, and would cut
 * off a long tail, so the fit then takes in the tail for as long as it runs on without a gap.
 */
export function skewedCutoff(scores: Float64Array): number {
  const count = Math.min(scores.length, MAX_SCORES);
  const logs = new Float64Array(count).map((_, i) =>
    Math.log(OFFSET + scores[Math.floor((i * scores.length) / count)]),
  );
  const dense = univariateMcd(logs, Math.ceil(SUBSET_SHARE * count));
  const limits = [dense, followTail(logs, dense)].map(({ center, scale }) => center + CUTOFF_SCALES * scale);
  return Math.exp(Math.max(...limits)) * JUST_ABOVE - OFFSET;
}
