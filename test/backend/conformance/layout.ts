/** The kernels that only move cells. */
import { describe, it } from 'vitest';
import { reshape, type HostTensor, type Kernels, type Shape } from '../../../src/backend/contract.js';
import {
  cell,
  integers,
  tensorRow,
  listCount,
  normals,
  picked,
  randomIndexLists,
  source,
  tabulate,
  transposed,
} from './blocks.js';
import { expectEqual } from './compare.js';
import type { Rig } from './rig.js';

export async function checkGather(rig: Rig, x: HostTensor, picks: Parameters<Kernels['gather']>[1]) {
  const { rows, columns } = picks;
  const items = picks.items ?? Int32Array.from({ length: x.shape[0] }, (_, b) => b);
  const batch = Math.max(items.length, listCount(rows), listCount(columns));
  const expected = tabulate([batch, rows?.count ?? x.shape[1], columns?.count ?? x.shape[2]], (b, i, j) =>
    cell(x, items[source(items.length, batch, b)], picked(rows, batch, b, i), picked(columns, batch, b, j)),
  );
  expectEqual(await rig.get(rig.kernels.gather(rig.put(x), picks)), expected);
}

export function gatherCases(rig: Rig) {
  const x = normals([3, 5, 17]);
  const rows = (lists: number, count = 4) => randomIndexLists(lists, count, 5);
  const columns = (lists: number, count = 7) => randomIndexLists(lists, count, 17);

  it.each(
    Object.entries({
      everything: {},
      'one item': { items: Int32Array.of(2) },
      'items, repeated and out of order': { items: Int32Array.of(2, 0, 0, 1, 2) },
      'the same rows of every item': { rows: rows(1) },
      'the same columns of every item': { columns: columns(1) },
      'the rows and columns of each item': { rows: rows(3), columns: columns(3) },
      'single cells': { rows: rows(3, 1), columns: columns(3, 1) },
      'more rows and columns than there are': { rows: rows(3, 9), columns: columns(1, 65) },
      'several row lists per item': { rows: rows(6) },
      'with lists that broadcast differently': { rows: rows(2), columns: columns(6) },
      'several lists per chosen item': { items: Int32Array.of(2, 1), rows: rows(4), columns: columns(2) },
      'several chosen items per list': { items: Int32Array.of(1, 2, 0, 1), columns: columns(2) },
    }),
  )('takes %s', (_, picks) => checkGather(rig, x, picks));

  it('takes from a single cell', () => checkGather(rig, normals([1, 1, 1]), { columns: randomIndexLists(2, 3, 1) }));

  it('takes from long tensor rows', () =>
    checkGather(rig, normals([1, 2, 4099]), { columns: randomIndexLists(3, 257, 4099) }));
}

export function concatCases(rig: Rig) {
  const joinColumns = (parts: HostTensor[]) => {
    const [batch, rows] = parts[0].shape;
    const data = [];
    for (let b = 0; b < batch; b++) for (let i = 0; i < rows; i++) data.push(parts.flatMap((x) => tensorRow(x, b, i)));
    return { shape: [batch, rows, data[0].length] as const, data: Float64Array.from(data.flat()) };
  };

  describe.each(['rows', 'columns'] as const)('along %s', (axis) => {
    const orient = (x: HostTensor) => (axis === 'rows' ? transposed(x) : x);

    it.each([
      { batch: 1, width: 1, lengths: [1, 1] },
      { batch: 2, width: 3, lengths: [5] },
      { batch: 3, width: 5, lengths: [2, 17, 1] },
      { batch: 2, width: 257, lengths: [1, 2] },
      { batch: 2, width: 2, lengths: [257, 65] },
      { batch: 2, width: 3, lengths: [1, 2, 3, 1, 2, 3, 1, 2, 3, 1, 2] },
    ])('joins lengths $lengths of width $width', async ({ batch, width, lengths }) => {
      const parts = lengths.map((length, k) => normals([batch, width, length], k));
      const joined = await rig.get(rig.kernels.concat(parts.map(orient).map(rig.put), axis));
      expectEqual(joined, orient(joinColumns(parts)));
    });

    it('joins a tensor to itself', async () => {
      const x = normals([2, 3, 5]);
      const tensor = rig.put(orient(x));
      expectEqual(await rig.get(rig.kernels.concat([tensor, tensor], axis)), orient(joinColumns([x, x])));
    });

    it('takes its shapes from reshaped views', async () => {
      const x = normals([2, 3, 5]);
      const view = reshape(rig.put({ shape: [1, 1, 30], data: orient(x).data }), orient(x).shape);
      const joined = await rig.get(rig.kernels.concat([view, rig.put(orient(x))], axis));
      expectEqual(joined, orient(joinColumns([x, x])));
    });
  });
}

export async function checkLookup(rig: Rig, table: HostTensor, shape: Shape) {
  const index = integers(shape, table.data.length);
  index.data[0] = table.data.length - 1;
  const expected = { shape, data: index.data.map((at) => table.data[at]) };
  expectEqual(await rig.get(rig.kernels.lookup(rig.put(table), rig.put(index))), expected);
}

export function lookupCases(rig: Rig) {
  it.each<{ table: Shape; index: Shape }>([
    { table: [1, 1, 1], index: [1, 1, 1] },
    { table: [1, 1, 17], index: [3, 5, 7] },
    { table: [3, 2, 5], index: [2, 1, 257] },
    { table: [1, 4099, 1], index: [1, 3, 65] },
  ])('reads a table $table at indices $index', ({ table, index }) => checkLookup(rig, normals(table), index));
}
