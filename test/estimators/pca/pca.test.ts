import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { EigenvalueDecomposition, Matrix, QrDecomposition } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { detect, estimate, pca } from '../../../src/index.js';
import { cosine, meanOverSeeds, stretched } from '../../support/axes.js';
import { classic } from '../../support/data.js';
import { expectClose, fromOne } from '../../support/expect.js';
import { farout, scratch } from '../../support/files.js';
import { normalRows, plantedRows, upTo } from '../../support/random.js';

const SIX = [25, 26, 36, 37, 38, 39];
const eigenOf = (scatter: number[][]) => new EigenvalueDecomposition(new Matrix(scatter), { assumeSymmetric: true });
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
    const share = await meanOverSeeds(60, async (seed) => {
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
