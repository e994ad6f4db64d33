function editDistance(a: string, b: string): number {
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const current = [i];
    for (let j = 1; j <= b.length; j++) {
      current[j] = Math.min(previous[j] + 1, current[j - 1] + 1, previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
    }
    previous = current;
  }
  return previous[b.length];
}

/** ` Did you mean "x"?` for the known name nearest to a wrong one; empty when no name is known. */
export function didYouMean(wrong: string, known: readonly string[]): string {
  const typed = wrong.slice(0, 64).toLowerCase();
  const distances = known
    .map((name) => name.slice(0, 64).toLowerCase())
    .map((name) => Math.min(editDistance(typed, name), typed.length > 2 && name.startsWith(typed) ? 1.5 : Infinity));
  const nearest = distances.reduce((best, distance, i) => (distance < distances[best] ? i : best), 0);
  return known.length > 0 ? ` Did you mean "${known[nearest]}"?` : '';
}

/** The first few items, then how many more there are. */
export function listSome(items: readonly (string | number)[], maximum: number = 8): string {
  const shown = items.slice(0, maximum).join(', ');
  return items.length > maximum ? `${shown} and ${items.length - maximum} more` : shown;
}

/** "a", "a and b", "a, b and c". */
export function listAll(items: readonly string[]): string {
  return items.length < 2 ? items.join() : `${items.slice(0, -1).join(', ')} and ${items[items.length - 1]}`;
}

/** "1 row", "2 rows". */
export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
