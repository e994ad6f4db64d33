import { describe, expect, it } from 'vitest';
import { depthRanks, pca, signTest, spatialMedian } from '../../../src/index.js';
import { cosine, meanOverSeeds, stretched } from '../../support/axes.js';
import { classic, reference } from '../../support/data.js';
import { expectClose } from '../../support/expect.js';
import { normalRows } from '../../support/random.js';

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
    [50, 20],
    [100, 40],
  ])('test a location at its level, for %i × %i', async (n, p) => {
    const rate = (shift: number) =>
      meanOverSeeds(500, async (seed) =>
        Number((await signTest(normalRows(n, p, seed), { location: Array(p).fill(shift) })).pValue < 0.05),
      );
    expectClose([await rate(0), await rate(0.4)], [0.06, 1], 0, 0.035);
  });

  it("test one column as R's t.test does, when the signs keep their lengths", async () => {
    const sleepGains = [1.2, 2.4, 1.3, 1.3, 0, 1, 1.8, 0.8, 4.6, 1.4].map((gain) => [gain]);
    expectClose([(await signTest(sleepGains, { weighting: 'length' })).pValue], [0.00283289], 1e-5);
  });

  it('give the exact p-value where all signs are equal', async () => {
    const positive = normalRows(10, 1).map(([cell]) => [cell + 10]);
    expect((await signTest(positive)).pValue).toBe(2 / 2 ** 10);
  });

  it.each([
    ['tyler', 0.43],
    ['depth', 0.77],
    ['adcm', 0.83],
  ] as const)('give the axes %s their published efficiency', async (axes, expected) => {
    const loss = (options: object) =>
      meanOverSeeds(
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
