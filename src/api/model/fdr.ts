/** Flagging by the false discovery rate (Benjamini and Hochberg, 1995). */
import { FaroutError } from '../../core/errors.js';
import { listAll } from '../../core/text.js';
import { DETECTORS } from '../../detectors/table.js';
import { detectorOf, type ModelData } from './data.js';

/** Refuses `fdr` where there will be no p-values. */
export function requirePValues(method: ModelData['method'], isConformal: boolean): void {
  if (isConformal || detectorOf(method).pValue) return;
  const tests = Object.entries(DETECTORS).flatMap(([name, { pValue }]) => (pValue ? [name] : []));
  throw new FaroutError(
    'INVALID_OPTION',
    `"fdr" needs p-values, which ${method} gives only when it is fitted with "novelty". The methods ${listAll(tests)} have their own.`,
  );
}

/** The largest p-value that is rejected, or −1 if none is. Rows without a p-value are not counted. */
export function largestRejected(pValues: Float64Array, fdr: number): number {
  const sorted = pValues.filter((p) => !Number.isNaN(p)).sort();
  return sorted.findLast((p, i) => p * sorted.length <= fdr * (i + 1)) ?? -1;
}

/** The highest score that is not rejected; or, if all are, a number below them all. */
function cutoffBelowRejected(scores: Float64Array, pValues: Float64Array, limit: number): number {
  const highestKept = scores.reduce(
    (high, score, row) => (pValues[row] > limit ? Math.max(high, score) : high),
    -Infinity,
  );
  if (highestKept > -Infinity) return highestKept;
  const lowest = scores.reduce((low, score) => (score < low ? score : low), 0);
  return 2 * lowest - 1;
}

/** A conformal p-value has a floor, so in a large batch only several rows together can be flagged. */
function resolutionWarnings({ calibration }: ModelData, rows: number, fdr: number): string[] {
  const fewest = calibration ? Math.ceil(rows / (fdr * (calibration.length + 1))) : 1;
  if (fewest <= 1) return [];
  return [
    `With ${calibration?.length} held-out rows, fdr ${fdr} flags nothing in this batch unless at least ${fewest} rows stand out. More trusted rows lower that number.`,
  ];
}

/** The model with the cutoff that `fdr` gives for this batch, and for no other. */
export function forBatch(
  model: ModelData,
  { scores, pValues = new Float64Array() }: { scores: Float64Array; pValues?: Float64Array },
  fdr: number,
): { model: ModelData; warnings: string[] } {
  const limit = largestRejected(pValues, fdr);
  const cutoff = cutoffBelowRejected(scores, pValues, limit);
  const farCutoff = model.farCutoff === undefined ? undefined : Math.max(cutoff, model.farCutoff);
  return {
    model: { ...model, cutoff, farCutoff, expected: undefined },
    warnings: [
      `With fdr, the flags depend on the batch: among other rows than these ${scores.length}, a row may be judged differently.`,
      ...(limit < 0 ? resolutionWarnings(model, scores.length, fdr) : []),
    ],
  };
}
