/** Finds a text file's delimiter and decimal mark from its first rows. */
import { isBlank, toNumber } from '../cells.js';
import { invalidFile, quoted } from '../failures.js';
import { type Row, usualWidth } from '../layout/rows.js';

/** Rarer marks first: a file of semicolons often has commas too, but hardly the reverse. */
const DELIMITERS = ['\t', ';', '|', ',', ' '];

const isNumber = (cell: Row[number]): boolean =>
  (['.', ','] as const).some((decimal) => Number.isFinite(toNumber(cell, { decimal })));

/** The first mark that splits the later rows evenly and leaves numbers. */
export function findDelimiter(rowsBy: (delimiter: string) => readonly Row[]): string {
  for (const delimiter of DELIMITERS) {
    const rows = rowsBy(delimiter);
    const later = rows.slice(rows.length >> 1);
    const width = usualWidth(rows);
    const even = later.filter((row) => row.length === width);
    if (width < 2 || 2 * even.length < later.length || !even.some((row) => row.some(isNumber))) continue;
    const halves = rows.slice(1).every((row) => /^-?\d+(,\d+)?$/.test(row.join()));
    if (delimiter === ',' && rows[0].length === 1 && halves) {
      throw invalidFile(
        `${quoted(even[0].join())} may be one number or two. Pass --delimiter ";" for a decimal comma, or --delimiter ",".`,
      );
    }
    return delimiter;
  }
  return rowsBy(',').some((row) => row.length > 1 && !isNumber(row.join()) && !row.every(isBlank)) ? ',' : ';';
}

/** The mark under which more cells are numbers. "1,234" fits both, and alone it settles nothing. */
export function findDecimal(rows: readonly Row[], delimiter?: string): '.' | ',' {
  let lead = 0;
  let doubtful: string | undefined;
  for (const cell of rows.flat()) {
    if (typeof cell !== 'string' || !/[.,]/.test(cell)) continue;
    const [point, comma] = (['.', ','] as const).map((decimal) => Number.isFinite(toNumber(cell, { decimal })));
    lead += Number(point) - Number(comma);
    if (point && comma && (cell.includes(',') || delimiter === ';')) doubtful ??= cell;
    if (Math.abs(lead) >= 500) break;
  }
  if (lead !== 0 || doubtful === undefined) return lead < 0 ? ',' : '.';
  throw invalidFile(
    `The mark in ${quoted(doubtful)} may be a decimal mark or separate thousands. Pass --decimal "." or --decimal ",".`,
  );
}
