import { describe, expect, it } from 'vitest';
import { compositions, estimate, impute, logRatios } from '../../../src/index.js';
import { expectWithin, expectRefusal, mean } from '../../support/expect.js';
import { normalRows, upTo } from '../../support/random.js';

const truth = normalRows(200, 4, 1, 0.9).map((row) => row.map((cell) => cell + 10));
const isGap = (i: number, j: number) => i >= 20 && (i + 3 * j) % 11 === 0;
const holed = truth.map((row, i) => row.map((cell, j) => (isGap(i, j) ? NaN : cell + (i < 20 && j === i % 4 ? 9 : 0))));
const cells = holed.flat();

describe('impute', () => {
  it.each(['gaussian', 'knn', 'epidemic', 'regression', 'compositional'] as const)(
    'fills only the gaps with %s',
    async (method) => {
      const { data, imputed } = await impute(holed, { method });
      expect([...imputed]).toEqual(cells.map((cell) => Number(Number.isNaN(cell))));
      expect([...data].filter((_, c) => !imputed[c])).toEqual(cells.filter(Number.isFinite));
      // A cell's variance is 1, and 0.13 given the other three.
      const error = mean(truth.flat().flatMap((cell, c) => (imputed[c] ? [(cell - data[c]) ** 2] : [])));
      expect(error).toBeLessThan(method === 'epidemic' ? 2 : 0.25);
    },
  );

  it('shrinks outliers along their direction onto one contour, or replaces them by donors', async () => {
    const { location, squaredDistances } = await estimate(holed, { method: 'bacon' });
    const { data, outliers } = await impute(holed, { outliers: 'shrink' });
    expect(outliers).toEqual(expect.arrayContaining(upTo(0, 20)));
    const reached = upTo(0, 80).map(
      (c) => ((data[c] - location[c % 4]) / (cells[c] - location[c % 4])) ** 2 * squaredDistances[c >> 2],
    );
    expectWithin(
      reached,
      reached.map(() => reached[0]),
      1e-6,
    );
    const donated = await impute(holed, { method: 'epidemic', outliers: 'replace' });
    expect(holed.slice(20)).toContainEqual([...donated.data.subarray(0, 4)]);
  });

  it.each(['gaussian', 'regression'] as const)('draws with the conditional variance under %s', async (method) => {
    const [plain, drawn] = [await impute(holed, { method }), await impute(holed, { method, draw: true })];
    expectWithin(
      [mean([...plain.data].flatMap((cell, c) => (plain.imputed[c] ? [(cell - drawn.data[c]) ** 2] : [])))],
      [0.14],
      0.07,
    );
  });

  describe('with 0/1 columns', () => {
    // The first column has variance 1 given the others, and about 7 without them.
    const full = normalRows(400, 4).map(([noise, x, a, b]) => {
      const flags = [Number(a > 0.8), Number(b > 0.5)];
      return [x + 5 * flags[0] - 3 * flags[1] + noise, x, ...flags];
    });
    const rows = full.map((row, i) => (i % 5 === 0 ? row.with(0, NaN) : i % 20 === 1 ? row.with(2, NaN) : row));
    const errorOf = (data: Float64Array) => mean(upTo(0, 80).map((k) => (data[20 * k] - full[5 * k][0]) ** 2));

    it.each(['bacon', 'trc', 'gimcd'] as const)('is as good as regression under %s', async (scatter) => {
      const { data, outliers } = await impute(rows, { scatter });
      expect(errorOf(data)).toBeLessThan(1.15 * errorOf((await impute(rows, { method: 'regression' })).data));
      expect(outliers?.length).toBeLessThan(0.1 * rows.length);
      const flags = full.map((_, i) => data[4 * i + 2]);
      expect(new Set(flags)).toEqual(new Set([0, 1]));
      expect(flags.filter((flag, i) => flag !== full[i][2]).length).toBeLessThanOrEqual(2);
    });

    it('still flags and shrinks gross cells, also in a column that is mostly 0', async () => {
      const amounts = rows.map((row, i) => [...row, i % 7 === 0 ? 1 + (i % 3) : 0]);
      const spoilt = amounts.with(2, amounts[2].with(1, 1000)).with(3, amounts[3].with(4, 1000));
      const { data, outliers } = await impute(spoilt, { outliers: 'shrink' });
      expect(outliers).toEqual(expect.arrayContaining([2, 3]));
      expect(Math.max(...data)).toBeLessThan(25);
    });

    it('fills a table that has no other columns', async () => {
      const twins = upTo(0, 60).map((i) => [i % 2, i < 4 ? NaN : i % 2]);
      expect([...(await impute(twins)).data.subarray(0, 8)]).toEqual([0, 0, 1, 1, 0, 0, 1, 1]);
    });
  });

  it('recovers an exact relation despite 20% gross responses', async () => {
    const rows = normalRows(100, 2).map(([a, b], i) => [a, b, i >= 95 ? NaN : 1 + 2 * a - b + (i < 20 ? 30 : 0)]);
    const { data } = await impute(rows, { method: 'regression' });
    expectWithin(
      upTo(95, 100).map((i) => data[3 * i + 2]),
      rows.slice(95).map(([a, b]) => 1 + 2 * a - b),
      1e-6,
    );
  });

  it('gives classes and zeros to the columns that have them', async () => {
    const full = normalRows(300, 2).map(([a, b]) => [
      a,
      Number(a > 0),
      a < -0.5 ? 7 : a < 0.5 ? 3 : 5,
      a < 0.3 ? 0 : 5 + a + 0.01 * b,
    ]);
    const rows = full.map((row, i) => (i < 45 ? row.with(1 + (i % 3), NaN) : row));
    const { data, imputed } = await impute(rows, { method: 'regression', categorical: ['V3'], semicontinuous: ['V4'] });
    expect(full.flat().filter((cell, c) => imputed[c] && Math.abs(cell - data[c]) > 0.05).length).toBeLessThanOrEqual(
      5,
    );
  });

  it("scales a composition's imputed parts with its row", async () => {
    const plain = await impute(holed, { method: 'compositional' });
    const scaled = await impute(
      holed.with(
        22,
        holed[22].map((cell) => 100 * cell),
      ),
      { method: 'compositional' },
    );
    expectWithin([scaled.data[88] / plain.data[88]], [100], 1e-3);
  });

  it('refuses an empty column, a part of 0 and an option without effect', async () => {
    await expectRefusal(impute(holed.map((row) => [...row, NaN])), 'MISSING_VALUES', /V5/);
    await expectRefusal(impute(holed.with(0, [0, 1, 1, 1]), { method: 'compositional' }), 'INVALID_DATA', /above 0/);
    await expectRefusal(impute(holed, { method: 'knn', draw: true }), 'INVALID_OPTION', /draw/);
  });
});

describe('logRatios', () => {
  it.each(['ilr', 'clr', 'alr'] as const)('is undone by compositions for %s', async (kind) =>
    expectWithin((await compositions(await logRatios([[1, 2, 4, 3]], kind), kind)).data, [0.1, 0.2, 0.4, 0.3], 1e-12),
  );

  it('keeps the Aitchison distance', async () => {
    const { data } = await logRatios([
      [1, 2, 4],
      [40, 20, 10],
    ]);
    expectWithin(
      [...data.subarray(0, 2), Math.hypot(data[0] - data[2], data[1] - data[3])],
      [-0.848928, -0.490129, 1.960516],
      1e-6,
    );
  });
});
