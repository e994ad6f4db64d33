/** Finds the header, and the row at which the data starts. */
import { listSome } from '../../core/text.js';
import { isBlank } from '../cells.js';
import { invalidFile, quoted } from '../failures.js';
import type { ReadOptions } from '../options.js';
import { judgeFirstRow } from './numeric-header.js';
import { type DataShape, isAllMissing, isData, isTitle, looksLikeNames, valuesOf } from './row-kinds.js';
import type { Row } from './rows.js';

/** A first row of numbers is compared with this many below it, so that one odd row does not decide. */
const COMPARED_ROWS = 8;
/** Enough of a row to recognise it in a message. */
const MAX_QUOTED_CELLS = 4;

export interface TableStart {
  /** Absent where the columns have no names. */
  readonly headerRow?: number;
  readonly firstDataRow: number;
}

/** The rows above the first that holds numbers. Where none does, that is the first row alone. */
function rowsAboveNumbers(rows: readonly Row[], shape: DataShape): Row[] {
  const firstWithNumbers = rows.findIndex((row) => isData(row, shape));
  let end = firstWithNumbers < 0 ? 1 : firstWithNumbers;
  // A row with no value at all, just above the first numbers, is data too.
  while (end > 1 && isAllMissing(rows[end - 1], shape)) end--;
  return rows.slice(0, end);
}

function firstRowBelowTitles(rows: readonly Row[], shape: DataShape): number {
  const found = rows.findIndex((row) => !isTitle(row, shape) || isData(row, shape));
  return Math.max(0, found);
}

/** Of several rows of words, the lowest that looks like names is the header; any below it gives units. */
function headerOfWords(above: readonly Row[], shape: DataShape, { skip }: ReadOptions): number | undefined {
  const candidates = [...above.keys()].filter((i) => !isTitle(above[i], shape));
  // The user has said where the table starts.
  if (skip !== undefined) return candidates.at(0);
  return candidates.findLast((i) => looksLikeNames(above[i])) ?? candidates.at(0);
}

/** Whether the first of these rows names the columns, although it holds numbers. A doubtful one is refused. */
function startsWithNumericHeader(rows: readonly Row[], shape: DataShape): boolean {
  if (rows.length === 0) return false;
  const [first] = rows;
  const values = rows.slice(0, 1 + COMPARED_ROWS).map((row) => valuesOf(row, shape));
  const verdict = judgeFirstRow(values, { startsBlank: isBlank(first[0]) });
  if (verdict !== 'unclear') return verdict === 'header';
  const cells = first.map((cell) => quoted(String(cell ?? '')));
  const start = listSome(cells, MAX_QUOTED_CELLS);
  throw invalidFile(`The first row (${start}) may be names or data. Say which with --header or --no-header.`);
}

function startingAt(row: number, { hasHeader }: { hasHeader: boolean }): TableStart {
  return hasHeader ? { headerRow: row, firstDataRow: row + 1 } : { firstDataRow: row };
}

/** The rows that `options.skip` counts are gone from `rows` already. */
export function findTableStart(rows: readonly Row[], shape: DataShape, options: ReadOptions): TableStart {
  const { skip, header } = options;
  if (skip !== undefined && header !== undefined) return startingAt(0, { hasHeader: header });
  if (header === false) return { firstDataRow: firstRowBelowTitles(rows, shape) };

  const above = rowsAboveNumbers(rows, shape);
  const headerRow = headerOfWords(above, shape, options);
  if (headerRow !== undefined) return { headerRow, firstDataRow: above.length };

  const hasHeader = header ?? startsWithNumericHeader(rows.slice(above.length), shape);
  return startingAt(above.length, { hasHeader });
}
