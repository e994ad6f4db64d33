import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { EigenvalueDecomposition, Matrix, QrDecomposition } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { ESTIMATORS } from '../../src/estimators/table.js';
import { depthRanks, detect, estimate, ics, pca, pursue, signTest, spatialMedian } from '../../src/index.js';
import { classic, reference } from '../support/data.js';
import { expectClose, fromOne, mean } from '../support/expect.js';
import { farout, scratch } from '../support/files.js';
import { normalRows, plantedRows, upTo } from '../support/random.js';

const SIX = [25, 26, 36, 37, 38, 39];
const stretched = (n: number, variances: number[], seed: number) =>
  normalRows(n, variances.length, seed).map((row) => row.map((cell, j) => cell * Math.sqrt(variances[j])));
const eigenOf = (scatter: number[][]) => new EigenvalueDecomposition(new Matrix(scatter), { assumeSymmetric: true });
const cosine = (a: number[], b: number[]) =>
  Math.abs(a.reduce((sum, x, j) => sum + x * b[j], 0)) / Math.hypot(...a) / Math.hypot(...b);
const over = async (count: number, one: (seed: number) => Promise<number>) =>
  mean(await Promise.all(upTo(0, count).map(one)));
const { folder } = scratch();

describe('pca', () => {
  it.each([{}, { splines: 9 }, { splines: 115 }, { seed: 2 }])(
    "flags exactly octane's six with one component and %j",
    async (options) => {
      expect(fromOne((await pca(classic('octane'), { components: 1, ...options })).outliers)).toEqual(SIX);
      expect(fromOne((await detect(classic('octane'), { method: 'pca', components: 1, ...options })).outliers)).toEqual(
        SIX,
      );
    },
  );

  it.each([
    [50, 5, 0.964],
    [200, 10, 0.94],
  ])("reaches Croux and Ruiz-Gazen's share of the top eigenvalue at %i × %i", async (n, p, expected) => {
    const share = await over(60, async (seed) => {
      const rows = stretched(n, upTo(1, p + 1), seed);
      const top = Math.max(...eigenOf((await estimate(rows, { method: 'classical' })).scatter).realEigenvalues);
      return (await pca(rows, { axes: 'pursuit', scale: 'sd', components: 1 })).variances[0] / top;
    });
    expectClose([share], [expected], 0, 0.05);
  });

  it('turns with the data, by pursuit', async () => {
    const [rows, turn] = [
      new Matrix(stretched(60, [9, 4, 1], 1)),
      new QrDecomposition(new Matrix(normalRows(3, 3))).orthogonalMatrix,
    ];
    const [plain, turned] = await Promise.all(
      [rows, rows.mmul(turn).add(5)].map((data) => pca(data, { axes: 'pursuit', components: 2 })),
    );
    expectClose(
      [...turned.variances, cosine(turned.loadings[1], new Matrix(plain.loadings).mmul(turn).getRow(1))],
      [...plain.variances, 1],
      1e-6,
    );
  });

  it('stays bounded with 22 of 50 rows far out', async () => {
    for (const distance of [1e3, 1e9]) {
      const { variances } = await pca(plantedRows(50, 5, 22, distance), {
        axes: 'pursuit',
        scale: 'mad-star',
        components: 5,
      });
      expect(Math.max(...variances) / Math.min(...variances)).toBeLessThan(15);
    }
  });

  it('gives the eigenpairs of a named scatter', async () => {
    const rows = stretched(80, [9, 4, 1], 2);
    const solved = eigenOf((await estimate(rows, { method: 'mcd' })).scatter);
    const { variances, loadings } = await pca(rows, { axes: 'mcd', components: 2 });
    expectClose(
      [...variances, cosine(loadings[0], solved.eigenvectorMatrix.getColumn(2))],
      [...solved.realEigenvalues.slice(1).reverse(), 1],
      1e-9,
    );
  });

  it('is a command, and draws its outlier map in both reports', () => {
    const page = join(folder, 'page.html');
    for (const command of [['pca'], ['detect', '-m', 'pca']]) {
      expect(
        farout([...command, 'examples/octane.csv', '-p', 'components=1', '--report', page, '-f', 'json']).json()
          .outliers,
      ).toEqual(SIX);
      expect(readFileSync(page, 'utf8')).toMatch(/Outlier map.*orthogonal distance/s);
    }
  });
});

describe('ics and pursue', () => {
  it('has the eigenvalues of RANDU, and finds its planes', async () => {
    expectClose((await ics(classic('randu'))).eigenvalues, [4.1624, 3.9526, 3.5622], 0, 1e-3);
    const { eigenvalues, directions } = await ics(classic('randu'), { numerator: 'pairwise-w' });
    expectClose(
      eigenvalues.map((value) => (value * 399) / 400),
      [1.1235, 0.2143, 0.1346],
      0,
      0.001,
    );
    expect(cosine(directions[2], [9, -6, 1])).toBeGreaterThan(0.9999);
  });

  it('keeps its coordinates under an affine map', async () => {
    const rows = new Matrix(plantedRows(90, 3, 5, 3));
    const [plain, mapped] = await Promise.all(
      [rows, rows.mmul(new Matrix(normalRows(3, 3))).add(4)].map((data) =>
        ics(data, { numerator: 'classical', denominator: 't2' }),
      ),
    );
    expectClose(mapped.coordinates.flat(), plain.coordinates.flat(), 1e-5, 1e-5);
  });

  const twoGroups = (seed: number) =>
    normalRows(200, 3, seed).map(([s, a, b]) => [0.9 * Math.sign(s) + Math.sqrt(0.19) * a, b]);
  const error = (direction: number[]) => 1 - cosine(direction, [1, 0]) ** 2;

  it('has the published errors on two groups', async () => {
    expectClose([await over(400, async (seed) => error((await ics(twoGroups(seed))).directions[1]))], [0.0183], 0.2);
    expectClose(
      [await over(400, async (seed) => error((await pursue(twoGroups(seed), { extreme: 'min' })).directions[0]))],
      [0.0034],
      0.25,
    );
  });

  it.each(['t2', 'shorth'] as const)('splits them by the index %s too', async (index) => {
    expect(
      await over(5, async (seed) => error((await pursue(twoGroups(seed), { extreme: 'min', index })).directions[0])),
    ).toBeLessThan(0.05);
  });
});

describe('spatial signs', () => {
  it.each(['hbk', 'bushfire', 'milk'])("give pcaPP's spatial median of %s", async (name) => {
    const expected = reference('mcd')[name];
    expectClose((await spatialMedian(classic(name, expected.columns.length))).location, expected.spatialMedian, 1e-5);
  });

  it("state the median's covariance, which is 4/π over n in the normal plane", async () => {
    expectClose(
      (await spatialMedian(normalRows(20_000, 2))).covariance!.flat().map((cell) => 20_000 * cell),
      [4 / Math.PI, 0, 0, 4 / Math.PI],
      0,
      0.06,
    );
    const [plain, weighted] = await Promise.all(
      [false, true].map((weighted) => spatialMedian(normalRows(20_000, 5), { weighted })),
    );
    expectClose([plain.covariance![0][0] / weighted.covariance![0][0]], [1.136], 0, 0.03);
  });

  it('make halfspace ranks of length up to ½', async () => {
    const lengths = (await depthRanks(normalRows(1000, 2, 1, 0.8), { notion: 'halfspace' })).ranks.map((rank) =>
      Math.hypot(...rank),
    );
    expectClose([Math.max(...lengths), Math.min(...lengths)], [0.49, 0.02], 0, 0.021);
  });

  it.each([
    [20, 200],
    [100, 3],
  ])('test a location at its level, for %i × %i', async (n, p) => {
    const rate = (shift: number) =>
      over(500, async (seed) =>
        Number((await signTest(normalRows(n, p, seed), { location: Array(p).fill(shift) })).pValue < 0.05),
      );
    expectClose([await rate(0), await rate(0.4)], [0.06, 1], 0, 0.035);
  });

  it.each([
    ['tyler', 0.43],
    ['depth', 0.77],
    ['adcm', 0.83],
  ] as const)('give the axes %s their published efficiency', async (axes, expected) => {
    const loss = (options: object) =>
      over(
        1000,
        async (seed) =>
          Math.acos(
            Math.min(
              1,
              cosine((await pca(stretched(100, [2, 1], seed), { components: 1, ...options })).loadings[0], [1, 0]),
            ),
          ) ** 2,
      );
    expectClose([(await loss({ axes: 'classical' })) / (await loss({ axes }))], [expected], 0, 0.08);
  });
});

it.each(Object.keys(ESTIMATORS).filter((name) => !['pairwise-w', 't2', 'fourth-moments'].includes(name)))(
  '%s is consistent at the normal',
  async (method) => {
    const { location, scatter } = await estimate(
      normalRows(12_000, 2, 3, 0.5).map(([x, y]) => [5 + 2 * x, y]),
      { method } as never,
    );
    expectClose([...location, ...scatter.flat()], [5, 0, 4, 1, 1, 1], 0.13, 0.08);
  },
);
