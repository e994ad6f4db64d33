/** Filling missing cells from similar rows. */
import type { HostOps } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';
import { medianOf } from '../../core/weighted.js';
import { forEachDistances, type IncompleteRows, observedCounts } from './rows.js';

/** Enough for their median to ignore two outlying donors. */
const DONORS_PER_CELL = 5;

/** The numbers of the rows that have a missing cell. */
export const incompleteRows = (rows: IncompleteRows): Int32Array => {
  const counts = observedCounts(rows);
  return range(0, rows.rows).filter((i) => counts[i] < rows.columns);
};

/** The `count` eligible positions of smallest finite distance, nearest first; ties go to the lower one. */
export function nearestOf(distances: Float64Array, count: number, isEligible: (position: number) => unknown): number[] {
  const nearest: number[] = [];
  let bound = Infinity;
  for (let i = 0; i < distances.length; i++) {
    if (!(distances[i] < bound) || !isEligible(i)) continue;
    const rank = nearest.findLastIndex((other) => distances[other] <= distances[i]) + 1;
    nearest.splice(rank, 0, i);
    if (nearest.length > count) nearest.pop();
    if (nearest.length === count) bound = distances[nearest[count - 1]];
  }
  return nearest;
}

/** Fills a missing cell with the median of the nearest donors that have it, or else with the column's median, 0. */
export async function filledByNeighbours(
  host: HostOps,
  rows: IncompleteRows,
  donors: IncompleteRows,
): Promise<Float64Array> {
  const p = rows.columns;
  const filled = rows.data.slice();
  await forEachDistances(host, rows, incompleteRows(rows), donors, (row, meanSquares) => {
    for (let j = 0; j < p; j++) {
      if (rows.mask[row * p + j]) continue;
      const nearest = nearestOf(meanSquares, DONORS_PER_CELL, (donor) => donors.mask[donor * p + j]);
      filled[row * p + j] = medianOf(nearest.map((donor) => donors.data[donor * p + j])) || 0;
    }
  });
  return filled;
}
