import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { meanSlopes, PTS_TABLES } from '../../../bench/simulations/pts.js';
import { pls, regress } from '../../../src/index.js';
import { classic } from '../../support/data.js';
import { expectWithin, expectRefusal } from '../../support/expect.js';
import { normalRows, upTo } from '../../support/random.js';

const split = (rows: number[][]) => [rows.map((row) => row.slice(0, -1)), rows.map((row) => row.at(-1)!)] as const;

describe('regress', () => {
  it("gives R's least squares on stackloss with the classical scatter, as does pls with all components", async () => {
    const [x, y] = split(classic('stackloss'));
    for (const fit of [
      await regress(x, y, { method: 'classical' }),
      await pls(x, y, { components: 3, method: 'classical' }),
    ])
      expectWithin([fit.intercept, ...fit.coefficients], [-39.919674, 0.71564, 1.295286, -0.152123], 1e-5);
  });

  it.each([
    ['hbk', upTo(1, 11)],
    ['telef', upTo(14, 22)],
    ['starsCYG', [11, 20, 30, 34]],
    ['wood', [4, 6, 8, 19]],
  ])('drops the known outliers of %s by penalized trimmed squares', async (name, rows) => {
    const fit = await regress(...split(classic(name)), { method: 'pts' });
    expect(fit.outliers.map((row) => row + 1)).toEqual(rows);
    if (name === 'hbk') expectWithin([fit.intercept, ...fit.coefficients], [-0.18046, 0.08138, 0.0399, -0.05167], 1e-4);
  });

  it('has the published mean slopes of pts under bad leverage points', async () => {
    const design = PTS_TABLES[2];
    expectWithin(await meanSlopes(design, 25), design.published, 0.2);
  });

  it.each(['mrcd', 'mcd', 'pts'] as const)('withstands bad leverage points with %s', async (method) => {
    const rows = normalRows(1500, 4);
    const x = rows.map((row, i) => row.slice(0, 3).map((cell, j) => cell + (i < 200 && j === 1 ? 8 : 0)));
    const fit = await regress(
      x,
      rows.map(([a, b, , e]) => 5 + a - 2 * b + e),
      { method },
    );
    expectWithin([fit.intercept, ...fit.coefficients], [5, 1, -2, 0], 0.25);
    expect(fit.outliers).toEqual(expect.arrayContaining(upTo(0, 200)));
  });

  it('predicts y less its residuals, in any units and beside a constant column', () =>
    fc.assert(
      fc.asyncProperty(fc.nat(99), fc.constantFrom(1e-9, 1, 1e9), async (seed, unit) => {
        const [x, y] = split(normalRows(30, 3, seed, 0.5).map(([a, b, c]) => [a * unit, 7, b + 1e6, c]));
        const fit = await regress(x, y);
        expect(fit.coefficients[1]).toBe(0);
        expectWithin(
          await fit.predict(x),
          y.map((value, i) => value - fit.residuals[i]),
          1e-8,
        );
      }),
      { seed: 1, numRuns: 10 },
    ));

  it('matches new columns by name, and refuses what does not fit', async () => {
    const [x, y] = split(normalRows(30, 3, 1, 0.5));
    const fit = await regress({ data: x.flat(), rows: 30, columns: 2, names: ['a', 'b'] }, y);
    expect(await fit.predict({ data: [2, 9, 1], rows: 1, columns: 3, names: ['b', 'c', 'a'] })).toEqual(
      await fit.predict([[1, 2]]),
    );
    await expectRefusal(
      fit.predict({ data: [2], rows: 1, columns: 1, names: ['b'] }),
      'COLUMN_MISMATCH',
      /lacks 1 column of the model: a/,
    );
    await expectRefusal(fit.predict([[1, NaN]]), 'MISSING_VALUES', /1 in b/);
    await expectRefusal(regress(x, y.slice(1)), 'INVALID_DATA', /30 numbers/);
    await expectRefusal(regress(x, y.with(3, NaN)), 'MISSING_VALUES', /the response/);
    await expectRefusal(pls(x, y, { components: 3 }), 'INVALID_OPTION', /components/);
  });
});
