import fc from 'fast-check';
import { beforeAll, expect, it } from 'vitest';
import { neighbourSearch } from '../../../src/core/places.js';
import { medianOf } from '../../../src/core/weighted.js';
import { smallSampleFactor } from '../../../src/detectors/groups/regional-mcd.js';
import { detect, enriched, logRatios, readTable, type Table } from '../../../src/index.js';
import { dataFolder, describeWithData } from '../../support/data.js';
import { expectClose, expectWithin } from '../../support/expect.js';
import { upTo } from '../../support/random.js';

describeWithData('local outliers in the Austrian weather', () => {
  let table: Table;
  const places = () => upTo(0, table.rows).map((i) => table.coordinates!.data.subarray(2 * i, 2 * i + 2));
  const namesOf = (rows: readonly number[]) => rows.map((row) => table.ids![row]);
  beforeAll(async () => {
    table = await readTable(`${dataFolder}/spatial/weatherAUT2021.csv`, {
      columns: ['1-6'],
      coordinates: ['lon', 'lat'],
    });
  });

  it("flags Puchhammer and Filzmoser's ten stations with ssmrcd, at their fence", async () => {
    const cells = places().map(
      ([x, y]) =>
        10 * upTo(9, 17).findLastIndex((edge) => x >= edge) + [46, 47, 47.5, 48].findLastIndex((edge) => y >= edge),
    );
    const used = [...new Set(cells)].sort((a, b) => a - b);
    const merged: Record<number, number> = { 2: 1, 3: 4, 5: 4, 6: 7, 11: 15 };
    const groups = cells.map((cell) => used.indexOf(cell) + 1).map((group) => merged[group] ?? group);
    const stations = 'PATSCHERKOFEL VILLACHER SCHOECKL GALZIG FEUERKOGEL LOIBL RAX OBERGURGL RUDOLFSHUETTE SONNBLICK';
    const fences: number[] = [];
    for (const seed of upTo(1, 11)) {
      const { outliers, cutoff } = await detect(table, { method: 'ssmrcd', groups, seed });
      const names = namesOf(outliers);
      for (const station of stations.split(' ')) expect(names.join()).toContain(station);
      expect(names).not.toContain('LINZ-STADT');
      if (seed === 1) expect(names.length).toBeLessThanOrEqual(12);
      fences.push(cutoff);
    }
    expectWithin([medianOf(fences)], [16], 2);
  });

  it('flags Schoeckl, Holzgau and at most two more by isolation degree', async () => {
    const { outliers, scores } = await detect(table, { method: 'isolation-degree' });
    const names = namesOf(outliers);
    expect(names).toEqual(expect.arrayContaining(['SCHOECKL', 'HOLZGAU']));
    expect(names).not.toContain('FEUERKOGEL');
    expect(names.length).toBeLessThanOrEqual(4);
    // The score under the MCD of robustbase 0.95-0.
    expectWithin([scores[table.ids!.indexOf('HOLZGAU')]], [0.225], 0.005);
  });

  it('flags about 21 stations with local-mrcd', async () => {
    const names = namesOf((await detect(table, { method: 'local-mrcd' })).outliers);
    expect(names).toEqual(expect.arrayContaining(['SCHOECKL', 'LINZ-STADT']));
    expectWithin([names.length], [20.5], 3.5);
  });

  it("flags about 41 cells with cellwise, and has the authors' mixing", async () => {
    const groups = places().map(([x, y]) => (x < 12 ? 1 : (x < 16 ? 2 : 4) + Number(y >= 48)));
    const { cells, mixing } = await detect({ ...table, coordinates: undefined }, { method: 'cellwise', groups });
    expectWithin([cells!.length], [41], 6);
    const staying = mixing!.shares.map((shares, g) => shares[g]);
    expectWithin(staying, [1, 0.72, 0.94, 0.646, 0.756], 0.15);
  });
});

it.each([
  [40, 1, 1.1623],
  [40, 3, 1.2313],
  [183, 6, 1.0723],
  [60, 10, 1.2908],
  [85, 25, 1.4445],
])("has robustbase's small-sample factor for the MCD of %i × %i", (n, p, factor) => {
  expectClose([smallSampleFactor(n, p)], [factor], 0.04);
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
