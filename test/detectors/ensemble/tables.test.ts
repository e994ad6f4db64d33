/** The default method on each kind of ordinary table, in many sizes. */
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { randomStream } from '../../../src/core/random.js';
import { detect, loadModel, readTable, simulate } from '../../../src/index.js';
import { takeTableRows } from '../../../src/core/matrix.js';
import { mean } from '../../support/expect.js';
import { fixture } from '../../support/files.js';
import { normalRows, upTo } from '../../support/random.js';
import { TABLE_KINDS } from '../../support/table-kinds.js';

it.each(Object.keys(TABLE_KINDS))('%s: finds the faults in 18 of 20 tables, and flags few clean rows', async (kind) => {
  const outcomes = [];
  for (const seed of upTo(1, 21)) {
    const { table, planted, fresh } = TABLE_KINDS[kind](seed);
    const fitted = await detect(table, { missing: 'median', threads: 1 });
    const { scores, outliers } = fresh ? await fitted.model.score(fresh) : fitted;
    const highestClean = Math.max(...scores.filter((_, row) => !planted.includes(row)));
    outcomes.push({
      found: planted.every((row) => outliers.includes(row) && scores[row] > highestClean),
      falseAlarms: outliers.filter((row) => !planted.includes(row)).length / (scores.length - planted.length),
    });
  }
  expect(outcomes.filter(({ found }) => found).length).toBeGreaterThanOrEqual(18);
  expect(mean(outcomes.map(({ falseAlarms }) => falseAlarms))).toBeLessThanOrEqual(0.05);
});

describe('a separate group of rows', () => {
  const withShare = async (share: number) => {
    const data = await simulate({ rows: 400, columns: 4, outliers: 'cluster', distance: 12, share });
    const { outliers, warnings } = await detect(data);
    return { flagged: outliers.filter((row) => data.labels[row]).length / (400 * share), warnings };
  };

  it('is flagged, with a warning, while it is small', async () => {
    expect(await withShare(0.15)).toEqual({ flagged: 1, warnings: [expect.stringMatching(/group of their own/)] });
  });

  it('is a cluster from a fifth of the rows', async () => {
    const { flagged, warnings } = await withShare(0.21);
    expect(flagged).toBeLessThanOrEqual(0.05);
    expect(warnings).toEqual([expect.stringMatching(/taken for a cluster/)]);
  });
});

it('finds errors of all sizes in a close relation, which could hide each other', async () => {
  const random = randomStream(3);
  const errorOf = (row: number) => (row < 40 ? 0.12 * 300 ** (row / 40) : 0);
  const rows = upTo(0, 2000).map((row) => {
    const probe = 20 + 1.5 * random.normal();
    return [probe, probe + 0.04 * random.normal() + errorOf(row), random.normal()];
  });
  const overTwentyDeviations = upTo(0, 40).filter((row) => errorOf(row) > 0.8);
  expect((await detect(rows)).outliers).toEqual(expect.arrayContaining(overTwentyDeviations));
});

it('does not flag rows for their missing cells in correlated columns', async () => {
  const complete = normalRows(600, 6, 4, 0.98);
  const holed = complete.map((row, i) => (i % 5 === 0 ? row.with(i % 6, NaN) : row));
  const { outliers } = await detect(holed, { missing: 'median' });
  expect(outliers.filter((row) => row % 5 === 0).length).toBeLessThanOrEqual(0.05 * 120);
});

it('scores and explains a table with categories and gaps alike alone, in training and after loading', async () => {
  const table = await readTable(fixture('tables/orders.csv'));
  const { model, scores } = await detect(table, { missing: 'median' });
  const incomplete = Math.floor(table.data.findIndex(Number.isNaN) / table.columns);
  const loaded = loadModel(JSON.stringify(model));
  for (const row of [0, 100, incomplete]) {
    const alone = takeTableRows(table, [row]);
    expect([...(await loaded.score(alone)).scores]).toEqual([scores[row]]);
    expect(await loaded.explain(alone)).toEqual(await model.explain(alone));
  }
  expect(loaded.profile).toEqual(model.profile);
});

it('loses no column of a bare matrix, and warns of a named counter that it keeps', async () => {
  const rows = normalRows(50, 2).map((row, i) => [i + 1, ...row]);
  expect(await detect(rows)).toMatchObject({ columns: ['V1', 'V2', 'V3'], warnings: [] });
  const named = await detect({ data: rows.flat(), rows: 50, columns: 3, names: ['step', 'x', 'y'] });
  expect([named.columns.length, named.warnings]).toEqual([3, [expect.stringMatching(/step rises like a row counter/)]]);
});

it('gives finite scores, a model that loads, and explanations on any small table', () => {
  const cells = fc.oneof(
    fc.constantFrom([0, 1], [0, 0, 0, 0, 7], [1, 2, 3, NaN], [0.1, 0.1 + 2e-17], [1, 2, 1e300, Infinity], [NaN]),
    fc.array(fc.double({ min: -1e6, max: 1e6, noNaN: true }), { minLength: 1, maxLength: 60 }),
    fc.array(
      fc.nat(40).map((k) => 1.5 ** k),
      { minLength: 20, maxLength: 60 },
    ),
  );
  const property = fc.asyncProperty(
    fc.integer({ min: 1, max: 130 }),
    fc.array(cells, { minLength: 1, maxLength: 22 }),
    fc.nat(1000),
    async (rows, choices, seed) => {
      const random = randomStream(seed);
      const data = upTo(0, rows).flatMap(() => choices.map((values) => values[random.integer(values.length)]));
      const categories = [{ name: 'kind', values: upTo(0, rows).map(() => ['a', 'b', 'c', ''][random.integer(4)]) }];
      const table = { data, rows, columns: choices.length, categories };
      const { scores, cutoff, model } = await detect(table, { missing: 'median', members: 8 });
      expect([cutoff, ...scores].every(Number.isFinite)).toBe(true);
      const loaded = loadModel(JSON.stringify(model));
      expect((await loaded.score(table)).scores).toEqual(scores);
      expect(JSON.stringify((await loaded.explain(table)).flat().map(({ text }) => text))).not.toMatch(/NaN|undefined/);
    },
  );
  return fc.assert(property, { seed: 1, numRuns: 60 });
});
