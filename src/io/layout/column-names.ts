/** The names of a file's columns, from its header. */
import { listSome } from '../../core/text.js';
import { isBlank } from '../cells.js';
import type { Row } from './rows.js';

/** NumPy's savetxt writes its header as a comment: "# x,y". */
const COMMENT_MARK = /^# /;

/** "x y" above "Oslo 1 2": R's write.table gives its row names no header cell. */
function lacksRowNamesCell(header: Row, body: readonly Row[], width: number): boolean {
  return header.length === width - 1 && !body.every((row) => isBlank(row[width - 1]));
}

/** The header's cells as tidy text, each at the position of its column. A column without a name has the empty text. */
export function namesInHeader(header: Row, body: readonly Row[], width: number): string[] {
  const texts = header.map((cell) => String(cell ?? '').trim());
  const names = texts.map((text, j) => (j === 0 ? text.normalize().replace(COMMENT_MARK, '') : text.normalize()));
  return lacksRowNamesCell(header, body, width) ? ['', ...names] : names;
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
