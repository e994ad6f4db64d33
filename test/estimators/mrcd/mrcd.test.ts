import fc from 'fast-check';
import { CholeskyDecomposition, inverse, Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { run } from '../../../src/api/run.js';
import { concentrate, fitSubsets } from '../../../src/estimators/scatter/concentration.js';
import { univariateMcd } from '../../../src/estimators/scatter/univariate.js';
import { detect, estimate, mrcdBatch } from '../../../src/index.js';
import { classic, reference } from '../../support/data.js';
import { expectClose, expectRefusal, fromOne, mean } from '../../support/expect.js';
import { normalRows, plantedRows, upTo } from '../../support/random.js';

const OCTANE_OUTLIERS = [25, 26, 36, 37, 38, 39];

describe('MRCD against rrcov 1.7-2', () => {
  it.each(Object.keys(reference('mrcd')))('%s', async (name) => {
    const expected = reference('mrcd')[name];
    const rows = classic(name.replace(/H33.*/, ''), expected.columns);
    const fit = await estimate(rows, { h: expected.h, maxCondition: name.endsWith('1000') ? 1000 : 50 });
    expect(fromOne(fit.subset!)).toEqual(expected.subset);
    expectClose([fit.rho!], [expected.rho], 0, 1e-4);
    expectClose(fit.location, expected.location, 1e-9);
    expectClose(
      fit.scatter.map((row, j) => row[j]),
      expected.scatterDiagonal,
      1e-3,
    );
    expectClose(fit.squaredDistances, expected.squaredDistances, 1e-3);
  });

  it.each(upTo(0, 8))('random data %i', async (index) => {
    const { x, h, target, ...expected } = reference('mrcd-random')[index];
    const fit = await estimate(x, { h, target });
    expect(fromOne(fit.subset!)).toEqual(expected.subset);
    expectClose([fit.rho!], [expected.rho], 0, 1e-4);
    expectClose(fit.location, expected.location, 1e-8, 1e-9);
    expectClose(fit.scatter[0], expected.scatterRow, 1e-3);
    expectClose(fit.squaredDistances, expected.squaredDistances, 2e-3);
  });
});

describe('MRCD', () => {
  it("gives the paper's ρ and outliers for octane", async () => {
    const options = { method: 'mrcd', h: 33, maxCondition: 1000 } as const;
    expect((await estimate(classic('octane'), options)).rho).toBeCloseTo(0.1149, 4);
    expect(fromOne((await detect(classic('octane'), options)).outliers)).toEqual(OCTANE_OUTLIERS);
    expect(fromOne((await detect(classic('octane'), { method: 'mrcd' })).outliers)).toEqual(OCTANE_OUTLIERS);
  });

  const given = (p: number) => upTo(0, p).map((i) => upTo(0, p).map((j) => 0.5 ** Math.abs(i - j)));
  const forms = [
    [40, 6],
    [20, 17],
    [12, 30],
  ].flatMap(([n, p]) => (['identity', 'equicorrelation', given(p)] as const).map((target) => ({ n, p, target })));
  it.each(forms)(
    'returns a scatter, precision, determinant and distances that agree ($n × $p, %#)',
    async ({ n, p, target }) => {
      const rows = normalRows(n, p, 3, 0.4).map((row) => row.map((cell, j) => cell * (1 + j) + j));
      const fit = await estimate(rows, { target, maxCondition: 8 });
      const precision = inverse(new Matrix(fit.scatter));
      const centred = new Matrix(rows).subRowVector(fit.location);
      const logDet = 2 * p * mean(new CholeskyDecomposition(fit.scatter).lowerTriangularMatrix.diag().map(Math.log));
      expectClose(fit.location, new Matrix(fit.subset!.map((i) => rows[i])).mean('column'), 1e-10, 1e-10);
      expectClose(fit.precision.flat(), precision.to1DArray(), 1e-8, 1e-10);
      expectClose(fit.squaredDistances, centred.mmul(precision).mul(centred).sum('row'), 1e-8);
      expectClose([fit.logDet], [logDet], 1e-9);
      const { scores } = await detect(rows, { method: 'mrcd', target, maxCondition: 8 });
      expectClose(scores, fit.squaredDistances.map(Math.sqrt), 1e-10);
    },
  );

  it('shrinks to the given target as the condition cap nears 1', async () => {
    const { scatter } = await estimate(normalRows(50, 4), { target: given(4), maxCondition: 1.00001 });
    expectClose(
      scatter[0].map((cell, j) => cell / Math.sqrt(scatter[0][0] * scatter[j][j])),
      given(4)[0],
      1e-3,
    );
  });

  it('refuses a target that is no covariance matrix of these columns', async () => {
    const rows = normalRows(20, 2);
    await expectRefusal(estimate(rows, { target: given(3) }), 'INVALID_OPTION', /2 × 2/);
    await expectRefusal(
      estimate(rows, {
        target: [
          [1, 0.5],
          [0, 1],
        ],
      }),
      'INVALID_OPTION',
      /symmetric/,
    );
    await expectRefusal(
      estimate(rows, {
        target: [
          [1, 2],
          [2, 1],
        ],
      }),
      'INVALID_OPTION',
      /positive definite/,
    );
  });

  it('changes no distance when columns are shifted and rescaled', async () => {
    const shapes = fc.constantFrom([40, 3], [25, 10], [15, 40]);
    await fc.assert(
      fc.asyncProperty(shapes, fc.nat(), fc.integer({ min: -12, max: 12 }), async ([n, p], seed, power) => {
        const rows = normalRows(n, p, seed, 0.5);
        const moved = rows.map((row) => row.map((cell, j) => (cell + 7 * j) * 10 ** (j % 2 ? power : 0)));
        expectClose((await estimate(moved)).squaredDistances, (await estimate(rows)).squaredDistances, 1e-7);
      }),
      { seed: 1, numRuns: 25 },
    );
  });

  it('never raises the objective in a step', async () => {
    const { value: objectives } = await run({}, 0, async (ops) => {
      const x = ops.upload([1, 6, 80], normalRows(6, 80).flat());
      const terms = { scale: ops.upload([1, 1, 1], [0.8]), ridge: ops.upload([1, 1, 1], [0.2]) };
      let { mask } = await ops.select(ops.upload([20, 1, 80], normalRows(20, 80, 2).flat()), 45);
      const found = [];
      for (let step = 0; step < 8; step++) {
        found.push((await ops.read(await fitSubsets(ops, x, mask, terms))).logDet.data);
        mask = await concentrate(ops, x, mask, { ...terms, h: 45, maxSteps: 1 });
      }
      return found;
    });
    const rises = objectives
      .slice(1)
      .flatMap((step, i) => Array.from(step, (value, start) => value - objectives[i][start]));
    expect(Math.max(...rises)).toBeLessThan(1e-12);
    expect(Math.min(...rises)).toBeLessThan(-0.1);
  });

  it('shows on the path over h that octane has 33 clean rows', async () => {
    const { path, rho } = await estimate(classic('octane'), { h: 33, path: upTo(30, 36) });
    expect(path!.map(({ h }) => h)).toEqual(upTo(30, 36));
    expect(path![3].rho).toBe(rho);
    expect(path![4].change).toBeGreaterThan(3 * Math.max(...path!.slice(1, 4).map(({ change }) => change!)));
  });

  it.each([
    [30, 4],
    [12, 20],
  ])('gives path points that equal separate fits (%i × %i)', async (n, p) => {
    const rows = normalRows(n, p, 4, 0.6);
    // With the cap near 1 the scatter is the target, which reveals the columns' scales.
    const units = (await estimate(rows, { maxCondition: 1 + 1e-12 })).scatter.map((row, j) => Math.sqrt(row[j]));
    const fits = await Promise.all([n - 3, n - 1].map((h) => estimate(rows, { h })));
    const [first, second] = fits.map(({ scatter }) => new Matrix(scatter).divRowVector(units).divColumnVector(units));
    const [, last] = (await estimate(rows, { path: [n - 3, n - 1] })).path!;
    const objective = Math.exp(fits[1].logDet / p - 2 * mean(units.map(Math.log)));
    expectClose([last.objective, last.change!], [objective, second.sub(first).norm()], 1e-6);
  });

  it('drops the pairwise start on very wide data, and says so', async () => {
    const fit = await estimate(plantedRows(20, 3000, 4, 1), { target: 'equicorrelation' });
    expect(fit.subset!.filter((row) => row < 4)).toEqual([]);
    expect(fit.warnings).toEqual([expect.stringMatching(/pairwise start is dropped/)]);
  });

  it('takes the univariate MCD from the tightest run, whatever lies far away', () => {
    const { center, scale } = univariateMcd(
      Float64Array.from([-1e200, ...normalRows(20_000, 1).flat(), 1e200]),
      15_000,
    );
    expectClose([center, scale], [0, 1], 0, 0.03);
  });
});

describe('mrcdBatch', () => {
  it('equals separate fits, for mixed sizes and constant columns', async () => {
    const withConstant = normalRows(30, 4, 5).map((row) => [7, ...row]);
    const sets = [
      normalRows(30, 4, 1),
      normalRows(11, 17, 2),
      normalRows(30, 4, 3),
      withConstant,
      normalRows(11, 17, 4),
    ];
    const fits = await mrcdBatch(sets, { target: 'equicorrelation' });
    for (const [i, rows] of sets.entries()) {
      const alone = await estimate(rows, { target: 'equicorrelation' });
      expect(fits[i].subset).toEqual(alone.subset);
      expect(fits[i].warnings).toEqual(alone.warnings);
      expectClose(fits[i].scatter.flat(), alone.scatter.flat(), 1e-10);
    }
    expect(fits[3].location[0]).toBe(7);
    expect(fits[3].scatter[0]).toEqual([0, 0, 0, 0, 0]);
  });

  it('takes an empty batch and equal rows, and names the data set it refuses', async () => {
    expect(await mrcdBatch([])).toEqual([]);
    expect(
      (
        await mrcdBatch([
          [
            [1, 2],
            [1, 2],
            [1, 2],
          ],
        ])
      )[0],
    ).toMatchObject({
      location: [1, 2],
      scatter: [
        [0, 0],
        [0, 0],
      ],
    });
    await expectRefusal(mrcdBatch([normalRows(9, 2), [[1], [NaN], [2]]]), 'MISSING_VALUES', /^Data set 1/);
  });
});
