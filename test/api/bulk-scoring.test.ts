/** Many rows are scored in tiles on several threads, and a few rows in one piece. No digit may depend on which. */
import { describe, expect, it } from 'vitest';
import { sliceRows } from '../../src/core/matrix.js';
import { detect, type DetectOptions } from '../../src/index.js';
import { plantedRows } from '../support/random.js';

const ROWS = 70_001;
const COLUMNS = 19;
const TRAINING_ROWS = 400;
/** The batches take these sizes in turn, so that they start at every place in a vector. */
const BATCH_SIZES = [1, 7, 64, 333, 1000];

const data = { data: Float64Array.from(plantedRows(ROWS, COLUMNS, 20).flat()), rows: ROWS, columns: COLUMNS };

describe('scoring many rows at once', () => {
  it.each(['ensemble', 'mcd', 'mrcd', 'knn'])('equals scoring them in small batches for %s', async (method) => {
    const { model } = await detect(sliceRows(data, 0, TRAINING_ROWS), { method } as DetectOptions);
    const { scores } = await model.score(data, { threads: 2 });

    const batched = new Float64Array(ROWS).fill(NaN);
    for (let start = 0, batch = 0; start < ROWS; batch++) {
      const end = Math.min(ROWS, start + BATCH_SIZES[batch % BATCH_SIZES.length]);
      batched.set((await model.score(sliceRows(data, start, end), { threads: 1 })).scores, start);
      start = end;
    }
    expect(batched.findIndex((score, row) => score !== scores[row])).toBe(-1);
  });
});
