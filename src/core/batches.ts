/** Splits problems of mixed sizes into batches of one shape. */

/** The indices of the items, grouped by key, and cut so that no batch has more than `most` of its first item. */
export function batchesOf<Item>(
  items: readonly Item[],
  key: (item: Item) => string,
  most: (item: Item) => number,
): number[][] {
  const groups = new Map<string, number[]>();
  items.forEach((item, i) => {
    const group = groups.get(key(item));
    if (group) group.push(i);
    else groups.set(key(item), [i]);
  });
  return [...groups.values()].flatMap((group) => {
    const count = Math.ceil(group.length / Math.max(1, Math.floor(most(items[group[0]]))));
    const size = Math.ceil(group.length / count);
    return Array.from({ length: Math.ceil(group.length / size) }, (_, k) => group.slice(k * size, (k + 1) * size));
  });
}
