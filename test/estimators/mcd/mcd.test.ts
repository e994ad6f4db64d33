import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { chiSquareQuantile, fQuantile } from '../../../src/core/distributions.js';
import { efficiencyOf } from '../../../src/estimators/mcd/efficiency.js';
import { adaptiveCutoff } from '../../../src/estimators/mcd/adaptive-cutoff.js';
import { detect, estimate, estimateErrors, mcdEfficiency, simulate } from '../../../src/index.js';
import { classic, reference } from '../../support/data.js';
import { expectClose, expectRefusal, fromOne, mean } from '../../support/expect.js';
import { normalRows, plantedRows, upTo } from '../../support/random.js';

describe.each(Object.keys(reference('mcd')))('robustbase on %s', (name) => {
  const expected = reference('mcd')[name];
  const rows = classic(name, expected.columns.length);

  it('FAST-MCD reaches its best objective', async () => {
    for (const seed of [1, 2, 3]) {
      const { h, logDet } = await estimate(rows, { method: 'mcd', seed });
      expect(h).toBe(expected.h);
      expect(Math.abs(logDet - expected.logDet)).toBeLessThan(0.01);
    }
  });

  it('DetMCD is no worse', async () => {
    expect((await estimate(rows, { method: 'detmcd' })).logDet).toBeLessThan(expected.deterministicLogDet + 0.01);
  });

  it('OGK is the same', async () => {
    const { raw } = await estimate(rows, { method: 'ogk' });
    expectClose(raw!.location, expected.ogkLocation, 1e-8);
    expectClose(raw!.scatter.flat(), expected.ogkScatter.flat(), 1e-8);
  });
});

describe.each(['mcd', 'detmcd', 'ogk', 'fdb'] as const)('%s', (method) => {
  it("flags hbk's rows 1 to 14", async () => {
    expect(fromOne((await detect(classic('hbk', 3), { method })).outliers)).toEqual(upTo(1, 15));
  });

  it('has every consistency factor', async () => {
    const fits = await Promise.all(upTo(0, 12).map((seed) => estimate(normalRows(10_000, 3, seed, 0.5), { method })));
    const average = (scatters: number[][][]) =>
      upTo(0, 9).map((cell) => mean(scatters.map((scatter) => scatter.flat()[cell])));
    const truth = [1, 0.5, 0.5, 0.5, 1, 0.5, 0.5, 0.5, 1];
    expectClose(average(fits.map((fit) => fit.scatter)), truth, 0, 0.02);
    expectClose(average(fits.map((fit) => fit.raw!.scatter)), truth, 0, 0.06);
  });

  it('refuses more columns than rows, and names mrcd', () =>
    expectRefusal(estimate(normalRows(10, 12), { method }), 'UNSUPPORTED_SHAPE', /Use the method mrcd/));
});

describe.each(['mcd', 'detmcd'] as const)('%s', (method) => {
  it("leaves wood's outliers out of its subset", async () => {
    const { subset } = await estimate(classic('wood', 5), { method });
    expect(fromOne(subset!).filter((row) => [4, 6, 8, 19].includes(row))).toEqual([]);
  });

  it('reports an exact fit, and flags the rows off it', async () => {
    const rows = normalRows(60, 3).map(([x, y, z], i) => [x, y, 2 * x - y + 3 + (i < 12 ? 0.01 + z * z : 0)]);
    const { exactFit, logDet, warnings } = await estimate(rows, { method });
    const [{ normal, offset }] = exactFit!.hyperplanes;
    expectClose(
      [...normal, offset].map((x) => x / normal[2]),
      [-2, 1, 1, 3],
      1e-6,
    );
    expect([exactFit!.rows, logDet, warnings[0]]).toEqual([
      48,
      -Infinity,
      expect.stringMatching(/Exact fit: 48 of the 60/),
    ]);
    expect((await detect(rows, { method })).outliers).toEqual(upTo(0, 12));
  });
});

it('FAST-MCD keeps its flags under an affine map', () =>
  fc.assert(
    fc.asyncProperty(fc.nat(), fc.constantFrom('fixed', 'adaptive'), async (seed, reweight) => {
      const rows = new Matrix(plantedRows(70, 3, 9, 3, seed));
      const mapped = rows.mmul(new Matrix(normalRows(3, 3, seed + 1))).add(7);
      const options = { method: 'mcd', starts: 100, reweight } as const;
      expect((await detect(mapped, options)).outliers).toEqual((await detect(rows, options)).outliers);
    }),
    { seed: 1, numRuns: 15 },
  ));

it('FAST-MCD finds 40% outliers through its blocks', async () => {
  const { subset } = await estimate(plantedRows(7000, 4, 2800), { method: 'mcd' });
  expect(subset![0]).toBeGreaterThanOrEqual(2800);
});

describe('adaptive reweighting', () => {
  const quantiles = (count: number) => upTo(0, count).map((i) => chiSquareQuantile((i + 0.5) / count, 3));
  it.each([
    [[...quantiles(90), ...upTo(30, 40)], 0.104444, 12.61195],
    [quantiles(100), 0.005, 12.83816],
  ])('cuts the excess tail %#', (squares, excess, cutoff) => {
    expectClose(Object.values(adaptiveCutoff(Float64Array.from(squares), 3)), [excess, cutoff], 0, 1e-5);
  });

  it('rejects the planted rows and few others', async () => {
    const rejected = [];
    for (const seed of upTo(0, 30)) {
      const { weights } = await estimate(plantedRows(200, 6, 20, 5, seed), {
        method: 'mcd',
        h: 150,
        reweight: 'adaptive',
        starts: 40,
      });
      expect(Math.max(...weights!.subarray(0, 20))).toBe(0);
      rejected.push(200 * (1 - mean(weights!)));
    }
    expect(Math.abs(mean(rejected) - 22.6)).toBeLessThan(1.5);
  });
});

it.each([
  [{}, 0.573],
  [{ outliers: 'point' }, 0.591],
] as const)("FDB has the paper's error on %j", async (design, expected) => {
  const errors = [];
  for (const seed of upTo(0, 20)) {
    const data = await simulate({ rows: 400, columns: 40, correlation: 'mixing', seed, ...design });
    errors.push((await estimateErrors(await estimate(data, { method: 'fdb' }), data)).logCondition);
  }
  expect(Math.abs(mean(errors) - expected)).toBeLessThan(0.03);
});

describe("Croux and Haesbroeck's tables", () => {
  it.each([
    [2, 0.75, 1.859, 0.262, 0.163, 0.599, 0.637],
    [5, 0.75, 1.412, 0.366, 0.324, 0.753, 0.814],
    [30, 0.75, 1.13, 0.577, 0.57, 0.901, 0.928],
    [3, 0.5, 2.457, 0.089, 0.063, 0.595, 0.618],
    [10, 0.5, 1.531, 0.205, 0.191, 0.82, 0.873],
  ])('p = %i, h = %d', (p, h, ...expected) => {
    const { consistency, raw, reweighted } = efficiencyOf(p, h, { fixedDivisor: true });
    expectClose([consistency, raw.diagonal, raw.offDiagonal], expected.slice(0, 3), 0, 0.001);
    expectClose(Object.values(reweighted!), expected.slice(3), 0, 0.006);
  });

  it('with many columns, under Student tails, and for one point', () => {
    expectClose(Object.values(mcdEfficiency(1000).raw), [0.721, 0.7209], 0, 0.0002);
    expectClose(Object.values(mcdEfficiency(5, { degrees: 5 }).raw), [0.528, 0.474], 0, 0.003);
    expectClose(mcdEfficiency(2).influence([1, 1])[0], [0.619692, 6.127455], 1e-5);
    expectClose(mcdEfficiency(2).influence([3, 0]).flat(), [1.577225, 0, 0, 1.577225], 1e-5);
  });
});

it("gives R's F quantiles", () => {
  expectClose(
    [fQuantile(0.975, 3, 10), fQuantile(0.5, 1, 1), fQuantile(0.975, 200, 1e6)],
    [4.825621493, 1, 1.205315425],
    1e-7,
  );
});

describe('an exact fit names its columns', () => {
  const tableOf = (rows: number[][]) => ({
    data: Float64Array.from(rows.flat()),
    rows: rows.length,
    columns: 3,
    names: ['age', 'dose', 'mass'],
  });

  it.each(['mcd', 'detmcd', 'ogk', 'fdb', 's'] as const)('%s, of a tied column', async (method) => {
    const rows = normalRows(40, 3).map(([age, dose, mass], i) => [age, i < 34 ? 4 : 9 + dose, mass]);
    const { warnings } = await estimate(tableOf(rows), { method });
    expect(warnings).toEqual([expect.stringMatching(/34 of the 40 rows.*the column dose is constant/)]);
  });

  it('of a relation', async () => {
    const rows = normalRows(40, 3).map(([age, dose, mass], i) => [age, dose, i < 34 ? 2 * age : mass]);
    const { warnings } = await estimate(tableOf(rows), { method: 'mcd' });
    expect(warnings).toEqual([expect.stringMatching(/the columns age, mass are linearly dependent/)]);
  });
});

it("FDB withstands Table 3's cluster of 40% in setting A, where the paper has 0.284", async () => {
  const errors = [];
  for (const seed of upTo(0, 20)) {
    const data = await simulate({
      rows: 200,
      columns: 5,
      correlation: 'mixing',
      outliers: 'cluster',
      share: 0.4,
      seed,
    });
    errors.push((await estimateErrors(await estimate(data, { method: 'fdb', h: 0.5 }), data)).logCondition);
  }
  expect(mean(errors)).toBeLessThan(0.284 + 0.1);
});
