/** Splitting delimited text into records, by RFC 4180 with any line ending. */
import { checkColumns } from '../limits.js';
import { CR, LF, QUOTE, SPACE } from './ascii.js';
import type { Text } from './encoding.js';

export interface Fields {
  readonly cells: string[];
  /** Where the next record starts. */
  readonly next: number;
}

/**
 * The record at `start`, or undefined if the buffer ends within it. With `last` the buffer's end closes a record,
 * unless a quote is open. A space as the delimiter stands for any run of spaces.
 */
export function splitRecord(
  buffer: Buffer,
  start: number,
  delimiter: number,
  last: boolean,
  decode: Text['decode'],
): Fields | undefined {
  const cells: string[] = [];
  for (let at = start; ; at++) {
    while (buffer[at] === SPACE) at++;
    let inside = '';
    const isQuoted = buffer[at] === QUOTE;
    if (isQuoted) {
      let close = buffer.indexOf(QUOTE, at + 1);
      while (close >= 0 && buffer[close + 1] === QUOTE) close = buffer.indexOf(QUOTE, close + 2);
      if (close < 0) return undefined;
      // The space keeps a quoted empty cell apart from a blank line.
      inside = decode(buffer, at + 1, close).replaceAll('""', '"') || ' ';
      at = close + 1;
    }
    const from = at;
    while (at < buffer.length && buffer[at] !== delimiter && buffer[at] !== LF && buffer[at] !== CR) at++;
    if (delimiter !== SPACE || isQuoted || at > from)
      cells.push(at > from ? inside + decode(buffer, from, at) : inside);
    checkColumns(cells.length);
    if (at === buffer.length) return last ? { cells, next: at } : undefined;
    if (buffer[at] !== delimiter) return { cells, next: buffer[at] === CR && buffer[at + 1] === LF ? at + 2 : at + 1 };
  }
}
