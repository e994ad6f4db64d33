/** Formats that give typed cells, row by row. */
import { type Cell, NESTED } from '../cells.js';
import type { Row } from '../layout/rows.js';
import type { SheetColumns } from '../sheet-columns.js';
import type { Sheet } from '../sheet.js';

export function toCell(value: unknown): Cell {
  if (value === null || value === undefined) return null;
  if (typeof value === 'number' || typeof value === 'string') return value;
  // As text, a long id keeps its last digits.
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (value instanceof Date)
    return Number.isNaN(value.getTime()) ? null : value.toISOString().replace('T00:00:00.000Z', '');
  return typeof value === 'boolean' ? String(value) : NESTED;
}

export function recordSheet(
  columns: SheetColumns,
  batches: AsyncIterable<Iterable<Row>> | Iterable<Iterable<Row>>,
): Sheet {
  return {
    ...columns,
    async *pour(builder) {
      for await (const rows of batches) {
        for (const row of rows) {
          builder.addRow(row);
          if (builder.full) yield;
        }
      }
    },
  };
}
