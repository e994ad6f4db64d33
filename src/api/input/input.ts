/** Turns any accepted form of data into a flat float64 matrix. The caller's data is never changed. */
import { FaroutError } from '../../core/errors.js';
import type { Category, Matrix, Table } from '../../core/matrix.js';
import type { Data } from '../types.js';

export interface Input extends Matrix, Pick<Table, 'categories' | 'otherColumns' | 'chosen' | 'idColumn'> {
  /** Only where the data names its columns. */
  readonly names?: readonly string[];
  readonly warnings: readonly string[];
}

const invalid = (message: string): FaroutError => new FaroutError('INVALID_DATA', message);
const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;
const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);

/** Copies cells into `target` from `offset` on. Null and undefined are missing cells; text is never a number. */
function copyCells(target: Float64Array, offset: number, cells: ArrayLike<unknown>, columns: number): void {
  for (let i = 0; i < cells.length; i++) {
    const cell = cells[i] ?? NaN;
    if (typeof cell !== 'number') {
      const place = `row ${Math.floor((offset + i) / columns)}, column ${(offset + i) % columns} (from 0)`;
      throw invalid(
        `The cell in ${place} is a ${typeof cell}, not a number. Convert it, or use null for a missing cell.`,
      );
    }
    target[offset + i] = cell;
  }
}

function fromRows(rows: readonly unknown[]): Matrix {
  const columns = isList(rows[0]) ? rows[0].length : 0;
  const data = new Float64Array(rows.length * columns);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (!isList(row)) throw invalid(`Row ${i} is not an array of numbers. For a single column, pass [[1], [2], ...].`);
    if (row.length !== columns) throw invalid(`Row ${i} has ${row.length} cells, but row 0 has ${columns}.`);
    copyCells(data, i * columns, row, columns);
  }
  return { data, rows: rows.length, columns };
}

function fromFlat(cells: unknown, rows: unknown, columns: unknown): Matrix {
  if (!isList(cells) || !isCount(rows) || !isCount(columns)) {
    throw invalid(
      'Data must be an array of rows, { data, rows, columns }, a table, an ml-matrix Matrix or a 2-D tensor.',
    );
  }
  if (cells.length !== rows * columns)
    throw invalid(`A ${rows} × ${columns} matrix needs ${rows * columns} cells, not ${cells.length}.`);
  if (cells instanceof Float64Array) return { data: cells, rows, columns };
  const data = new Float64Array(cells.length);
  copyCells(data, 0, cells, columns);
  return { data, rows, columns };
}

/** A released program may have copied a table's fields and then cut its rows, so categories that do not fit are dropped. */
function checkedCategories(given: unknown, rows: number): Category[] | undefined {
  if (!Array.isArray(given)) return undefined;
  const isCategory = (item: Partial<Category> | null): boolean =>
    typeof item?.name === 'string' &&
    Array.isArray(item.values) &&
    item.values.every((value) => typeof value === 'string');
  if (!given.every(isCategory)) throw invalid('"categories" must list { name, values }, with a string for each row.');
  return given.filter(({ values }: Category) => values.length === rows);
}

export async function toInput(data: Data): Promise<Input> {
  if (Array.isArray(data)) return { ...fromRows(data), warnings: [] };
  const source = Object(data) as Record<string, unknown>;
  if (typeof source.to1DArray === 'function')
    return { ...fromFlat(source.to1DArray(), source.rows, source.columns), warnings: [] };
  if (typeof source.data === 'function' && Array.isArray(source.shape)) {
    if (source.shape.length !== 2)
      throw invalid(`A tensor must have 2 axes, rows and columns, not ${source.shape.length}.`);
    return { ...fromFlat(await source.data(), source.shape[0], source.shape[1]), warnings: [] };
  }

  const matrix = fromFlat(source.data, source.rows, source.columns);
  const { names, warnings } = source;
  if (
    names !== undefined &&
    !(Array.isArray(names) && names.length === matrix.columns && names.every((name) => typeof name === 'string'))
  ) {
    throw invalid(`"names" must list one string for each of the ${matrix.columns} columns.`);
  }
  const { otherColumns, chosen, idColumn } = data as Partial<Table>;
  return {
    ...matrix,
    names,
    categories: checkedCategories(source.categories, matrix.rows),
    otherColumns,
    chosen,
    idColumn,
    warnings: Array.isArray(warnings) ? warnings : [],
  };
}

export function columnNames({ names, columns }: Input): string[] {
  return names ? [...names] : Array.from({ length: columns }, (_, j) => `V${j + 1}`);
}
