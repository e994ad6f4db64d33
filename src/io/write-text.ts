/** Users' text as text: in CSV, in JSON and in a terminal. */

/** Without control codes, which could move a terminal's cursor or reverse its text. */
export function printable(text: string): string {
  return text.replace(/[\t\n\r]+/g, ' ').replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, '');
}

/** A missing number is empty. Text that a spreadsheet would run as a formula gets a leading apostrophe. */
export function csvCell(cell: string | number | boolean | undefined): string {
  if (typeof cell !== 'string') return cell === undefined || Number.isNaN(cell) ? '' : String(cell);
  const text = printable(cell);
  const isFormula = /^\s*[=+\-@＝＋－＠]/.test(text) && !/^-\d+(\.\d+)?$/.test(text);
  const safe = isFormula ? `'${text}` : text;
  // A spreadsheet may split at semicolons instead, and then sees a cell start after each.
  const whole = safe.replace(/;(?=[\s"]*[=+\-@])/g, ";'");
  return /[",;]/.test(whole) ? `"${whole.replaceAll('"', '""')}"` : whole;
}

export const csvLine = (cells: readonly (string | number | boolean | undefined)[]): string =>
  `${cells.map(csvCell).join()}\n`;

/** JSON leaves some control codes as they are; these are escaped too. NaN becomes null. */
export function jsonText(value: unknown): string {
  return JSON.stringify(value, (_key, item) => (item instanceof Float64Array ? Array.from(item) : item)).replace(
    /[\u007f-\u009f\u202a-\u202e\u2066-\u2069]/g,
    (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Enough for people to compare numbers by. */
const SIGNIFICANT_DIGITS = 4;
/** Whole numbers below this are exact, and are shown in full. */
const MAX_FULL_INTEGER = 1e15;
/** From here up, the significant digits all stand before the point. */
const MIN_WITHOUT_DECIMALS = 1e3;
/** From here up, an exponent is easier to read than the digits. */
const MAX_WITHOUT_EXPONENT = 1e7;

/** A number for people. */
export function shortNumber(value: number): string {
  if (Number.isNaN(value)) return '';
  const size = Math.abs(value);
  if (Number.isInteger(value) && size < MAX_FULL_INTEGER) return String(value);
  if (size >= MIN_WITHOUT_DECIMALS && size < MAX_WITHOUT_EXPONENT) return value.toFixed(0);
  return value.toPrecision(SIGNIFICANT_DIGITS);
}

/** The text in lines of at widest `width`, broken between words where it can be. Lines after the first get `indent`. */
export function wrapped(text: string, width: number, indent: string = ''): string[] {
  const lines: string[] = [];
  let rest = printable(text);
  while (rest.length > width) {
    const space = rest.lastIndexOf(' ', width);
    const end = space > indent.length ? space : width;
    lines.push(rest.slice(0, end));
    rest = indent + rest.slice(end).trimStart();
  }
  return [...lines, rest];
}

/** Rows under a header, in aligned columns: numbers to the right, text to the left. */
export function alignedTable(header: readonly string[], rows: readonly (readonly (string | number)[])[]): string {
  const texts = [header, ...rows].map((row) =>
    row.map((cell) => (typeof cell === 'number' ? shortNumber(cell) : printable(cell))),
  );
  const widths = header.map((_, j) => texts.reduce((widest, row) => Math.max(widest, row[j].length), 0));
  const toRight = header.map((_, j) => rows.some((row) => typeof row[j] === 'number'));
  const pad = (text: string, j: number): string => (toRight[j] ? text.padStart(widths[j]) : text.padEnd(widths[j]));
  return texts.map((row) => `${row.map(pad).join('  ').trimEnd()}\n`).join('');
}

/** One word of a POSIX shell command. */
export function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
