/** The hot loop of CSV: rows of plain numbers go from bytes to float64 with no string in between. */
import { type BlockBuilder, CATEGORY, SPECIAL } from '../blocks.js';
import type { Text } from './encoding.js';
import { CR, LF, QUOTE, SPACE } from './records.js';

/** The powers of ten that float64 holds exactly. */
const POWERS = Float64Array.from({ length: 23 }, (_, k) => Number(`1e${k}`));
const SPLITTER = 2 ** 27 + 1;

/** a · b less its rounded value, exactly (Dekker, 1971). */
function productError(a: number, b: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  return aHigh * bHigh - a * b + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
}

/** (head · shift + tail) / divisor, rounded correctly; NaN where it is too near a tie to tell. */
function longQuotient(head: number, shift: number, tail: number, divisor: number): number {
  const high = head * shift;
  const quotient = high / divisor;
  const rest =
    (high - quotient * divisor - productError(quotient, divisor) + (productError(head, shift) + tail)) / divisor;
  const value = quotient + rest * (1 + 1e-11);
  return value === quotient + rest * (1 - 1e-11) ? value : NaN;
}

export interface Marks {
  readonly delimiter: number;
  readonly decimal: number;
}

/**
 * Adds rows from `start` until the block is full or a row is not plain, and returns where it stopped.
 * `end` follows a line ending, which stops every inner loop.
 */
export function readPlainRows(
  buffer: Buffer,
  start: number,
  end: number,
  { delimiter, decimal }: Marks,
  builder: BlockBuilder,
  decode: Text['decode'],
): number {
  const { slots, data, width, capacity } = builder;
  const lastColumn = slots.length - 1;
  let rowStart = start;
  while (rowStart < end && builder.rows < capacity) {
    const offset = builder.rows * width;
    let at = rowStart;
    let seen = false;
    for (let column = 0; column <= lastColumn; column++) {
      const slot = slots[column];
      let byte = buffer[at];
      while (byte === SPACE) byte = buffer[++at];
      const from = at;
      if (slot >= 0) {
        // The sign is as often there as not, so it is taken without a branch.
        const negative = +(byte === 45);
        byte = buffer[(at += negative)];
        const first = at;
        let whole = 0;
        let point = -1;
        for (; (byte - 48) >>> 0 < 10; byte = buffer[++at]) whole = (Math.imul(whole, 10) + byte - 48) | 0;
        if (byte === decimal) {
          point = at;
          for (byte = buffer[++at]; (byte - 48) >>> 0 < 10; byte = buffer[++at])
            whole = (Math.imul(whole, 10) + byte - 48) | 0;
        }
        // Nine digits are exact in 32 bits. Of more, up to 15 are exact in `head`, and the rest go to `tail`.
        let head = whole;
        let tail = 0;
        let extra = 0;
        if (at - first > 10 || (point < 0 && at - first > 9)) {
          head = 0;
          for (let i = first; i < at; i++) {
            if (i === point) continue;
            if (head < 1e14) head = head * 10 + (buffer[i] - 48);
            else {
              tail = tail * 10 + (buffer[i] - 48);
              extra++;
            }
          }
        }
        let places = point < 0 ? 0 : at - point - 1;
        let value = NaN;
        if (at - first > (point < 0 ? 0 : 1)) {
          if ((byte | 32) === 101) {
            const sign = buffer[++at] === 45 ? -1 : 1;
            if (sign < 0 || buffer[at] === 43) at++;
            const digits = at;
            let exponent = 0;
            for (byte = buffer[at]; (byte - 48) >>> 0 < 10 && at < digits + 4; byte = buffer[++at])
              exponent = exponent * 10 + byte - 48;
            if (at === digits) return rowStart;
            places -= sign * exponent;
          }
          if (places >= 0 && places <= 22 && extra <= 15) {
            value = extra === 0 ? head / POWERS[places] : longQuotient(head, POWERS[extra], tail, POWERS[places]);
          }
          if (Number.isNaN(value)) value = Number(buffer.toString('latin1', first, at).replace(',', '.'));
          seen = true;
        } else if (at > from) return rowStart;
        data[offset + slot] = value * (1 - 2 * negative);
      } else {
        const quote = byte === QUOTE ? 1 : 0;
        const stop = quote ? QUOTE : delimiter;
        for (byte = buffer[(at += quote)]; byte !== stop && byte !== LF && byte !== CR;) byte = buffer[++at];
        if (quote && byte !== QUOTE) return rowStart;
        if (slot === CATEGORY) builder.setLevel(column, builder.levels.ofBytes(buffer, from + quote, at, decode));
        if (slot === SPECIAL && !builder.trySet(column, decode(buffer, from + quote, at))) return rowStart;
        byte = buffer[(at += quote)];
      }
      if (column < lastColumn ? byte !== delimiter : !seen || (byte !== LF && byte !== CR)) return rowStart;
      at += byte === CR && buffer[at + 1] === LF ? 2 : 1;
    }
    builder.rows++;
    rowStart = at;
  }
  return rowStart;
}
