/** Finds the table in the first rows of a text file or worksheet: title rows, header, and each column's kind. */
import { listSome, plural } from '../core/text.js';
import { type Cell, isBlank, type NumberStyle, toNumber } from './cells.js';
import { invalidFile, quoted } from './failures.js';
import { checkColumns } from './limits.js';
import type { ReadOptions } from './options.js';
import { type SheetColumnKind, defaultName, type SheetColumns } from './sheet-columns.js';

export type Row = readonly Cell[];

export interface Layout {
  readonly names: string[];
  readonly kinds: SheetColumnKind[];
  /** The first row of data. */
  readonly start: number;
  readonly firstCells: SheetColumns['firstCells'];
}

/** The commonest length of these rows; of two, the later one. */
export function usualWidth(rows: readonly Row[]): number {
  const counts = new Map<number, number>();
  let best = 0;
  for (const { length } of rows) {
    counts.set(length, (counts.get(length) ?? 0) + 1);
    if ((counts.get(length) ?? 0) >= (counts.get(best) ?? 0)) best = length;
  }
  return best;
}

/** A column is text when it has more words than numbers, so that a stray word is reported instead. */
export function kindOf(cells: readonly (Cell | undefined)[], style: NumberStyle): 'number' | 'text' {
  let lead = 0;
  for (const cell of cells) {
    const value = toNumber(cell ?? null, style);
    lead += value === undefined ? -1 : Number.isNaN(value) ? 0 : 1;
  }
  return lead < 0 ? 'text' : 'number';
}

const steps = (values: readonly number[]): number[] => values.slice(1).map((value, i) => value - values[i]);
const isMonotone = (values: readonly number[]): boolean =>
  steps(values).every((step) => step > 0) || steps(values).every((step) => step < 0);
const isEven = (values: readonly number[]): boolean =>
  steps(values).every((step, _, [first]) => step !== 0 && Math.abs(step - first) < 1e-6 * Math.abs(first));

/** Whether a first row that holds numbers is a header of years, wavelengths or pandas' 0, 1, 2. */
function isNumericHeader([first, ...body]: readonly (number | undefined)[][], row: Row): boolean {
  const numbersOf = (values: readonly (number | undefined)[]): number[] => values.filter(Number.isFinite) as number[];
  const numbers = numbersOf(first);
  const alone = (test: typeof isEven): boolean => test(numbers) && !body.some((other) => test(numbersOf(other)));
  const words = first.filter((value) => value === undefined).length;
  const counting = numbers.length >= 2 && steps(numbers).every((step) => step === 1);
  if (words >= numbers.length || (counting && (words > 0 || isBlank(row[0])))) return true;
  const plain = numbers.every(Number.isInteger);
  const distinct = plain && body.length > 0 && body.every((other) => !numbersOf(other).every(Number.isInteger));
  if (numbers.length >= 3 && alone(isEven) && (distinct || numbers.length >= 6)) return true;
  if (words === 0 && !(numbers.length >= 12 && body.length > 0 && alone(isMonotone))) return false;
  if (words > 0 && numbers.length >= 4 && isMonotone(numbers)) return true;
  const start = listSome(
    row.map((cell) => quoted(String(cell ?? ''))),
    4,
  );
  throw invalidFile(`The first row (${start}) may be names or data. Say which with --header or --no-header.`);
}

/** The header's row, if any, and the first row of data. */
function findHeader(rows: readonly Row[], width: number, style: NumberStyle, options: ReadOptions): [number, number] {
  const later = rows.slice(rows.length >> 1).filter((row) => row.length === width);
  const numeric = Array.from({ length: width }, (_, j) => j).filter(
    (j) =>
      later.some((row) => !isBlank(row[j])) &&
      kindOf(
        later.map((row) => row[j]),
        style,
      ) === 'number',
  );
  const valuesOf = (row: Row): (number | undefined)[] => numeric.map((j) => toNumber(row[j] ?? null, style));
  const filled = (row: Row): number => row.filter((cell, j) => j === 0 || !isBlank(cell)).length;
  const isTitle = (row: Row): boolean =>
    row.length < width - 1 || 2 * filled(row) <= Math.max(numeric.length, width > 1 ? 2 : 0);
  const isData = (row: Row): boolean =>
    row.length >= width && valuesOf(row).some(Number.isFinite) && !(isTitle(row) && valuesOf(row).includes(undefined));

  if (options.skip !== undefined && options.header !== undefined) return options.header ? [0, 1] : [-1, 0];
  const first = numeric.length === 0 ? 1 : rows.findIndex(isData);
  // A row with no value at all, just above the first numbers, is data too.
  let end = first < 0 ? 1 : first;
  while (end > 1 && rows[end - 1].length >= width && valuesOf(rows[end - 1]).every(Number.isNaN)) end--;
  const above = rows.slice(0, end);
  if (options.header === false)
    return [
      -1,
      Math.max(
        0,
        rows.findIndex((row) => !isTitle(row) || isData(row)),
      ),
    ];
  // Of several rows of words, the lowest that repeats no name is the header; any below it gives units.
  const wordy = above.map((_, i) => i).filter((i) => !isTitle(above[i]));
  const isNames = (row: Row): boolean =>
    new Set(row).size === row.length && !row.some((cell) => /^[[(].*[\])]$/.test(String(cell)));
  const header = options.skip === undefined ? (wordy.findLast((i) => isNames(above[i])) ?? wordy[0]) : wordy[0];
  if (header !== undefined) return [header, above.length];
  const sample = rows.slice(above.length, above.length + 9).map(valuesOf);
  const named = options.header ?? (sample.length > 0 && isNumericHeader(sample, rows[above.length]));
  return named ? [above.length, above.length + 1] : [-1, above.length];
}

/** Repeated names get ".1", ".2" and so on. */
export function distinctNames(given: readonly string[], warnings: string[]): string[] {
  const taken = new Set(given);
  const repeats = new Map<string, number>();
  const names = given.map((name) => {
    let count = repeats.get(name) ?? 0;
    while (count > 0 && taken.has(`${name}.${count}`)) count++;
    repeats.set(name, count + 1);
    return count === 0 ? name : `${name}.${count}`;
  });
  const renamed = names.filter((name, j) => name !== given[j]);
  if (renamed.length > 0) warnings.push(`Numbered the columns whose names repeat: ${listSome(renamed)}.`);
  return names;
}

/** `rows` are the first rows that are not blank. */
export function findLayout(rows: readonly Row[], style: NumberStyle, options: ReadOptions, warnings: string[]): Layout {
  if (rows.length === 0) throw invalidFile('The file has no rows.');
  const usual = usualWidth(rows);
  checkColumns(usual);
  const [header, start] = findHeader(rows, usual, style, options);
  const body = rows.slice(start);
  if (body.length === 0) throw invalidFile('The file has a header but no rows.');
  const skipped = rows.slice(0, start).filter((_, i) => i !== header);
  if (skipped.length > 0) {
    const first = quoted(skipped[0].filter((cell) => !isBlank(cell)).join(' '));
    warnings.push(`Skipped ${plural(skipped.length, 'row')} above the data, starting with ${first}.`);
  }

  let given = (rows[header] ?? []).map((cell) =>
    String(cell ?? '')
      .trim()
      .normalize(),
  );
  if (given[0]?.startsWith('# ')) given[0] = given[0].slice(2);
  // R's write.table gives its row names no header cell.
  if (header >= 0 && given.length === usual - 1 && !body.every((row) => isBlank(row[usual - 1])))
    given = ['', ...given];
  if (
    options.header === undefined &&
    given.filter((name) => Number.isFinite(toNumber(name, style))).length > usual / 2
  ) {
    warnings.push('Took the first row as column names, although they are numbers. If it is data, pass --no-header.');
  }
  const width = Math.max(usual, given.findLastIndex(Boolean) + 1);
  const kinds = Array.from({ length: width }, (_, j): SheetColumnKind => {
    const cells = body.map((row) => row[j]);
    if (!given[j] && cells.every(isBlank)) return 'empty';
    const kind = kindOf(cells, style);
    const isIndex = (j === 0 && given[0] === '') || /^Unnamed: 0(\.\d+)?$/.test(given[j]);
    return isIndex && kind === 'number' ? 'index' : kind;
  });
  const names = distinctNames(
    kinds.map((_, j) => given[j] || (j === 0 && header >= 0 ? 'index' : defaultName(j))),
    warnings,
  );
  return { names, kinds, start, firstCells: (column) => body.map((row) => row[column] ?? null) };
}
