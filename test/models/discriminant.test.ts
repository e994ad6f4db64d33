import { describe, expect, it } from 'vitest';
import { lda, readTable } from '../../src/index.js';
import { dataFolder, describeWithData } from '../support/data.js';
import { expectWithin, expectRefusal, mean } from '../support/expect.js';
import { normalRows, upTo } from '../support/random.js';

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
