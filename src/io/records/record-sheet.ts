/** Formats that give typed cells, row by row. */
import type { Cell } from '../cells.js';
import type { Row } from '../layout.js';
import type { Sheet } from '../sheet.js';

export function toCell(value: unknown): Cell {
  if (value === null || value === undefined) return null;
  if (typeof value === 'number' || typeof value === 'string') return value;
  if (typeof value === 'bigint') return Number(value);
  if (value instanceof Date)
    return Number.isNaN(value.getTime()) ? null : value.toISOString().replace('T00:00:00.000Z', '');
  return typeof value === 'boolean' ? String(value) : '[nested]';
}

export function recordSheet(
  layout: Omit<Sheet, 'pour'>,
  batches: AsyncIterable<Iterable<Row>> | Iterable<Iterable<Row>>,
): Sheet {
  return {
    ...layout,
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
