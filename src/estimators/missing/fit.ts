/** What the estimators for incomplete data return, and their distances. */
import type { HostOps } from '../../backend/ops.js';
import { chiSquareQuantile } from '../../core/distributions.js';
import type { Frame } from '../../core/frame.js';
import { oneOf, parameter, type ParameterTable, PROBABILITY } from '../../core/parameters.js';
import { medianOf } from '../../core/weighted.js';
import { RIDGE } from '../mcd/reweight.js';
import { requireShape, type Sample, sizeOf } from '../common/sample.js';
import { denseFit } from '../scatter/classical.js';
import type { ScatterFit } from '../scatter/fit.js';
import { conditionals, type Normal } from './normal.js';
import { type Gappy, observedCounts } from './rows.js';

export interface GapOptions {
  /** The share of clean normal rows to flag. */
  readonly alpha?: number;
  /** How a row of q observed cells is put on the scale of p: by p/q, or so that χ²'s cutoffs agree. Default `mean`. */
  readonly rescale?: 'mean' | 'tail';
}

export const gapParameters = (alpha: number): ParameterTable<GapOptions> => ({
  alpha: parameter(PROBABILITY, 'The share of clean normal rows to flag', alpha),
  rescale: parameter(
    oneOf(['mean', 'tail']),
    'For rows with gaps: match the mean of χ², or its cutoff, which keeps alpha',
    'mean',
  ),
});

export interface GapModel extends Normal {
  /** What a squared distance over 1 to p observed cells is multiplied by. */
  readonly factors: Float64Array;
}

export interface GapFit extends ScatterFit {
  readonly model: GapModel;
  /** For squared distances. */
  readonly cutoff: number;
}

export const MAX_GAP_COLUMNS = 200;

export function requireGapShape(sample: Sample, method: string): void {
  const { n, p } = sizeOf(sample);
  requireShape(
    n > p + 1 && p <= MAX_GAP_COLUMNS,
    sample,
    method,
    `more rows than columns, and at most ${MAX_GAP_COLUMNS} columns`,
    'ensemble',
  );
}

export function gapFactors(p: number, alpha: number, rescale?: GapOptions['rescale']): Float64Array {
  return new Float64Array(p).map((_, q) =>
    rescale === 'tail' ? chiSquareQuantile(1 - alpha, p) / chiSquareQuantile(1 - alpha, q + 1) : p / (q + 1),
  );
}

/** NaN for a row with no observed cell. */
export async function gapDistances(host: HostOps, rows: Gappy, model: GapModel): Promise<Float64Array> {
  const counts = observedCounts(rows);
  return (await conditionals(host, rows, model)).squares.map((square, i) => square * model.factors[counts[i] - 1]);
}

/** χ²'s cutoff, scaled by how the median distance compares with χ²'s. */
export function medianCutoff(squares: Float64Array, p: number, alpha: number): number {
  return (
    (chiSquareQuantile(1 - alpha, p) * medianOf(squares.filter(Number.isFinite))) / chiSquareQuantile(0.5, p) + 1e-9
  );
}

export async function gapFit(
  host: HostOps,
  frame: Frame,
  rows: Gappy,
  model: GapModel,
  cutoff: (squares: Float64Array) => number,
): Promise<GapFit> {
  const p = rows.columns;
  const center = host.upload([1, p, 1], model.mean);
  const fit = await denseFit(host, center, center, host.upload([1, p, p], model.covariance), RIDGE.float64);
  const squaredDistances = await gapDistances(host, rows, model);
  return { ...fit, frame, model, squaredDistances, cutoff: cutoff(squaredDistances) };
}
