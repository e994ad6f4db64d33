/** JSON Lines: one object, or one array, on each line. */
import { type Cell, numberStyle } from '../cells.js';
import { LF } from '../csv/ascii.js';
import type { Text } from '../csv/encoding.js';
import { invalidFile, quoted } from '../failures.js';
import { kindOf, type Row } from '../layout/rows.js';
import { checkColumns, checkLine } from '../limits.js';
import type { ReadOptions } from '../options.js';
import { defaultName, MAX_JUDGED_ROWS } from '../sheet-columns.js';
import type { Sheet } from '../sheet.js';
import { recordSheet, toCell } from './record-sheet.js';

/** The columns are those that the first rows name. A field that is often absent should still turn up in so many. */
const HEAD_ROWS = 1000;
/** A wide table is judged from fewer rows, to bound the memory. */
const MAX_HEAD_CELLS = 1_000_000;

/** Python writes NaN and Infinity, which JSON lacks. */
const withoutNaN = (line: string): string =>
  line.replace(/"(?:[^"\\]|\\.)*"|-?\b(?:NaN|Infinity)\b/g, (token) => (token[0] === '"' ? token : 'null'));

function parseLine(line: string, row: number): object {
  try {
    const value = JSON.parse(/NaN|Infinity/.test(line) ? withoutNaN(line) : line);
    if (typeof value === 'object' && value !== null) return value;
  } catch {
    // Refused below.
  }
  throw invalidFile(`Row ${row} (${quoted(line)}) is no JSON object or array. JSON Lines has one on each line.`);
}

async function* recordsOf({ bytes, decode }: Text): AsyncGenerator<object[]> {
  let size = 1;
  let row = 0;
  let endsFile = false;
  while (!endsFile) {
    const buffer = await bytes.peek(size);
    endsFile = buffer.length < size;
    const end = endsFile ? buffer.length : buffer.lastIndexOf(LF) + 1;
    checkLine(buffer.length - end);
    bytes.skip(end);
    size = 2 * (buffer.length - end) + 1;
    yield decode(buffer, 0, end)
      .split('\n')
      .filter((line) => line.trim() !== '')
      .map((line) => parseLine(line, ++row));
  }
}

export async function openJsonLines(text: Text, { na, decimal = '.' }: ReadOptions): Promise<Sheet> {
  const records = recordsOf(text);
  const positions = new Map<string, number>();
  let head: object[] = [];
  while (head.length < HEAD_ROWS && head.length * positions.size < MAX_HEAD_CELLS) {
    const next = await records.next();
    if (next.done) break;
    head = head.concat(next.value);
    for (const record of next.value) {
      for (const key of Object.keys(record)) {
        if (positions.has(key)) continue;
        positions.set(key, positions.size);
        checkColumns(positions.size);
      }
    }
  }
  if (Array.isArray(head[0]) && typeof head[0][0] === 'object' && head[0][0] !== null) {
    throw invalidFile('The file is one JSON array. Save it as JSON Lines, with one row on each line, or as CSV.');
  }

  let count = 0;
  function toRow(record: object): Row {
    const row = new Array(positions.size).fill(null);
    count++;
    if (Array.isArray(record) && record.length !== positions.size)
      throw invalidFile(`Row ${count} has ${record.length} cells, not ${positions.size}.`);
    for (const [key, value] of Object.entries(record)) {
      const position = positions.get(key);
      if (position === undefined)
        throw invalidFile(
          `Row ${count} has the field ${quoted(key)}, which the first rows lack. Add it there, as null.`,
        );
      row[position] = toCell(value);
    }
    return row;
  }
  async function* batches(): AsyncGenerator<Iterable<Row>> {
    const lazily = function* (batch: object[]): Generator<Row> {
      for (const record of batch) yield toRow(record);
    };
    yield lazily(head);
    for await (const batch of records) yield lazily(batch);
  }

  const style = numberStyle(decimal, na);
  const keys = [...positions.keys()];
  const sample = head.slice(0, Math.ceil(MAX_HEAD_CELLS / positions.size)) as Record<string, unknown>[];
  const cellsOf = (key: string): Cell[] =>
    sample.map((record) => (Object.hasOwn(record, key) ? toCell(record[key]) : null));
  const names = Array.isArray(head[0]) ? keys.map((_, j) => defaultName(j)) : keys;
  const kinds = keys.map((key) => kindOf(cellsOf(key), style));
  const firstCells = (column: number): Cell[] => cellsOf(keys[column]).slice(0, MAX_JUDGED_ROWS);
  return recordSheet({ names, kinds, style, firstCells }, batches());
}
