/** Columns with so many ties that a robust fit would keep one value of them, and flag every row with another. */
import { columnOf, range } from '../../core/matrix.js';
import type { IncompleteRows } from './rows.js';

/** In the scale of the zero-scale rule. An exponential tail passes it in under 1 of 1000 untied cells. */
export const MAX_TIED_CELL = 7;

/** How often each value occurs among a variable's observed cells. */
export function valueCounts(rows: IncompleteRows, variable: number): Map<number, number> {
  const observed = columnOf({ ...rows, data: rows.mask }, variable);
  const counts = new Map<number, number>();
  columnOf(rows, variable).forEach((value, row) => {
    if (observed[row]) counts.set(value, (counts.get(value) ?? 0) + 1);
  });
  return counts;
}

/** Whether one value fills half of the observed cells or more, as it does in every 0/1 column. */
function isTied(rows: IncompleteRows, variable: number): boolean {
  let total = 0;
  let largest = 0;
  for (const count of valueCounts(rows, variable).values()) {
    total += count;
    largest = Math.max(largest, count);
  }
  return largest >= total / 2;
}

export function untiedVariables(rows: IncompleteRows): Int32Array {
  return range(0, rows.columns).filter((variable) => !isTied(rows, variable));
}

/** Whether a row is far out in a variable that is not among the `untied` ones. A 0/1 cell never is. */
export function hasGrossTiedCell({ data, columns: p }: IncompleteRows, untied: Int32Array, row: number): boolean {
  const cells = data.subarray(row * p, (row + 1) * p);
  return cells.some((cell, variable) => Math.abs(cell) > MAX_TIED_CELL && !untied.includes(variable));
}
