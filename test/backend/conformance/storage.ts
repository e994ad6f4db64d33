import { expect, it } from 'vitest';
import { reshape } from '../../../src/backend/contract.js';
import { awkwardLanes, fromLanes, LENGTHS, mapCells, normals } from './blocks.js';
import { expectEqual } from './compare.js';
import type { Rig } from './rig.js';

export function storageCases(rig: Rig) {
  it('reads many tensors at once, in the order asked', async () => {
    const blocks = LENGTHS.map((n) => awkwardLanes(n, rig.huge));
    const tensors = blocks.map(rig.put);
    const read = await rig.device.read([...tensors, tensors[0]]);
    expect(read).toHaveLength(blocks.length + 1);
    [...blocks, blocks[0]].forEach((block, k) => expectEqual({ shape: block.shape, data: read[k] }, block));
  });

  it('keeps the precision it states', async () => {
    const block = fromLanes([[Math.PI, 1 / 3, 1 + 2 ** -40]]);
    expect(await rig.device.read([rig.put(block)])).toEqual([mapCells(block, rig.round).data]);
  });

  it('uploads a window of a larger buffer', async () => {
    const data = Float64Array.of(9, 1, 2, 3, 9).subarray(1, 4);
    expect(await rig.device.read([rig.put({ shape: [1, 1, 3], data })])).toEqual([Float64Array.of(1, 2, 3)]);
  });

  it('shares no memory with the host', async () => {
    const block = fromLanes([[1, 2, 3]]);
    const tensor = rig.put(block);
    block.data.fill(7);
    (await rig.device.read([tensor]))[0].fill(8);
    expect(await rig.device.read([tensor])).toEqual([Float64Array.of(1, 2, 3)]);
  });

  it('gives a reshaped view the same cells', async () => {
    const block = normals([2, 3, 5]);
    expect(await rig.device.read([reshape(rig.put(block), [5, 2, 3])])).toEqual([block.data]);
  });

  it('leaves other tensors and earlier reads alone when storage is freed and used again', async () => {
    const [first, kept, later] = [1, 2, 3].map((seed) => normals([1, 3, 17], seed));
    const freed = rig.device.upload(first);
    const tensor = rig.put(kept);
    const [early] = await rig.device.read([freed]);
    rig.device.free(freed.storage);
    expect(await rig.device.read([tensor, rig.put(later)])).toEqual([kept.data, later.data]);
    expect(early).toEqual(first.data);
  });
}
