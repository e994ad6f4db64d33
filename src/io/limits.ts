/** The stated limits on input. docs/command-line.md lists them. */
import { FaroutError } from '../core/errors.js';

export const MOST_COLUMNS = 1_000_000;
export const MOST_LINE_BYTES = 32 * 2 ** 20;
/** For formats that are unpacked whole. */
export const MOST_UNPACKED_BYTES = 2 ** 30;
/** For a table held in memory: 2 GiB of float64. */
export const MOST_CELLS = 2 ** 28;

export function checkColumns(count: number): void {
  if (count <= MOST_COLUMNS) return;
  throw new FaroutError('LIMIT_EXCEEDED', `The table has over ${MOST_COLUMNS} columns, which is the limit.`);
}

export function checkUnpacked(bytes: number, most: number = MOST_UNPACKED_BYTES): void {
  if (bytes <= most) return;
  throw new FaroutError(
    'LIMIT_EXCEEDED',
    `This format is read whole, up to a limit of ${most / 2 ** 20} MiB unpacked. Save it as CSV or as row-ordered .npy, which stream.`,
  );
}
