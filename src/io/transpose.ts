/** Tables that hold their samples in columns. */
import type { Table } from '../core/matrix.js';
import { quoted } from './failures.js';
import { distinctNames } from './layout/column-names.js';
import { checkColumns } from './limits.js';
import { defaultName } from './sheet-columns.js';
import type { Sheet } from './sheet.js';

/** Wavelengths or times: strictly monotone, which a sample of this length hardly is. */
function startsWithAxis({ data, rows, columns }: Table): boolean {
  const signs = new Set(
    Array.from({ length: rows - 1 }, (_, i) => Math.sign(data[(i + 1) * columns] - data[i * columns])),
  );
  return columns > 2 && rows >= 10 && signs.size === 1 && Math.abs([...signs][0]) === 1;
}

/** The table's ids become the column names, and its names the ids. */
export function transposed(table: Table, warnings: string[]): Sheet {
  const { data, rows, columns } = table;
  checkColumns(rows);
  const first = !table.ids && startsWithAxis(table) ? 1 : 0;
  if (first)
    warnings.push(
      `Took the column ${quoted(table.names[0])}, whose values run in order, as the names of the variables.`,
    );
  const given = Array.from({ length: rows }, (_, i) =>
    first ? String(data[i * columns]) : table.ids?.[i] || defaultName(i),
  );
  const names = distinctNames([...given, ''], warnings);
  return {
    names,
    kinds: names.map((_, j) => (j < rows ? 'number' : 'index')),
    style: { decimal: '.' },
    firstCells: () => [],
    async *pour(builder) {
      for (let sample = first; sample < columns; sample++) {
        for (let j = 0; j < rows; j++) builder.set(j, data[j * columns + sample]);
        builder.set(rows, table.names[sample]);
        builder.rows++;
        if (builder.full) yield;
      }
    },
  };
}
