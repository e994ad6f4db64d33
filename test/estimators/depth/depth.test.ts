import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { depth, detect } from '../../../src/index.js';
import { classic, reference } from '../../support/data.js';
import { expectClose, expectRefusal, fromOne } from '../../support/expect.js';
import { normalRows, upTo } from '../../support/random.js';

describe('depth', () => {
  const jittered = classic('hbk', 2).map(([x, y], i) => [x + Math.sin(i + 1) / 100, y + Math.cos(i + 1) / 100]);

  it.each(['mahalanobis', 'spatial', 'l2'] as const)("gives ddalpha's %s depth", async (notion) => {
    expectClose((await depth(jittered, { notion })).depths, reference('depth')[notion], 1e-9);
  });

  it('reaches the exact halfspace depth with enough directions, and never falls below it', async () => {
    const exact: number[] = reference('depth').halfspace;
    expectClose((await depth(jittered, { notion: 'halfspace', directions: 100_000 })).depths, exact, 1e-9);
    const { depths } = await depth(jittered, { notion: 'halfspace', directions: 5 });
    expect(depths.every((value, row) => value >= exact[row] - 1e-12)).toBe(true);
  });

  it.each([
    ['projection', [1, 1 / 2, 1 / 3, 1 / 101]],
    ['mahalanobis', [1, 1 / 2, 1 / 5, 0]],
    ['halfspace', [0.5, 0.1587, 0.0228, 0]],
  ] as const)('has the closed form of %s depth at the normal', async (notion, expected) => {
    const points = [0, 1, 2, 100].map((radius) => [0.6 * radius, -0.8 * radius]);
    expectClose((await depth(normalRows(20_000, 2), { notion, points })).depths, expected, 0, 0.015);
  });

  it('is never deeper along more directions', () =>
    fc.assert(
      fc.asyncProperty(
        fc.nat(),
        fc.integer({ min: 1, max: 40 }),
        fc.constantFrom('random', 'rows', 'mixed'),
        async (seed, directions, sampling) => {
          const rows = normalRows(30, 4, seed);
          const [few, more] = await Promise.all(
            [0, 9].map((extra) => depth(rows, { directions: directions + extra, sampling, seed })),
          );
          expect(more.depths.every((value, row) => value <= few.depths[row])).toBe(true);
        },
      ),
      { seed: 1, numRuns: 40 },
    ));

  it('gives a long table, which is tiled, the depths of its rows as points', async () => {
    const rows = normalRows(70_000, 16);
    const own = await depth(rows, { directions: 30 });
    expect((await depth(rows, { directions: 30, points: rows.slice(-50) })).depths).toEqual(own.depths.slice(-50));
  });

  it("flags hbk's outliers", async () => {
    expect(fromOne((await detect(classic('hbk', 3), { method: 'depth' })).outliers)).toEqual(upTo(1, 15));
  });

  it('refuses what would change nothing, and points of another width', async () => {
    await expectRefusal(depth(jittered, { notion: 'l2', directions: 5 }), 'INVALID_OPTION', /no effect on l2/);
    await expectRefusal(depth(jittered, { points: [[1]] }), 'COLUMN_MISMATCH', /2 columns/);
  });
});
