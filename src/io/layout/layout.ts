/** Finds the table in the first rows of a text file or worksheet: title rows, header, and each column's kind. */
import { plural } from '../../core/text.js';
import { isBlank, type NumberStyle, toNumber } from '../cells.js';
import { invalidFile, quoted } from '../failures.js';
import { checkColumns } from '../limits.js';
import type { ReadOptions } from '../options.js';
import { defaultName, type SheetColumnKind, type SheetColumns } from '../sheet-columns.js';
import { distinctNames, namesInHeader } from './column-names.js';
import { findTableStart, type TableStart } from './header.js';
import { dataShapeOf } from './row-kinds.js';
import { kindOf, type Row, usualWidth } from './rows.js';

export interface SheetLayout {
  readonly columns: SheetColumns;
  readonly firstDataRow: number;
}

/** What pandas calls its index once it has been saved and read again. */
const SAVED_INDEX = /^Unnamed: 0(\.\d+)?$/;

/** The first column of ",x,y" or of "Unnamed: 0,x,y" */
function isNamedLikeIndex(given: readonly string[], column: number): boolean {
  return (column === 0 && given[0] === '') || SAVED_INDEX.test(given[column]);
}

/** country,2019,2020 */
function areMostlyNumbers(given: readonly string[], width: number, style: NumberStyle): boolean {
  const numbers = given.filter((name) => Number.isFinite(toNumber(name, style)));
  return numbers.length > width / 2;
}

function warnOfSkippedRows(rows: readonly Row[], { headerRow, firstDataRow }: TableStart, warnings: string[]): void {
  const skipped = rows.slice(0, firstDataRow).filter((_, i) => i !== headerRow);
  if (skipped.length === 0) return;
  const opening = quoted(skipped[0].filter((cell) => !isBlank(cell)).join(' '));
  warnings.push(`Skipped ${plural(skipped.length, 'row')} above the data, starting with ${opening}.`);
}

function kindOfColumn(
  column: number,
  given: readonly string[],
  body: readonly Row[],
  style: NumberStyle,
): SheetColumnKind {
  const cells = body.map((row) => row[column]);
  if (!given[column] && cells.every(isBlank)) return 'empty';
  const kind = kindOf(cells, style);
  return kind === 'number' && isNamedLikeIndex(given, column) ? 'index' : kind;
}

/** `rows` are the first rows that are not blank. */
export function findLayout(
  rows: readonly Row[],
  style: NumberStyle,
  options: ReadOptions,
  warnings: string[],
): SheetLayout {
  if (rows.length === 0) throw invalidFile('The file has no rows.');
  const width = usualWidth(rows);
  checkColumns(width);

  const start = findTableStart(rows, dataShapeOf(rows, width, style), options);
  const { headerRow, firstDataRow } = start;
  const body = rows.slice(firstDataRow);
  if (body.length === 0) throw invalidFile('The file has a header but no rows.');
  warnOfSkippedRows(rows, start, warnings);

  const hasHeader = headerRow !== undefined;
  const given = hasHeader ? namesInHeader(rows[headerRow], body, width) : [];
  if (options.header === undefined && areMostlyNumbers(given, width, style)) {
    warnings.push('Took the first row as column names, although they are numbers. If it is data, pass --no-header.');
  }

  const namedWidth = given.findLastIndex((name) => name !== '') + 1;
  const kinds = Array.from({ length: Math.max(width, namedWidth) }, (_, j) => kindOfColumn(j, given, body, style));
  const fallbackName = (column: number): string => (column === 0 && hasHeader ? 'index' : defaultName(column));
  const allNames = kinds.map((_, j) => given[j] || fallbackName(j));
  const names = distinctNames(allNames, warnings);
  const firstCells: SheetColumns['firstCells'] = (column) => body.map((row) => row[column] ?? null);
  return { columns: { names, kinds, style, firstCells }, firstDataRow };
}
