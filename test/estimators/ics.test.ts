import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { ics, pursue } from '../../src/index.js';
import { cosine, meanOverSeeds } from '../support/axes.js';
import { classic } from '../support/data.js';
import { expectClose } from '../support/expect.js';
import { normalRows, plantedRows } from '../support/random.js';

describe('ics and pursue', () => {
  it('has the eigenvalues of RANDU, and finds its planes', async () => {
    expectClose((await ics(classic('randu'))).eigenvalues, [4.1624, 3.9526, 3.5622], 0, 1e-3);
    const { eigenvalues, directions } = await ics(classic('randu'), { numerator: 'pairwise-w' });
    expectClose(
      eigenvalues.map((value) => (value * 399) / 400),
      [1.1235, 0.2143, 0.1346],
      0,
      0.001,
    );
    expect(cosine(directions[2], [9, -6, 1])).toBeGreaterThan(0.9999);
  });

  it('keeps its coordinates under an affine map', async () => {
    const rows = new Matrix(plantedRows(90, 3, 5, 3));
    const [plain, mapped] = await Promise.all(
      [rows, rows.mmul(new Matrix(normalRows(3, 3))).add(4)].map((data) =>
        ics(data, { numerator: 'classical', denominator: 't2' }),
      ),
    );
    expectClose(mapped.coordinates.flat(), plain.coordinates.flat(), 1e-5, 1e-5);
  });

  const twoGroups = (seed: number) =>
    normalRows(200, 3, seed).map(([s, a, b]) => [0.9 * Math.sign(s) + Math.sqrt(0.19) * a, b]);
  const error = (direction: number[]) => 1 - cosine(direction, [1, 0]) ** 2;

  it('has the published errors on two groups', async () => {
    expectClose(
      [await meanOverSeeds(400, async (seed) => error((await ics(twoGroups(seed))).directions[1]))],
      [0.0183],
      0.2,
    );
    expectClose(
      [
        await meanOverSeeds(400, async (seed) =>
          error((await pursue(twoGroups(seed), { extreme: 'min' })).directions[0]),
        ),
      ],
      [0.0034],
      0.25,
    );
  });

  it.each(['t2', 'shorth'] as const)('splits them by the index %s too', async (index) => {
    expect(
      await meanOverSeeds(5, async (seed) =>
        error((await pursue(twoGroups(seed), { extreme: 'min', index })).directions[0]),
      ),
    ).toBeLessThan(0.05);
  });
});
