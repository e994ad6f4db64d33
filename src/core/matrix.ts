/** A dense matrix, row by row: cell (i, j) is `data[i * columns + j]`. */
export interface Matrix {
  readonly data: Float64Array;
  readonly rows: number;
  readonly columns: number;
}

/** The numeric columns of a file. A missing cell is NaN. */
export interface Table extends Matrix {
  /** One name per column. */
  readonly names: readonly string[];
  /** One id per row, where the file has an id column. */
  readonly ids?: readonly string[];
  /** 1 for a known outlier and 0 otherwise, where the file has labels. Detectors never see them. */
  readonly labels?: Uint8Array;
  /** What was left out or assumed in reading. */
  readonly warnings: readonly string[];
}

/** The chosen rows, in the order given. */
export function takeRows({ data, columns }: Matrix, rows: ArrayLike<number>): Matrix {
  const taken = new Float64Array(rows.length * columns);
  for (let i = 0; i < rows.length; i++) {
    for (let j = 0, from = rows[i] * columns; j < columns; j++) taken[i * columns + j] = data[from + j];
  }
  return { data: taken, rows: rows.length, columns };
}

/** Rows `start` up to `end`, sharing the matrix's memory. */
export function sliceRows({ data, columns }: Matrix, start: number, end: number): Matrix {
  return { data: data.subarray(start * columns, end * columns), rows: end - start, columns };
}

/** The integers from `start` up to `end`. */
export function range(start: number, end: number): Int32Array {
  const values = new Int32Array(end - start);
  for (let i = 0; i < values.length; i++) values[i] = start + i;
  return values;
}

/** The chosen rows, with their ids and labels. */
export function takeTableRows(table: Table, rows: ArrayLike<number>): Table {
  const { ids, labels } = table;
  return {
    ...table,
    ...takeRows(table, rows),
    ...(ids && { ids: Array.from(rows, (row) => ids[row]) }),
    ...(labels && { labels: Uint8Array.from(rows, (row) => labels[row]) }),
  };
}

/** Typed arrays, end to end. */
export function joined<Cells extends Float64Array | Uint8Array>(
  Type: new (length: number) => Cells,
  parts: readonly ArrayLike<number>[],
): Cells {
  const all = new Type(parts.reduce((sum, { length }) => sum + length, 0));
  let start = 0;
  for (const part of parts) {
    all.set(part, start);
    start += part.length;
  }
  return all;
}
