import { describe, expect, it } from 'vitest';
import { run } from '../../../src/api/run.js';
import { fitByEm } from '../../../src/estimators/missing/normal.js';
import { clippedMoments, iteratedMoments, shrunkenMoments } from '../../../src/estimators/scatter/winsorized.js';
import { standardiseVariables, valuesOf } from '../../../src/estimators/common/tensors.js';
import { detect, estimate } from '../../../src/index.js';
import { classic } from '../../support/data.js';
import { expectWithin } from '../../support/expect.js';
import { normalRows, upTo } from '../../support/random.js';

const correlation = ([a, b, , d]: Float64Array) => b / Math.sqrt(a * d);
const bushfire = classic('bushfire');
const flagged = async (options: object) => (await detect(bushfire, options)).outliers.map((row) => row + 1);

describe('survey detectors on bushfire', () => {
  it('finds rows 7-12 and 31-38 with bacon', async () => {
    expect(await flagged({ method: 'bacon' })).toEqual([...upTo(7, 13), ...upTo(31, 39)]);
    expectWithin(
      (await estimate(bushfire, { method: 'bacon' })).location,
      [108.417, 149.292, 270.75, 217.292, 278.708],
      1e-3,
    );
  });

  it('uses sampling weights', async () => {
    const { location } = await estimate(bushfire, {
      method: 'bacon',
      alpha: 0.01 / 38,
      weights: upTo(0, 38).map((i) => [1, 2, 5][i % 3]),
    });
    expectWithin(location, [108.016, 148.859, 274.844, 218.25, 279.422], 1e-3);
  });

  it('finds both clusters with a fifth of the cells missing', async () => {
    const { outliers } = await detect(
      bushfire.map((row, i) => row.with((i * 3) % 5, NaN)),
      { method: 'bacon' },
    );
    expect(outliers).toEqual(expect.arrayContaining([7, 8, ...upTo(31, 38)]));
  });

  it('agrees with trc written in NumPy, on the axes of the correlations', async () => {
    const { scores } = await detect(bushfire, { method: 'trc' });
    expectWithin(
      [1, 7, 12, 26, 32, 38].map((row) => scores[row - 1]),
      [1.7976, 5.2731, 2.0196, 0.8681, 4.0367, 6.0698],
      1e-4,
    );
    expect(await flagged({ method: 'trc' })).toEqual([...upTo(7, 12), 30, 31, ...upTo(33, 39)]);
  });

  it('scores highest the rows that the epidemic never reaches', async () => {
    const { scores } = await detect(bushfire, { method: 'epidemic' });
    const top = upTo(1, 39)
      .sort((a, b) => scores[b - 1] - scores[a - 1])
      .slice(0, 12);
    expect(top.sort((a, b) => a - b)).toEqual([...upTo(7, 12), ...upTo(32, 39)]);
  });
});

it('reaches the maximum likelihood estimate with gaps and weights', async () => {
  const data = Float64Array.of(1, 2, 2, 1, 3, 5, 4, 4, 5, 0, 0, 3);
  const rows = { data, rows: 6, columns: 2, mask: data.map(Math.sign) };
  const { value } = await run({}, 0, ({ host }) => fitByEm(host, rows, Float64Array.of(1, 2, 1, 1, 3, 1)));
  expectWithin(
    [...value.mean, ...value.covariance],
    [3.340077, 3.444552, 2.091367, 1.960145, 1.960145, 3.118963],
    1e-6,
  );
});

it('keeps a correlation of 0.8 in the Winsorized scatter when 2% of each column is wrong', async () => {
  const rows = normalRows(5000, 4, 1, 0.8).map((row, i) => (i % 50 < 4 ? row.with(i % 50, 50) : row));
  const { scatter } = await estimate(rows, { method: 'winsorized' });
  expectWithin([scatter[0][1] / Math.sqrt(scatter[0][0] * scatter[1][1])], [0.8], 0.06);
});

it.each([
  [0, 0.8, 0.803],
  [0.05, 0.709, 0.717],
])('agrees with an independent I2D and F2D on one pair with a share of %f spoiled', async (share, iterated, fast) => {
  const n = 50_000;
  const rows = normalRows(n, 2, 1, 0.8).map((row, i) => (i < share * n ? [10, -10] : row));
  const { value } = await run({}, 0, async ({ host }) => {
    const pair = await standardiseVariables(
      host,
      host.loadPlain({ data: Float64Array.from(rows.flat()), rows: n, columns: 2 }),
      'mad',
    );
    const start = correlation(await valuesOf(host, await clippedMoments(host, pair)));
    const shrunken = await shrunkenMoments(host, pair, host.upload([1, 2, 2], [1, start, start, 1]));
    return [await valuesOf(host, await iteratedMoments(host, pair)), await valuesOf(host, shrunken)];
  });
  expectWithin(value.map(correlation), [iterated, fast], 0.01);
});
