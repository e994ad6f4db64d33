import { describe, expect, it } from 'vitest';
import { accuracyOf } from '../../bench/simulations/sparse-pca.js';
import { run } from '../../src/api/run.js';
import { estimateGroups, readTable, sparsePca } from '../../src/index.js';
import { sparseComponents } from '../../src/models/sparse-pca.js';
import { takeTableRows } from '../../src/core/matrix.js';
import { dataFolder, describeWithData } from '../support/data.js';
import { expectWithin } from '../support/expect.js';
import { normalRows, upTo } from '../support/random.js';

describe('estimateGroups', () => {
  it.each([
    [5, true],
    [6, false],
  ])('with %i of 20 rows sent far away, stays bounded: %s', async (count, bounded) => {
    const rows = normalRows(100, 2).map((row, i) => (i < count ? row.map((cell) => cell * 1e6) : row));
    const { groups } = await estimateGroups(rows, { groups: upTo(0, 100).map((i) => Math.floor(i / 20)) });
    expect(groups[0].subset).toHaveLength(15);
    expect(Math.hypot(...groups[0].location) < 100).toBe(bounded);
  });
});

describe('sparsePca', () => {
  const [s, a, b] = [0.5, 2 / 3, 1 / 3].map(Math.sqrt);
  const axes = [
    [
      [s, 0.5, 0, 0, 0.5],
      [0, 0, s, 0.5, 0, 0.5],
      [-s, 0.5, 0, 0, 0.5],
      [0, 0, -s, 0.5, 0, 0.5],
    ],
    [
      [a, b],
      [0, 0, a, -b],
      [-b, a],
      [0, 0, b, a],
    ],
  ];
  const cells = axes.flatMap((own) =>
    upTo(0, 100).map((c) =>
      own.reduce((sum, v, k) => sum + ((v[c % 10] ?? 0) * (v[Math.floor(c / 10)] ?? 0)) / 2 ** k, Number(c % 11 === 0)),
    ),
  );

  it.each([
    [0, [0.7071, 0.5, 0.5, 0.8165, 0.5773, 0]],
    [0.2, [0.7546, 0.4784, 0.4492, 0.8395, 0.5433, 0]],
    [0.5, [0.9041, 0.3566, 0.2355, 0.905, 0.4254, 0]],
    [1.25, [1, 0, 0, 1, 0, 0]],
  ])('matches an independent solution at a sparsity of %f', async (sparsity, expected) => {
    const { value } = await run({}, 0, ({ host }) =>
      sparseComponents(host, { shape: [2, 10, 10], data: Float64Array.from(cells) }, { sparsity, components: 2 }),
    );
    const [first, second] = value.loadings;
    expectWithin(
      [0, 1, 4, 10, 11, 14].map((c) => first[c]),
      expected,
      2e-3,
    );
    expectWithin([first.reduce((sum, cell, c) => sum + cell * second[c], 0)], [0], 1e-8);
  });

  it('finds the first component although 20% of outliers lie along its columns', async () => {
    for (const cosine of (await accuracyOf(0.5, 1)).cosines) expect(cosine).toBeGreaterThan(0.9);
  });

  it('finds the variables that move together, and the rows off their axis', async () => {
    const noise = normalRows(400, 3, 2);
    const rows = normalRows(400, 3, 1, 0.9).map((row, i) => [
      ...row,
      ...noise[i].map((cell) => cell + (i < 20 ? 9 : 0)),
    ]);
    const fit = await sparsePca(rows, { groups: upTo(0, 400).map((i) => i % 2), components: 1 });
    for (const { loadings } of fit.groups)
      expect(loadings[0].map((cell) => cell !== 0)).toEqual([true, true, true, false, false, false]);
    expect(fit.outliers).toEqual(expect.arrayContaining(upTo(0, 20)));
  });
});

describeWithData('ssMRCD on the Hohe Warte weather', () => {
  it("has the authors' residual for 2001 to 2023", async () => {
    const all = await readTable(`${dataFolder}/spatial/weatherHoheWarte.csv`, { columns: ['2-14'], group: 'year' });
    const table = takeTableRows(
      all,
      upTo(0, all.rows).filter((i) => Number(all.groups![i]) > 2000),
    );
    const { residual } = await estimateGroups(table, { links: 'band', smoothing: 0.4, starts: 6, missing: 'drop' });
    expectWithin([residual], [3.1619], 0.032);
  });
});
