/** CSV, TSV and other delimited text, read as a stream. */
import { plural } from '../../core/text.js';
import type { BlockBuilder } from '../blocks.js';
import { type Bytes, CHUNK_BYTES } from '../bytes.js';
import { isBlank, numberStyle } from '../cells.js';
import { invalidFile, quoted } from '../failures.js';
import { findLayout } from '../layout/layout.js';
import { checkLine, MAX_LINE_BYTES } from '../limits.js';
import type { ReadOptions } from '../options.js';
import { MAX_JUDGED_ROWS } from '../sheet-columns.js';
import type { Sheet } from '../sheet.js';
import { CR, LF, QUOTE } from './ascii.js';
import { findDecimal, findDelimiter } from './dialect.js';
import type { Text } from './encoding.js';
import { readPlainRows } from './plain-rows.js';
import { type Fields, splitRecord } from './records.js';

/** The layout is judged from this many rows, or from fewer once they hold this many cells. */
const HEAD = { rows: MAX_JUDGED_ROWS, cells: 4000, leastRows: 24 };

/** Old DOS programs end a file with Ctrl-Z, and some pad it with zeros. */
const isFiller = (cell: string): boolean => [...cell].every((mark) => mark <= ' ');
const isEmpty = ({ cells }: Fields): boolean => cells.length <= 1 && cells[0] !== ' ' && cells.every(isFiller);

function headRecords(
  head: Buffer,
  whole: boolean,
  delimiter: string,
  text: Text,
  skip: number,
  most: number,
): Fields[] {
  const records: Fields[] = [];
  for (let at = 0, cells = 0, index = 0; at < head.length && records.length < most; index++) {
    const record = splitRecord(head, at, delimiter.charCodeAt(0), whole, text.decode);
    if (!record || (cells > HEAD.cells && records.length >= HEAD.leastRows)) break;
    if (index >= skip && !isEmpty(record) && !record.cells.every(isBlank)) records.push(record);
    cells += record.cells.length;
    at = record.next;
  }
  return records;
}

/** Enough of the file to hold its first few lines. */
async function readHead(bytes: Bytes): Promise<{ head: Buffer; whole: boolean }> {
  for (let size = CHUNK_BYTES; ; size *= 2) {
    const head = await bytes.peek(size);
    let lines = 0;
    let at = 0;
    const ending = head.includes(LF) ? LF : CR;
    while (lines < 6 && (at = head.indexOf(ending, at) + 1) > 0) lines++;
    if (lines === 0) checkLine(head.length);
    if (head.length < size || lines === 6 || size > 2 * MAX_LINE_BYTES) return { head, whole: head.length < size };
  }
}

async function* pour(
  text: Text,
  sheet: Sheet,
  delimiter: number,
  builder: BlockBuilder,
  warnings: string[],
): AsyncGenerator<void> {
  const marks = { delimiter, decimal: sheet.style.decimal.charCodeAt(0) };
  const needed = sheet.kinds.findLastIndex((kind) => kind !== 'empty') + 1;
  const blanks = { within: 0, pending: 0, before: 0 };

  function add(record: Fields): void {
    const { cells } = record;
    if (isEmpty(record) || (cells[0].startsWith('#') && cells.length < needed)) return;
    if (cells.length > 1 && cells.every(isBlank)) {
      if (blanks.before !== builder.rowNumber) blanks.within += blanks.pending;
      blanks.pending = blanks.before === builder.rowNumber ? blanks.pending + 1 : 1;
      blanks.before = builder.rowNumber;
    } else if (cells.length < needed || !cells.slice(sheet.names.length).every(isBlank)) {
      const row = `Row ${builder.rowNumber} (${quoted(cells.join(String.fromCharCode(delimiter)))})`;
      throw invalidFile(
        `${row} has ${plural(cells.length, 'cell')}, but the table has ${needed} columns. Correct or remove it.`,
      );
    } else builder.addRow(cells);
  }

  for (let size = CHUNK_BYTES, last = false; !last;) {
    const buffer = await text.bytes.peek(size);
    last = buffer.length < size;
    const end = buffer.findLastIndex((byte) => byte === LF || byte === CR) + 1;
    let at = 0;
    while (at < buffer.length) {
      at = readPlainRows(buffer, at, end, marks, builder, text.decode);
      if (!builder.full && at < buffer.length) {
        const record = splitRecord(buffer, at, delimiter, last, text.decode);
        if (!record) break;
        add(record);
        at = record.next;
      }
      if (builder.full) yield;
    }
    const left = buffer.length - at;
    checkLine(left);
    if (last && left > 0) throw invalidFile(`Row ${builder.rowNumber} opens a quote that is never closed.`);
    text.bytes.skip(at);
    size = 2 * left + 1;
  }
  const skipped = blanks.within + (blanks.before < builder.rowNumber ? blanks.pending : 0);
  if (skipped > 0) warnings.push(`Skipped ${plural(skipped, 'row')} of empty cells; row numbers do not count them.`);
}

export async function openCsv(text: Text, options: ReadOptions, warnings: string[]): Promise<Sheet> {
  const [hint, hinted] = /^"?sep=(.)"?\r?\n/i.exec((await text.bytes.peek(12)).toString('latin1', 0, 12)) ?? [];
  text.bytes.skip(hint?.length ?? 0);
  const { head, whole } = await readHead(text.bytes);
  const recordsBy = (mark: string, most: number): Fields[] =>
    headRecords(head, whole, mark, text, options.skip ?? 0, most);
  const delimiter =
    options.delimiter ??
    hinted ??
    findDelimiter((mark) => (head.includes(mark) ? recordsBy(mark, 100).map(({ cells }) => cells) : []));

  const records = recordsBy(delimiter, HEAD.rows);
  if (records.length < 2 && head.includes('"') && head.filter((byte) => byte === 34).length % 2 === 1) {
    throw invalidFile('The first rows open a quote that is never closed.');
  }
  const rows = records.map(({ cells }) => cells);
  const style = numberStyle(options.decimal ?? findDecimal(rows, delimiter), options.na);
  const { columns, firstDataRow } = findLayout(rows, style, options, warnings);
  let offset = records[firstDataRow - 1]?.next ?? 0;
  for (let row = 0; firstDataRow === 0 && row < (options.skip ?? 0); row++) {
    offset = splitRecord(head, offset, delimiter.charCodeAt(0), whole, text.decode)?.next ?? offset;
  }
  text.bytes.skip(offset);
  const sheet: Sheet = {
    ...columns,
    pour: (builder) => pour(text, sheet, delimiter.charCodeAt(0), builder, warnings),
  };
  return sheet;
}
