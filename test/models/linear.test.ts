import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { randomStream } from '../../src/core/random.js';
import { lda, pls, readTable, regress } from '../../src/index.js';
import { plsPath } from '../../src/models/regression/pls.js';
import { classic, dataFolder, describeWithData } from '../support/data.js';
import { expectWithin, expectRefusal, mean } from '../support/expect.js';
import { normalRows, upTo } from '../support/random.js';

const split = (rows: number[][]) => [rows.map((row) => row.slice(0, -1)), rows.map((row) => row.at(-1)!)] as const;

describe('pls', () => {
  it('follows the closed form, and stops once it is solved', () => {
    const s = [4, 2, 0, 0, 0, 7];
    const joint = upTo(0, 36).map((c) =>
      c >= 30 ? s[c % 6] : c % 6 === 5 ? s[(c - 5) / 6] : c % 7 ? 0 : [4.1, 2.1, 0.1, 0.1, 0.1][c / 7],
    );
    const path = plsPath(Float64Array.from(joint), 5, 5);
    expect(path).toHaveLength(2);
    expectWithin([...path[0], ...path[1]], [1.081081, 0.540541, 0, 0, 0, 0.97561, 0.952381, 0, 0, 0], 1e-6);
  });

  it('has the published error under 10% bad leverage points', async () => {
    const errors: number[][] = [];
    for (const seed of upTo(0, 250)) {
      const { normal } = randomStream(seed, 1);
      const latent = (shift: number) => [shift + 2 * normal(), shift + Math.SQRT2 * normal(), 0, 0, 0];
      const t = upTo(0, 200).map(() => latent(0));
      const x = t.map((row, i) => (i < 20 ? latent(10) : row).map((cell) => cell + Math.sqrt(0.1) * normal()));
      const y = t.map(([a, b]) => a + b + normal());
      const fits = [await pls(x, y, { components: 2 }), await pls(x, y, { components: 2, method: 'classical' })];
      errors.push(
        fits.map(({ coefficients }) => coefficients.reduce((sum, b, j) => sum + (b - Number(j < 2)) ** 2, 0)),
      );
    }
    expectWithin([mean(errors.map(([robust]) => robust))], [0.0104], 0.0015);
    expectWithin([mean(errors.map(([, classical]) => classical))], [1.7184], 0.08 * 1.7184);
  });

  it('takes more columns than rows', async () => {
    const x = normalRows(40, 60, 1, 0.9);
    const y = x.map(mean);
    const predicted = await (await pls(x, y, { components: 2 })).predict(x);
    expectWithin(predicted, y, 0.2);
  });
});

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

describe('lda', () => {
  it.each([
    ['classical', 'residuals', 0.661, 0.04],
    ['mcd', 'scatters', 0.209, 0.015],
    ['mcd', 'residuals', 0.203, 0.015],
    ['mcd', 'subset', 0.208, 0.015],
    ['ogk', 'residuals', 0.211, 0.015],
  ] as const)(
    "has Todorov and Pires's error in their case B with %s and pooled %s",
    async (method, pooling, published, tolerance) => {
      const errors = [];
      for (const seed of upTo(0, 40)) {
        const x = normalRows(100, 3, seed).map((row, i) => row.map((cell) => cell + (i < 20 ? [5, -4][i % 2] : i % 2)));
        const model = await lda(
          x,
          upTo(0, 100).map((i) => i % 2),
          { method, pooling, priors: 'equal' },
        );
        const predicted = await model.predict(
          normalRows(1000, 3, 500 + seed).map((row, i) => row.map((cell) => cell + (i % 2))),
        );
        errors.push(mean(predicted.map((label, i) => Number(label !== i % 2))));
      }
      expectWithin([mean(errors)], [published], tolerance);
    },
  );

  it('refuses one class, and names a class that is too small', async () => {
    const x = normalRows(40, 6);
    await expectRefusal(
      lda(
        x,
        x.map(() => 'a'),
      ),
      'INVALID_DATA',
      /two classes/,
    );
    await expectRefusal(
      lda(
        x,
        x.map((_, i) => (i < 5 ? 'few' : 'many')),
      ),
      'UNSUPPORTED_SHAPE',
      /class "few".*mrcd/,
    );
  });
});

describeWithData('lda on the diabetes data', () => {
  it('makes the published numbers of errors', async () => {
    const table = await readTable(`${dataFolder}/classic/diabetes.csv`, {
      columns: ['fpg', 'glucose', 'insulin'],
      group: 'group',
    });
    // The copy that the paper used has 45 here, not 455.
    table.data[103 * 3 + 1] = 45;
    const errors = async (options: object) =>
      (await (await lda(table, table.groups!, options)).predict(table)).filter((label, i) => label !== table.groups![i])
        .length;
    expect(await errors({ method: 'classical', pooling: 'scatters' })).toBe(19);
    expectWithin([await errors({ method: 'ogk', correction: false })], [10], 1);
    expect(await errors({})).toBeLessThanOrEqual(15);
  });
});
