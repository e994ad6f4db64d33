import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { regress, type Regression } from '../../../src/index.js';
import { smallSampleFactor } from '../../../src/models/regression/lts/small-sample.js';
import { classic, reference } from '../../support/data.js';
import { expectClose, expectRefusal, expectWithin, fromOne } from '../../support/expect.js';
import { normalRows, upTo } from '../../support/random.js';

const lineOf = (fit: Regression): number[] => [fit.intercept, ...fit.coefficients];
const noise = (n: number, seed = 7): number[] => normalRows(n, 1, seed).flat();

describe('regress by least trimmed squares', () => {
  it.each(['stackloss', 'starsCYG', 'hbk', 'coleman'])("agrees with R's ltsReg on %s", async (name) => {
    const expected = reference('lts').fits[name];
    const rows = classic(name);
    const x = rows.map((row) => row.slice(0, -1));
    const y = rows.map((row) => row.at(-1)!);
    const fit = await regress(x, y);
    expectClose(lineOf(fit), expected.coefficients, 1e-8);
    expectClose([fit.scale], [expected.scale], 1e-6);
    expect(fromOne(fit.outliers)).toEqual(expected.outliers);
    expect(fit.warnings).toEqual([]);
  });

  it("has R's small-sample factors", () => {
    for (const { n, q, raw, reweighted } of reference('lts').factors)
      expectClose([smallSampleFactor('raw', n, q), smallSampleFactor('reweighted', n, q)], [raw, reweighted], 1e-6);
  });

  it.each([3, 4, 50, 700])('finds an exact line through %i rows', async (n) => {
    const x = upTo(0, n).map((i) => [i / 7]);
    const y = x.map(([a]) => 1 + 2 * a);
    const fit = await regress(x, y);
    expectWithin(lineOf(fit), [1, 2], 1e-10);
    expect(fit).toMatchObject({ scale: 0, outliers: [], warnings: [] });
  });

  it.each([0, 1e9])('flags exactly the rows off an exact fit, at an offset of %d', async (offset) => {
    const rows = normalRows(60, 2);
    const x = rows.map(([a, b]) => [a + offset, b]);
    const y = rows.map(([a, b], i) => 3 * a - b + (i < 20 ? 0.01 * (i + 1) : 0));
    const fit = await regress(x, y);
    expectWithin(fit.coefficients, [3, -1], 1e-6);
    expect(fit.outliers).toEqual(upTo(0, 20));
    expect(fit.warnings).toEqual([expect.stringMatching(/exact for 40 of 60 rows/)]);
  });

  it('does not shrink the slopes of correlated predictors', async () => {
    const x = normalRows(2000, 2, 1, 0.98);
    const y = noise(2000).map((error, i) => 3 * x[i][0] - 2 * x[i][1] + 0.3 * error);
    const fit = await regress(x, y);
    expectWithin([...fit.coefficients, fit.scale], [3, -2, 0.3], 0.1);
    expectWithin([fit.outliers.length / 2000], [0.025], 0.01);
  });

  it('sets aside a predictor that others determine', async () => {
    const x = normalRows(100, 3).map(([a, b, c]) => [a, b, a + b, c]);
    const y = noise(100).map((error, i) => x[i][0] + 2 * x[i][1] - x[i][3] + 0.1 * error);
    const fit = await regress({ data: x.flat(), rows: 100, columns: 4, names: ['a', 'b', 'total', 'c'] }, y);
    expectWithin(fit.coefficients, [1, 2, 0, -1], 0.05);
    expect(fit.warnings).toEqual([expect.stringMatching(/others determine: total/)]);
  });

  it('withstands a row of 1e300', async () => {
    const x = normalRows(100, 2);
    const y = noise(100).map((error, i) => x[i][0] - x[i][1] + 0.1 * error);
    const fit = await regress(x.with(0, [1e300, 1e300]).with(1, [1e300, 0]), y.with(0, 1e300).with(2, -1e300));
    expectWithin(fit.coefficients, [1, -1], 0.05);
    expect(fit.outliers.slice(0, 3)).toEqual([0, 1, 2]);
  });

  it('withstands 40% of bad leverage points in a long table', async () => {
    const rows = normalRows(6000, 3);
    const x = rows.map(([a, b], i) => [a + (i < 2400 ? 10 : 0), b]);
    const y = rows.map(([a, b, error]) => 2 * a + b + 0.5 * error);
    const fit = await regress(x, y);
    expectWithin(lineOf(fit), [0, 2, 1], 0.05);
  });

  it('is equivariant in the units of y and under adding a line to y', () =>
    fc.assert(
      fc.asyncProperty(
        fc.nat(99),
        fc.constantFrom(-1e-6, 1e6),
        fc.integer({ min: -50, max: 50 }),
        async (seed, unit, tilt) => {
          const x = normalRows(25, 1, seed);
          const y = noise(25, seed + 100).map((error, i) => error + (i < 5 ? 9 : 0));
          const moved = y.map((value, i) => unit * (value + tilt * x[i][0]));
          const plain = await regress(x, y);
          const fit = await regress(x, moved);
          expectClose(fit.coefficients, [unit * (plain.coefficients[0] + tilt)], 1e-8);
          expect(fit.outliers).toEqual(plain.outliers);
        },
      ),
      { seed: 1, numRuns: 5 },
    ));
});

describe('regress with 0/1 predictors', () => {
  it.each([
    [200, 40],
    [200, 3],
    [8000, 3],
  ])('finds the slope in %i rows with %i ones, of which one is an outlier', async (n, ones) => {
    for (const seed of upTo(1, 5)) {
      const x = noise(n, seed).map((a, i) => [a, Number(i < ones)]);
      const y = noise(n, seed + 50).map((error, i) => x[i][0] + 5 * x[i][1] + 0.1 * error + (i === 0 ? 30 : 0));
      const fit = await regress(x, y, { seed });
      expectWithin(lineOf(fit), [0, 1, 5], 0.3);
      expect(fit.outliers).toContain(0);
    }
  });

  it.each([300, 3000])('fits a category of 12 levels with a rare reference, in %i rows with outliers', async (n) => {
    const levels = upTo(0, n).map((i) => (i < 4 ? 0 : 1 + (i % 11)));
    const x = levels.map((level) => upTo(1, 12).map((other) => Number(level === other)));
    const y = noise(n).map((error, i) => 10 * levels[i] + 0.1 * error + (i % 5 === 0 ? 500 : 0));
    const fit = await regress(x, y);
    const effects = upTo(0, 12).map((level) => 10 * level);
    expectWithin(lineOf(fit), effects, 0.3);
    expect(fit.warnings).toEqual([]);
  });

  it('warns where MRCD drops all the ones', async () => {
    const x = noise(200).map((a, i) => [a, Number(i < 40)]);
    const y = noise(200, 8).map((error, i) => x[i][0] + 5 * x[i][1] + error);
    expect((await regress(x, y, { method: 'mrcd' })).warnings).toEqual([expect.stringMatching(/mean nothing: V2/)]);
  });

  it('warns where the rows of a level disagree', async () => {
    const x = noise(100).map((a, i) => [a, Number(i < 2)]);
    const y = noise(100, 8).map((error, i) => error + (i === 0 ? 50 : 0));
    const fit = await regress({ data: x.flat(), rows: 100, columns: 2, names: ['a', 'rare'] }, y);
    expect(fit.warnings).toEqual([expect.stringMatching(/in doubt: rare/)]);
  });
});

describe("regress's choice of method", () => {
  const x = normalRows(40, 2);
  const y = noise(40).map((error, i) => x[i][0] + error);

  it.each([{ h: 0.75 }, { maxCondition: 1000 }])('takes MRCD with its parameter %o', async (options) => {
    expect(lineOf(await regress(x, y, options))).toEqual(lineOf(await regress(x, y, { ...options, method: 'mrcd' })));
  });

  it('takes an undefined parameter as absent', async () => {
    expect(lineOf(await regress(x, y, { h: undefined }))).toEqual(lineOf(await regress(x, y, { method: 'lts' })));
  });

  it.each([39, 60])('takes MRCD for 40 rows and %i predictors, which lts refuses', async (q) => {
    const wide = normalRows(40, q);
    expect(lineOf(await regress(wide, y))).toEqual(lineOf(await regress(wide, y, { method: 'mrcd' })));
    await expectRefusal(regress(wide, y, { method: 'lts' }), 'UNSUPPORTED_SHAPE', /Use the method mrcd/);
  });

  it('warns of few rows per coefficient', async () => {
    expect((await regress(normalRows(40, 22), y)).warnings).toEqual([expect.stringMatching(/2 rows per coefficient/)]);
  });

  it('names lts for a misspelt method', async () => {
    await expectRefusal(regress(x, y, { method: 'ltss' as 'lts' }), 'INVALID_OPTION', /Did you mean "?lts/);
  });
});
