/** Tables that hold their samples in columns. */
import type { Table } from '../core/matrix.js';
import { quoted } from './failures.js';
import { distinctNames } from './layout/column-names.js';
import { checkColumns } from './limits.js';
import { defaultName } from './sheet-columns.js';
import type { Sheet } from './sheet.js';

/** A sample of so many values is hardly ever in order by chance. */
const MIN_AXIS_LENGTH = 10;
/** An axis needs at least two samples beside it. */
const MIN_COLUMNS_WITH_AXIS = 3;

/** Whether the first column is strictly monotone, as wavelengths or times are. */
function startsWithAxis({ data, rows, columns }: Table): boolean {
  if (columns < MIN_COLUMNS_WITH_AXIS || rows < MIN_AXIS_LENGTH) return false;
  const steps = Array.from({ length: rows - 1 }, (_, i) => data[(i + 1) * columns] - data[i * columns]);
  return steps.every((step) => step > 0) || steps.every((step) => step < 0);
}

/** The table's ids become the column names, and its names the ids. */
export function transposed(table: Table, warnings: string[]): Sheet {
  const { data, rows, columns } = table;
  checkColumns(rows);
  const hasAxis = !table.ids && startsWithAxis(table);
  const firstSample = hasAxis ? 1 : 0;
  if (hasAxis)
    warnings.push(
      `Took the column ${quoted(table.names[0])}, whose values run in order, as the names of the variables.`,
    );
  const given = Array.from({ length: rows }, (_, i) =>
    hasAxis ? String(data[i * columns]) : table.ids?.[i] || defaultName(i),
  );
  const names = distinctNames([...given, ''], warnings);
  return {
    names,
    kinds: names.map((_, j) => (j < rows ? 'number' : 'index')),
    style: { decimal: '.' },
    firstCells: () => [],
    async *pour(builder) {
      for (let sample = firstSample; sample < columns; sample++) {
        for (let j = 0; j < rows; j++) builder.set(j, data[j * columns + sample]);
        builder.set(rows, table.names[sample]);
        builder.rows++;
        if (builder.full) yield;
      }
    },
  };
}
