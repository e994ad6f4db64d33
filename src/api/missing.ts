/** Missing cells: NaN, and infinities, which no estimator can place either. */
import { FaroutError } from '../core/errors.js';
import { type Matrix, range, takeRows } from '../core/matrix.js';
import { listSome, plural } from '../core/text.js';
import { medianOf } from '../core/weighted.js';
import { type Extra, type Side, takeSide } from '../estimators/side.js';
import type { MissingPolicy } from './types.js';

export interface Complete {
  readonly matrix: Matrix;
  /** The original number of each row, if any was dropped. */
  readonly keptRows?: Int32Array;
  /** With the policy `keep`: 1 for each cell that was there. */
  readonly observed?: Matrix;
  /** The missing cells of each column, if there are any. */
  readonly counts?: number[];
  readonly warnings: string[];
}

function allFinite(data: Float64Array): boolean {
  // x · 0 is NaN exactly for NaN and infinities. Four sums keep the loop at the speed of memory.
  let [a, b, c, d, i] = [0, 0, 0, 0, 0];
  for (; i + 4 <= data.length; i += 4) {
    a += data[i] * 0;
    b += data[i + 1] * 0;
    c += data[i + 2] * 0;
    d += data[i + 3] * 0;
  }
  for (; i < data.length; i++) a += data[i] * 0;
  return a + b + c + d === 0;
}

/** The median of a column's finite cells; NaN if it has none. */
export function finiteMedian({ data, rows, columns }: Matrix, column: number): number {
  const values = new Float64Array(rows);
  let count = 0;
  for (let i = 0; i < rows; i++) if (Number.isFinite((values[count] = data[i * columns + column]))) count++;
  return medianOf(values.subarray(0, count));
}

function describe(counts: readonly number[], names: readonly string[]): string {
  const where = listSome(counts.flatMap((count, j) => (count > 0 ? [`${count} in ${names[j]}`] : [])));
  return `${plural(
    counts.reduce((sum, count) => sum + count),
    'missing or infinite cell',
  )} (${where})`;
}

export function missingWarning(
  counts: readonly number[],
  names: readonly string[],
  policy: MissingPolicy | 'keep',
  dropped: number,
): string {
  const cells = describe(counts, names);
  if (policy === 'keep') return `Left ${cells} as gaps.`;
  return dropped > 0 ? `Skipped ${plural(dropped, 'row')} with ${cells}.` : `Filled ${cells} with the training median.`;
}

/** Applies the policy. `fillOf` is asked once for each column that needs filling. */
export function completeRows(
  matrix: Matrix,
  names: readonly string[],
  policy: MissingPolicy | 'keep',
  fillOf: (column: number) => number,
): Complete {
  const { data, rows, columns } = matrix;
  if (allFinite(data)) return { matrix, warnings: [] };

  const counts = new Array<number>(columns).fill(0);
  const incomplete = new Uint8Array(rows);
  for (let cell = 0; cell < data.length; cell++) {
    if (Number.isFinite(data[cell])) continue;
    counts[cell % columns]++;
    incomplete[Math.floor(cell / columns)] = 1;
  }
  if (policy === 'error') {
    throw new FaroutError(
      'MISSING_VALUES',
      `The data has ${describe(counts, names)}. Set missing to "median" to fill them or "drop" to skip their rows.`,
    );
  }
  if (policy === 'drop') {
    const keptRows = range(0, rows).filter((row) => !incomplete[row]);
    return {
      matrix: takeRows(matrix, keptRows),
      keptRows,
      counts,
      warnings: [missingWarning(counts, names, policy, rows - keptRows.length)],
    };
  }
  const medians = counts.map((count, j) => (count > 0 ? fillOf(j) : NaN));
  const filled = data.slice();
  for (let cell = 0; cell < filled.length; cell++)
    if (!Number.isFinite(filled[cell])) filled[cell] = medians[cell % columns];
  const observed =
    policy === 'keep' ? { data: data.map((cell) => Number(Number.isFinite(cell))), rows, columns } : undefined;
  return {
    matrix: { data: filled, rows, columns },
    observed,
    counts,
    warnings: [missingWarning(counts, names, policy, 0)],
  };
}

/** Per-row values back at their original rows, with NaN for the dropped ones. */
export function restoreRows(values: Float64Array, keptRows: Int32Array | undefined, rows: number): Float64Array {
  if (!keptRows) return values;
  const restored = new Float64Array(rows).fill(NaN);
  keptRows.forEach((row, i) => (restored[row] = values[i]));
  return restored;
}

/** The side data of the rows that were kept, with the gaps. For a method that skips zeros, those are gaps too. */
export function sideOfComplete(
  { matrix, keptRows, observed }: Complete,
  side: Side,
  takes: readonly Extra[] = [],
): Side {
  const zeros = takes.includes('zeros') && {
    ...matrix,
    data: matrix.data.map((value, cell) => Number(value !== 0) * (observed?.data[cell] ?? 1)),
  };
  return { ...(keptRows ? takeSide(side, keptRows) : side), observed: zeros || observed };
}
