/** Which of a file's columns are features, and which give ids and labels. */
import { FaroutError } from '../core/errors.js';
import { didYouMean, listSome, plural } from '../core/text.js';
import { invalidFile, quoted } from './failures.js';
import type { Column, ReadOptions } from './options.js';
import type { Sheet } from './sheet.js';

export interface Roles {
  readonly features: readonly number[];
  readonly id?: number;
  readonly label?: number;
  readonly group?: number;
  readonly weights?: number;
  readonly coordinates?: readonly number[];
}

const refuse = (message: string): FaroutError => new FaroutError('INVALID_OPTION', message);

/** A text that is no column's name may list several with commas, or give positions from 1, as in "1-3,7". */
function finder(names: readonly string[]): (column: Column) => number[] {
  const places = new Map(names.map((name, j) => [name, j]));
  function span(first: number, last: number, typed: Column): number[] {
    if (first >= 0 && first <= last && last < names.length) {
      return Array.from({ length: last - first + 1 }, (_, j) => first + j);
    }
    throw refuse(`There is no column ${typed}: the file has ${plural(names.length, 'column')}.`);
  }
  return function find(column): number[] {
    if (typeof column === 'number') return span(column, column, column);
    const place = places.get(column) ?? places.get(column.trim().normalize());
    if (place !== undefined) return [place];
    if (column.includes(',')) return column.split(',').flatMap(find);
    const [, first, last = first] = /^ *(\d+)(?:[-:](\d+))? *$/.exec(column) ?? [];
    if (first) return span(Number(first) - 1, Number(last) - 1, column);
    throw refuse(`There is no column ${quoted(column)}.${didYouMean(column, names.slice(0, 5000))}`);
  };
}

/** `wanted` are a model's columns. If the file has them all, they are its features, and the others are not even parsed. */
export function assignRoles(
  { names, kinds }: Sheet,
  options: ReadOptions,
  warnings: string[],
  wanted: readonly string[] = [],
): Roles {
  const find = finder(names);
  function single(column: Column | undefined): number | undefined {
    const found = column === undefined ? [] : find(column);
    if (found.length > 1) throw refuse(`${quoted(String(column))} must be one column, not ${found.length}.`);
    return found[0];
  }
  const all = names.map((_, j) => j);
  const label = single(options.label) ?? all.find((j) => kinds[j] === 'label');
  const present = new Set(names);
  const complete = wanted.length > 0 && !options.columns && wanted.every((name) => present.has(name));
  const listed = complete ? wanted : options.columns;
  const chosen = listed && new Set(listed.flatMap(find));
  const excluded = new Set(options.exclude?.flatMap(find));
  const side = {
    group: single(options.group),
    weights: single(options.weights),
    coordinates: options.coordinates?.flatMap(find),
  };
  const isFree = (j: number): boolean =>
    ![label, side.group, side.weights, ...(side.coordinates ?? [])].includes(j) && !excluded.has(j);
  const idOf = (kind: string): number | undefined => all.find((j) => kinds[j] === kind && isFree(j) && !chosen?.has(j));
  const id = single(options.id) ?? idOf('text') ?? idOf('index');

  const candidates = [...(chosen ?? all)].filter((j) => isFree(j) && j !== id);
  if (complete) return { features: candidates, id, label, ...side };
  const texts = candidates.filter((j) => kinds[j] === 'text').map((j) => names[j]);
  if (texts.length > 0) {
    if (chosen) throw refuse(`A text column cannot be a feature: ${listSome(texts)}.`);
    warnings.push(`Left out ${plural(texts.length, 'text column')}: ${listSome(texts)}.`);
  }
  const features = candidates.filter((j) => kinds[j] === 'number' || (chosen && kinds[j] === 'index'));
  if (features.length === 0) {
    throw invalidFile(
      `No numeric column is left among ${listSome(names.map(quoted))}. Check --delimiter and --decimal.`,
    );
  }
  return { features, id, label, ...side };
}
