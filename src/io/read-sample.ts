/** Reading a file for a fit: whole if it fits in memory, otherwise a seeded sample of its rows. */
import { range, type Table, takeTableRows } from '../core/matrix.js';
import { randomStream, Stream } from '../core/random.js';
import { heldCells, MAX_CELLS } from './limits.js';
import type { ReadOptions } from './options.js';
import { joinBlocks, readBlocks } from './read-table.js';
import { withoutRepeatedIds } from './row-ids.js';

/** `rows` counts all of the file's rows. Whenever too many are held, each is kept with probability ½. */
export async function readSample(
  path: string,
  options: ReadOptions,
  seed: number,
  most: number = MAX_CELLS,
): Promise<{ table: Table; rows: number }> {
  const random = randomStream(seed, Stream.fileSample);
  const thin = (block: Table, share: number): Table =>
    takeTableRows(
      block,
      range(0, block.rows).filter(() => random.uniform() < share),
    );
  let blocks: Table[] = [];
  let rows = 0;
  let held = 0;
  let share = 1;
  for await (const block of readBlocks(path, options)) {
    rows += block.rows;
    blocks.push(share < 1 ? thin(block, share) : block);
    // Once it is a sample anyway, a quarter of the room is enough.
    for (held += heldCells(blocks[blocks.length - 1]); held > (share < 1 ? most / 4 : most); share /= 2) {
      blocks = blocks.map((kept) => thin(kept, 0.5));
      held = blocks.reduce((sum, kept) => sum + heldCells(kept), 0);
    }
  }
  return { table: withoutRepeatedIds(joinBlocks(blocks), options), rows };
}
