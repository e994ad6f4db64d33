/** Filling gaps from similar rows. */
import type { HostOps } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';
import { medianOf } from '../../core/weighted.js';
import { forEachDistances, type IncompleteRows, observedCounts } from './rows.js';

export const incompleteRows = (rows: IncompleteRows): Int32Array => {
  const counts = observedCounts(rows);
  return range(0, rows.rows).filter((i) => counts[i] < rows.columns);
};

/** The `count` eligible positions of least finite gap, nearest first; ties go to the lower one. */
export function nearestOf(gaps: Float64Array, count: number, isEligible: (position: number) => unknown): number[] {
  const found: number[] = [];
  for (let i = 0, bound = Infinity; i < gaps.length; i++) {
    if (!(gaps[i] < bound) || !isEligible(i)) continue;
    found.splice(found.findLastIndex((other) => gaps[other] <= gaps[i]) + 1, 0, i);
    if (found.length > count) found.pop();
    if (found.length === count) bound = gaps[found[count - 1]];
  }
  return found;
}

/** Calls `fill` for each gap, with the nearest donors that have that cell. */
function forEachGap(
  host: HostOps,
  rows: IncompleteRows,
  donors: IncompleteRows,
  count: number,
  fill: (cell: number, nearest: number[]) => void,
): Promise<void> {
  const p = rows.columns;
  return forEachDistances(host, rows, incompleteRows(rows), donors, (row, gaps) => {
    for (let j = 0; j < p; j++)
      if (!rows.mask[row * p + j])
        fill(
          row * p + j,
          nearestOf(gaps, count, (donor) => donors.mask[donor * p + j]),
        );
  });
}

/** The median of the five nearest donors in each gap, or else the column's median, which is 0. */
export async function filledByNeighbours(
  host: HostOps,
  rows: IncompleteRows,
  donors: IncompleteRows,
): Promise<Float64Array> {
  const p = rows.columns;
  const data = rows.data.slice();
  await forEachGap(
    host,
    rows,
    donors,
    5,
    (cell, nearest) => (data[cell] = medianOf(nearest.map((donor) => donors.data[donor * p + (cell % p)])) || 0),
  );
  return data;
}
