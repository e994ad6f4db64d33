/** Reading one cell as a number or a label. */

/** A cell as a format gives it. A missing one is null. */
export type Cell = string | number | null;

export interface NumberStyle {
  readonly decimal: '.' | ',';
  /** Spellings of a missing cell besides the usual ones. */
  readonly na?: readonly string[];
}

const MISSING =
  /^(?:|na|n\/a|n\.a\.|[+-]?nan|null|none|nil|missing|<na>|\\n|\.|\.\.|\?|-|--|–|—|#n\/a|#(?:div\/0|value|num|ref|null)!|#name\?)$/i;
const INFINITE = /^[+-]?(?:inf|infinity|∞)$/i;
const SHAPES = {
  '.': /^[+-]?(?:\d+|[1-9]\d{0,2}(?:[, '’]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}|(?=\.\d))(?:\.\d*)?(?:[ed][+-]?\d+)?$/i,
  ',': /^[+-]?(?:\d+|[1-9]\d{0,2}(?:[. '’]\d{3})+|(?=,\d))(?:,\d*)?(?:[ed][+-]?\d+)?$/i,
};
const LONGEST_NUMBER = 400;

/** The cell's value: NaN if it is missing, undefined if it is a word. */
export function toNumber(cell: Cell, { decimal, na }: NumberStyle): number | undefined {
  if (typeof cell !== 'string') return cell === null || na?.includes(String(cell)) ? NaN : cell;
  let text = cell.trim();
  if (MISSING.test(text) || na?.includes(text)) return NaN;
  if (text.length > LONGEST_NUMBER) return undefined;
  let divisor = 1;
  if (!SHAPES[decimal].test(text)) {
    text = text.replace(/[−–]/g, '-').replace(/\s/g, ' ');
    if (INFINITE.test(text)) return text[0] === '-' ? -Infinity : Infinity;
    if (text.endsWith('%')) divisor = 100;
    text = text
      .replace(/^\((.*)\)$/, '-$1')
      .replace(/^([+-]?)\p{Sc} ?| ?[%\p{Sc}]$/u, '$1')
      .replace(/^([\d.,]+)-$/, '-$1');
    if (!SHAPES[decimal].test(text)) return undefined;
  }
  const digits = decimal === '.' ? text.replace(/[, '’]/g, '') : text.replace(/[. '’]/g, '').replace(',', '.');
  return Number(digits.replace(/d/i, 'e')) / divisor;
}

export const isBlank = (cell: Cell | undefined): boolean =>
  cell === undefined || cell === null || (typeof cell === 'string' && cell.trim() === '');

/** 1 for an outlier, 0 for another row, undefined for anything else. */
export function toLabel(cell: Cell, style: NumberStyle): number | undefined {
  const value = toNumber(cell, style);
  if (value !== undefined) return value === 0 || value === 1 ? value : undefined;
  const word = String(cell).trim();
  if (/^(?:true|yes|outlier|anomaly)$/i.test(word)) return 1;
  return /^(?:false|no|inlier|normal)$/i.test(word) ? 0 : undefined;
}
