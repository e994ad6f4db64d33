/** The MCD of one variable, which is exact: its subset is a run of the sorted values (Rousseeuw and Leroy, 1987). */
import { chiSquareQuantile, consistencyFactor } from '../../core/distributions.js';

/** Where the run of h > n/2 sorted values with the least variance starts. */
function tightestRun(sorted: Float64Array, h: number): number {
  // Every run holds the value at `pivot`. Sums that grow outwards from it are never polluted by a far value.
  const pivot = sorted.length - h;
  const sums = new Float64Array(sorted.length + 1);
  const squares = new Float64Array(sorted.length + 1);
  const extend = (from: number, to: number, value: number): void => {
    sums[to] = sums[from] + (value - sorted[pivot]);
    squares[to] = squares[from] + (value - sorted[pivot]) ** 2;
  };
  for (let i = pivot - 1; i >= 0; i--) extend(i + 1, i, sorted[i]);
  for (let i = pivot; i < sorted.length; i++) extend(i, i + 1, sorted[i]);

  const spread = (start: number): number =>
    squares[start] + squares[start + h] - (sums[start] + sums[start + h]) ** 2 / h;
  let best = 0;
  for (let start = 1; start <= pivot; start++)
    if (spread(start) < spread(best) || Number.isNaN(spread(best))) best = start;
  return best;
}

function consistentMoments(values: Float64Array, keptShare: number): { center: number; scale: number } {
  const center = values.reduce((sum, value) => sum + value) / values.length;
  const squares = values.reduce((sum, value) => sum + (value - center) ** 2, 0);
  return { center, scale: Math.sqrt((consistencyFactor(keptShare, 1) * squares) / Math.max(1, values.length - 1)) };
}

/** Reweighting keeps this share of normal values, as in the MCD of several variables. */
const REWEIGHTED_SHARE = 0.975;

/** The reweighted centre and scale, consistent at the normal. The scale is 0 where h values are equal. */
export function univariateMcd(values: Float64Array, h: number): { center: number; scale: number } {
  const sorted = values.toSorted();
  const start = tightestRun(sorted, h);
  const raw = consistentMoments(sorted.subarray(start, start + h), h / values.length);
  const cutoff = raw.scale * Math.sqrt(chiSquareQuantile(REWEIGHTED_SHARE, 1));
  return consistentMoments(
    sorted.filter((value) => Math.abs(value - raw.center) <= cutoff),
    REWEIGHTED_SHARE,
  );
}
