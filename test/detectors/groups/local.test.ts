import fc from 'fast-check';
import { beforeAll, expect, it } from 'vitest';
import { neighbourSearch } from '../../../src/core/places.js';
import { detect, enriched, logRatios, readTable, type Table } from '../../../src/index.js';
import { dataFolder, describeWithData } from '../../support/data.js';
import { expectWithin } from '../../support/expect.js';
import { upTo } from '../../support/random.js';

describeWithData('local outliers in the Austrian weather', () => {
  let table: Table;
  const places = () => upTo(0, table.rows).map((i) => table.coordinates!.data.subarray(2 * i, 2 * i + 2));
  beforeAll(async () => {
    table = await readTable(`${dataFolder}/spatial/weatherAUT2021.csv`, {
      columns: ['1-6'],
      coordinates: ['lon', 'lat'],
    });
  });

  it("flags Puchhammer and Filzmoser's ten stations with ssmrcd", async () => {
    const cells = places().map(
      ([x, y]) =>
        10 * upTo(9, 17).findLastIndex((edge) => x >= edge) + [46, 47, 47.5, 48].findLastIndex((edge) => y >= edge),
    );
    const used = [...new Set(cells)].sort((a, b) => a - b);
    const merged: Record<number, number> = { 2: 1, 3: 4, 5: 4, 6: 7, 11: 15 };
    const groups = cells.map((cell) => used.indexOf(cell) + 1).map((group) => merged[group] ?? group);
    const names = (await detect(table, { method: 'ssmrcd', groups })).outliers.map((row) => table.ids![row]);
    const stations = 'PATSCHERKOFEL VILLACHER SCHOECKL GALZIG FEUERKOGEL LOIBL RAX OBERGURGL RUDOLFSHUETTE SONNBLICK';
    for (const station of stations.split(' ')) expect(names.join()).toContain(station);
    expect(names.length).toBeLessThanOrEqual(12);
  });

  it('flags few stations by isolation degree', async () => {
    const names = (await detect(table, { method: 'isolation-degree' })).outliers.map((row) => table.ids![row]);
    expect(names).toContain('SCHOECKL');
    expect(names).not.toContain('FEUERKOGEL');
    expect(names.length).toBeLessThanOrEqual(4);
  });

  it('flags about 41 cells with cellwise', async () => {
    const groups = places().map(([x, y]) => (x < 12 ? 1 : (x < 16 ? 2 : 4) + Number(y >= 48)));
    const { cells } = await detect({ ...table, coordinates: undefined }, { method: 'cellwise', groups });
    expectWithin([cells!.length], [41], 6);
  });
});

describeWithData('local outliers in GEMAS', () => {
  it.each([
    ['spatial-lof', 36, 0, 24, 0],
    ['local-mrcd', 311, 31, 182, 18],
    ['isolation-degree', 64, 8, 25.5, 5.5],
  ] as const)(
    'has the published counts with %s, before and after the filter',
    async (method, flagged, slack, high, highSlack) => {
      const parts = await readTable(`${dataFolder}/spatial/gemas.csv`, {
        columns: ['12-29'],
        coordinates: ['Xcoord', 'Ycoord'],
      });
      const { outliers } = await detect(await logRatios(parts), { method });
      expectWithin([outliers.length], [flagged], slack);
      expectWithin([(await enriched(parts, outliers)).length], [high], highSlack);
    },
  );
});

it('finds the neighbours that a full sort finds, ties included', () => {
  const points = fc.array(fc.tuple(fc.nat(12), fc.nat(12)), { minLength: 1, maxLength: 300, size: 'max' });
  fc.assert(
    fc.property(points, fc.integer({ min: 1, max: 20 }), (rows, count) => {
      const places = { data: Float64Array.from(rows.flat()), rows: rows.length, columns: 2 };
      const gaps = rows.map(([x, y]) => (x - rows[0][0]) ** 2 + (y - rows[0][1]) ** 2);
      const nearest = upTo(0, rows.length).sort((a, b) => gaps[a] - gaps[b]);
      expect(neighbourSearch(places)(places, 0, count)).toEqual(nearest.slice(0, count));
    }),
    { seed: 1 },
  );
});
