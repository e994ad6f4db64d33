/** The figures of White (1992) and of Mazumder and Serfling (2013). */
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { run } from '../../src/api/run.js';
import { nullStatistics } from '../../src/detectors/scale-ratio.js';
import { biweightLimit } from '../../src/estimators/scatter/biweight.js';
import { quantileOf, valuesOf } from '../../src/estimators/common/tensors.js';
import { invariantDirections } from '../../src/estimators/rtrp.js';
import { detect } from '../../src/index.js';
import { classic } from '../support/data.js';
import { expectClose, fromOne, mean } from '../support/expect.js';
import { normalRows, upTo } from '../support/random.js';

describe('wilks', () => {
  it('rejects rows 9 and 21 of the transport costs', async () => {
    const { steps, outliers } = await detect(classic('transport'), { method: 'wilks', maxOutliers: 3 });
    expect([fromOne(steps!.map(({ row }) => row)), fromOne(outliers)]).toEqual([
      [9, 21, 36],
      [9, 21],
    ]);
    expectClose(
      steps!.flatMap(({ statistic, critical }) => [statistic, critical]),
      [0.481, 0.619, 0.577, 0.611, 0.706, 0.602],
      0,
      0.0015,
    );
  });

  it('is masked by a tight group', async () => {
    const { steps, outliers } = await detect(classic('masked'), { method: 'wilks', maxOutliers: 6 });
    expect([fromOne(steps!.map(({ row }) => row)), outliers]).toEqual([[12, 1, 2, 11, 8, 14], []]);
  });
});

describe('scale-ratio', () => {
  it('has the biweight constants', () =>
    expectClose(
      [1, 2, 5, 10].map((p) => biweightLimit(p)),
      [2.4, 7.08, 21.6, 45.9],
      0,
      0.06,
    ));

  it('unmasks that group, and rejects row 9 of the transport costs', async () => {
    const masked = await detect(classic('masked'), { method: 'scale-ratio' });
    expect([fromOne(masked.steps!.map(({ row }) => row)), fromOne(masked.outliers)]).toEqual([
      [25, 23, 21, 24, 22, 1],
      upTo(21, 26),
    ]);
    expectClose(
      [0, 1, 2, 4, 5].map((i) => masked.steps![i].statistic),
      [342516, 382873, 399269, 254923, 1.042],
      0.08,
    );
    const transport = await detect(classic('transport'), { method: 'scale-ratio' });
    expect(fromOne(transport.outliers)).toEqual([9]);
    expectClose(
      transport.steps!.map(({ statistic }) => statistic),
      [2.167, 1.321],
      0.08,
    );
  });

  it.each([
    [25, 2, 1.709, 2.41],
    [50, 3, 1.324, 1.689],
  ])('simulates the 5%% points of %i × %i', async (n, p, determinant, largest) => {
    const point = async (kind: boolean) =>
      (await run({}, 0, async (ops) => quantileOf(ops, await nullStatistics(ops, n, p, kind), 0.95))).value;
    expectClose([await point(false)], [determinant], 0.04);
    expectClose([await point(true)], [largest], 0.1);
  });

  it('has its level', async () => {
    const rejected = [];
    for (const seed of upTo(0, 1000))
      rejected.push(Number((await detect(normalRows(25, 2, seed), { method: 'scale-ratio' })).steps![0].rejected));
    expectClose([mean(rejected)], [0.05], 0, 0.02);
  });
});

describe('rtrp', () => {
  const stackloss = classic('stackloss');

  it.each(['rtrp', 'mdp'] as const)('ranks stackloss as published, by %s', async (score) => {
    const { scores } = await detect(stackloss, { method: 'rtrp', score });
    const order = fromOne(upTo(0, 21).sort((a, b) => scores[b] - scores[a]));
    expect([order.slice(0, 4).sort((a, b) => a - b), order[4]]).toEqual([[1, 3, 4, 21], 2]);
    if (score === 'rtrp')
      expectClose(
        [0, 2, 3, 20, 1].map((row) => scores[row]),
        [0.9839, 0.9801, 0.9771, 0.9734, 0.9678],
        0,
        0.0005,
      );
    const mapped = new Matrix(stackloss).mmul(new Matrix(normalRows(4, 4))).add(3);
    expectClose((await detect(mapped, { method: 'rtrp', score })).scores, scores, 1e-6);
  });

  it("standardises by the paper's matrix D", async () => {
    const { value } = await run({}, 0, async ({ host }) => {
      const x = host.upload([1, 2, 5], [1, 5, 3, 8, 13, 2, 4, 11, 1, 18]);
      return valuesOf(
        host,
        (await invariantDirections(host, x, Int32Array.of(4, 2, 3), host.upload([1, 2, 2], [1, 0, 0, 1])))!,
      );
    });
    expectClose(
      value,
      [-17, 5, 7, -10].map((cell) => cell / 135),
      1e-9,
    );
  });
});
