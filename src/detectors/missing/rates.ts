/** Where the cutoffs of the methods for missing cells flag too many clean rows. The limits come from simulation. */
import type { Ops } from '../../backend/ops.js';
import { chiSquareProbability, chiSquareQuantile, chiSquareTail, consistencyFactor } from '../../core/distributions.js';
import { sumOf } from '../../core/lists.js';
import { range } from '../../core/matrix.js';
import { type Sample, sizeOf } from '../../estimators/common/sample.js';
import type { MissingOptions } from '../../estimators/missing/fit.js';
import { warnOfRate } from '../common/rate.js';

/** A rate is missed where the share flagged passes this multiple of it, and `RATE_SLACK` more. */
const RATE_FACTOR = 1.5;
/** An excess of one row in a hundred is not worth a warning. */
const RATE_SLACK = 0.01;
/** With fewer rows, BACON's good set often settles on a dense part of a clean sample. */
const MIN_BACON_ROWS = 50;
/** With more columns, its small-sample factor is large enough to prevent that. */
const MAX_STALLING_COLUMNS = 3;
/** The share that BACON keeps of a normal law has settled long before this many rounds. */
const TRIMMING_ROUNDS = 30;
/** With fewer rows, the MAD along some axis is often far too small. */
const MIN_AXES_ROWS = 30;
/** The MCD of clean rows often lies near a hyperplane unless there are this many per column, and `MCD_EXTRA_ROWS` more. */
const MCD_ROWS_PER_COLUMN = 3;
/** These matter where the columns are few. */
const MCD_EXTRA_ROWS = 25;
/** Fewer rows leave gaps in the bulk, which the epidemic does not cross. */
const MIN_EPIDEMIC_ROWS = 50;
/** With few columns the reach is short, so it takes more rows. */
const MIN_EPIDEMIC_CELLS = 250;

const missesRate = (share: number, alpha: number): boolean => share > RATE_FACTOR * alpha + RATE_SLACK;

/** The share of a normal law that BACON flags. It passes alpha, as the scatter is that of the rows within the cutoff. */
function trimmedShare(p: number, alpha: number): number {
  const cutoff = chiSquareQuantile(1 - alpha, p);
  let kept = 1;
  for (let round = 0; round < TRIMMING_ROUNDS && kept > 0.5; round++)
    kept = chiSquareProbability(cutoff / consistencyFactor(kept, p), p);
  return 1 - kept;
}

export function checkBaconRate(ops: Ops, sample: Sample, alpha: number): void {
  const { n, p } = sizeOf(sample);
  if (n < MIN_BACON_ROWS && p <= MAX_STALLING_COLUMNS) warnOfRate(ops, sample, 'bacon', `${MIN_BACON_ROWS} rows`);
  else if (missesRate(trimmedShare(p, alpha), alpha)) warnOfRate(ops, sample, 'bacon', 'a smaller alpha');
}

/** For a method that flags by `axesCutoff`. One column has no axes to estimate. */
export function checkAxesRate(ops: Ops, sample: Sample, method: string): void {
  const { n, p } = sizeOf(sample);
  if (n < MIN_AXES_ROWS && p > 1) warnOfRate(ops, sample, method, `${MIN_AXES_ROWS} rows`);
}

export function checkGimcdRate(ops: Ops, sample: Sample): void {
  const { n, p } = sizeOf(sample);
  const needed = MCD_ROWS_PER_COLUMN * p + MCD_EXTRA_ROWS;
  if (n < needed) warnOfRate(ops, sample, 'gimcd', `${needed} rows`);
}

export function checkEpidemicRate(ops: Ops, sample: Sample): void {
  const { n, p } = sizeOf(sample);
  const needed = Math.max(MIN_EPIDEMIC_ROWS, Math.ceil(MIN_EPIDEMIC_CELLS / p));
  if (n < needed) warnOfRate(ops, sample, 'epidemic', `${needed} rows`);
}

/** For q from 0 to p, the number of rows with q observed cells. */
function rowsByObservedCells(sample: Sample): Float64Array {
  const { n, p } = sizeOf(sample);
  const { observed, columns } = sample;
  const counts = new Float64Array(p + 1);
  for (const row of range(0, n)) {
    const cells = observed ? columns.filter((column) => observed.data[row * observed.columns + column]).length : p;
    counts[cells]++;
  }
  return counts;
}

/** The factor p/q matches the mean of χ² and not its tail, so rows with few cells pass the cutoff too often. */
export function checkRescaledRate(
  ops: Ops,
  sample: Sample,
  method: string,
  { alpha, rescale }: MissingOptions & { alpha: number },
): void {
  if (rescale === 'tail') return;
  const { p } = sizeOf(sample);
  const cutoff = chiSquareQuantile(1 - alpha, p);
  const counts = rowsByObservedCells(sample).subarray(1);
  const flagged = counts.map((count, k) => count * chiSquareTail((cutoff * (k + 1)) / p, k + 1));
  if (missesRate(sumOf(flagged) / sumOf(counts), alpha))
    warnOfRate(ops, sample, method, 'rescale: "tail" where so many cells are missing');
}
