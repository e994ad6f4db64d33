/** The stated limits on input. docs/command-line.md lists them. */
import { FaroutError } from '../core/errors.js';
import type { Table } from '../core/matrix.js';

export const MAX_COLUMNS = 1_000_000;
export const MAX_LINE_BYTES = 32 * 2 ** 20;
/** For formats that are unpacked whole. */
export const MAX_UNPACKED_BYTES = 2 ** 30;
/** For a table held in memory: 1 GiB of float64. */
export const MAX_CELLS = 2 ** 27;

const textCells = (texts: readonly string[]): number => texts.reduce((sum, text) => sum + 8 + text.length / 4, 0);

/** A row counts as four cells more, for its scores. An id counts by its length, and so does each level of a category. */
export function heldCells({ rows, columns, ids = [], categories = [] }: Table): number {
  const levelCells = categories.reduce((sum, { values }) => sum + textCells([...new Set(values)]), 0);
  return rows * (columns + categories.length + 4) + textCells(ids) + levelCells;
}

export function checkLine(bytes: number): void {
  if (bytes <= MAX_LINE_BYTES) return;
  throw new FaroutError(
    'LIMIT_EXCEEDED',
    `A line is longer than the limit of ${MAX_LINE_BYTES / 2 ** 20} MiB. Is a quote left open?`,
  );
}

export function checkColumns(count: number): void {
  if (count <= MAX_COLUMNS) return;
  throw new FaroutError('LIMIT_EXCEEDED', `The table has over ${MAX_COLUMNS} columns, which is the limit.`);
}

export function checkUnpacked(bytes: number, most: number = MAX_UNPACKED_BYTES): void {
  if (bytes <= most) return;
  throw new FaroutError(
    'LIMIT_EXCEEDED',
    `This format is read whole, up to a limit of ${most / 2 ** 20} MiB unpacked. Save it as CSV or as row-ordered .npy, which stream.`,
  );
}
