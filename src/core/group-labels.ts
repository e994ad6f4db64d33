import { FaroutError } from './errors.js';

export interface Grouping {
  /** In natural order, so that years stay in sequence. */
  readonly names: readonly string[];
  /** Each group's rows. */
  readonly members: readonly Int32Array[];
}

const NATURAL = new Intl.Collator('en', { numeric: true });

/** Without labels, all n rows are one group. */
export function groupingOf(labels: readonly string[] | undefined, n: number, least: number, most: number): Grouping {
  const rows = new Map<string, number[]>();
  for (let row = 0; row < n; row++) if (!rows.get(labels?.[row] ?? '')?.push(row)) rows.set(labels?.[row] ?? '', [row]);
  if (rows.size > most)
    throw new FaroutError('LIMIT_EXCEEDED', `There are ${rows.size} groups; the limit is ${most}. Merge some.`);
  const names = [...rows.keys()].sort(NATURAL.compare);
  const members = names.map((name) => Int32Array.from(rows.get(name) ?? []));
  const small = members.findIndex(({ length }) => length < least);
  if (small >= 0)
    throw new FaroutError(
      'INVALID_DATA',
      `The group "${names[small]}" has under ${least} rows. Merge it with another.`,
    );
  return { names, members };
}

/** The fitted group of each of n rows. */
export function groupIndices(names: readonly string[], labels: readonly string[] | undefined, n: number): Int32Array {
  if (!labels && names.length > 1)
    throw new FaroutError(
      'INVALID_OPTION',
      'The model was fitted with groups, so new rows need theirs: set groups, or --group.',
    );
  const places = new Map(names.map((name, k) => [name, k]));
  return new Int32Array(n).map((_, row) => {
    const place = labels ? places.get(labels[row]) : 0;
    if (place === undefined)
      throw new FaroutError('INVALID_DATA', `The group "${labels?.[row]}" was not in the training data.`);
    return place;
  });
}
