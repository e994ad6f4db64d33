/** Excel workbooks. */
import readWorkbook from 'read-excel-file/node';
import { FaroutError } from '../../core/errors.js';
import { didYouMean, listSome, plural } from '../../core/text.js';
import { isBlank, numberStyle } from '../cells.js';
import { findDecimal } from '../csv/dialect.js';
import { decoding, quoted } from '../failures.js';
import { findLayout } from '../layout/layout.js';
import { checkUnpacked } from '../limits.js';
import type { ReadOptions } from '../options.js';
import { MAX_JUDGED_ROWS } from '../sheet-columns.js';
import type { Sheet } from '../sheet.js';
import type { ZipEntry } from '../zip.js';
import { recordSheet, toCell } from './record-sheet.js';

/** The parser holds several times this. */
const MAX_BYTES = 2 ** 28;
/** The parser fills the whole grid, empty cells too. */
const MAX_CELLS = 20_000_000;

/** A is 1, Z is 26 and AA is 27. */
function columnNumber(letters: string): number {
  const beforeA = 'A'.charCodeAt(0) - 1;
  return [...letters].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - beforeA, 0);
}

/** A few bytes can address a cell a million rows down and 16,000 columns across, and the parser fills that grid. */
async function checkExtent(entries: ReadonlyMap<string, ZipEntry>): Promise<void> {
  checkUnpacked(
    [...entries.values()].reduce((sum, { size }) => sum + size, 0),
    MAX_BYTES,
  );
  for (const entry of entries.values()) {
    let rows = 0;
    let columns = 1;
    for (const [, letters, row] of (await entry.read()).toString('latin1').matchAll(/\sr=["']([A-Z]*)(\d+)["']/g)) {
      rows = Math.max(rows, Number(row));
      columns = Math.max(columns, columnNumber(letters));
    }
    if (rows * columns > MAX_CELLS) {
      throw new FaroutError(
        'LIMIT_EXCEEDED',
        `A sheet spans ${rows} × ${columns} cells; the limit is ${MAX_CELLS}. Delete stray cells, or save it as CSV.`,
      );
    }
  }
}

export async function openXlsx(
  file: Buffer,
  entries: ReadonlyMap<string, ZipEntry>,
  options: ReadOptions,
  warnings: string[],
): Promise<Sheet> {
  await checkExtent(entries);
  const sheets = await decoding('Excel', () => readWorkbook(file));
  const filled = sheets.filter(({ data }) => data.length > 0);
  const numeric = filled.find(
    ({ data }) => data.length > 2 && data.some((row) => row.some((cell) => typeof cell === 'number')),
  );
  const chosen =
    options.sheet === undefined ? (numeric ?? filled[0]) : sheets.find(({ sheet }) => sheet === options.sheet);
  if (options.sheet !== undefined && !chosen) {
    const names = sheets.map(({ sheet }) => sheet);
    const suggestion = didYouMean(options.sheet, names);
    throw new FaroutError('INVALID_OPTION', `There is no sheet ${quoted(options.sheet)}.${suggestion}`);
  }
  if (options.sheet === undefined && filled.length > 1) {
    const others = listSome(filled.filter((other) => other !== chosen).map(({ sheet }) => quoted(sheet)));
    warnings.push(`Read the sheet ${quoted(chosen?.sheet ?? '')}, and not ${others}. --sheet chooses another.`);
  }

  const all = (chosen?.data ?? []).slice(options.skip ?? 0).map((row) => row.map(toCell));
  const rows = all.filter((row) => !row.every(isBlank));
  const head = rows.slice(0, MAX_JUDGED_ROWS);
  const style = numberStyle(options.decimal ?? findDecimal(head), options.na);
  const { columns, firstDataRow } = findLayout(head, style, options, warnings);
  const body = rows.slice(firstDataRow);
  const spannedRows = all.lastIndexOf(rows[rows.length - 1]) - all.indexOf(body[0]) + 1;
  const blanks = spannedRows - body.length;
  if (blanks > 0) warnings.push(`Skipped ${plural(blanks, 'row')} of empty cells; row numbers do not count them.`);
  return recordSheet(columns, [body]);
}
