import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { residualCutoff } from '../../../src/detectors/groups/cell-cutoff.js';
import { detect } from '../../../src/index.js';
import { expectClose, expectWithin, mean } from '../../support/expect.js';
import { normalRows, plantedRows, upTo } from '../../support/random.js';

const alternating = (n: number) => upTo(0, n).map((i) => i % 2);
const fit = (rows: number[][], groups?: number[]) => detect(rows, { method: 'cellwise', groups, threads: 1 });

describe('the mixing of cellwise', () => {
  /** Two alike groups of 40 rows, fitted without and with one absurd cell in this row. */
  async function fitBoth(seed: number, row: number) {
    const rows = plantedRows(80, 5, 4, 8, seed);
    const spoiled = rows.with(row, rows[row].with(2, 1e300));
    return { before: await fit(rows, alternating(80)), after: await fit(spoiled, alternating(80)) };
  }
  const movedFlags = (before: readonly number[], after: readonly number[], row: number) =>
    upTo(0, 80).filter((i) => i !== row && before.includes(i) !== after.includes(i));

  it('lets one cell move at most one other flag between two small, alike groups', async () => {
    const { before, after } = await fitBoth(1, 40);
    expect(movedFlags(before.outliers, after.outliers, 40).length).toBeLessThanOrEqual(1);
  });

  it('seldom lets one cell move another flag', async () => {
    // The last two tables have rows near the cutoff, which the cell does tip.
    const counts: number[] = [];
    for (const seed of [...upTo(2, 10), 69, 251]) {
      const { before, after } = await fitBoth(seed, 4);
      counts.push(movedFlags(before.outliers, after.outliers, 4).length);
    }
    expect(Math.max(...counts)).toBeLessThanOrEqual(2);
    expect(mean(counts)).toBeLessThanOrEqual(0.5);
  });

  it('is none between alike groups', async () => {
    const property = fc.asyncProperty(fc.integer({ min: 1, max: 1000 }), async (seed) => {
      const { mixing } = await fit(normalRows(80, 5, seed, 0.5), alternating(80));
      expect(mixing!.shares.flat()).toEqual([1, 0, 0, 1]);
    });
    await fc.assert(property, { seed: 1, numRuns: 6 });
  });

  it('scores tiny, alike groups as one', async () => {
    const rows = [5, 5, 9, 5, 5, 1, 5, 5, 6, 5].map((value) => [value]);
    expect((await fit(rows, alternating(10))).scores).toEqual((await fit(rows)).scores);
  });

  it.each([10, 35])('finds that %i of 100 rows in each group follow the other', async (count) => {
    const follows = (i: number) => (i < 2 * count ? i + 1 : i) % 2;
    const rows = normalRows(200, 3).map((row, i) => row.map((cell) => cell + 8 * follows(i)));
    const { mixing, outliers } = await fit(rows, alternating(200));
    expectWithin([mixing!.shares[0][1], mixing!.shares[1][0]], [count / 100, count / 100], 0.02);
    expect(outliers.length).toBeLessThanOrEqual(6);
  });
});

describe('the cutoff of cellwise', () => {
  it('tends to the normal quantile, widened for the trimmed variance', () => {
    // qnorm(0.995) * sqrt(0.99 / pchisq(qchisq(0.99, 1), 3)) in R.
    expectClose([residualCutoff({ rows: 1e6, predictors: 1 }, 1)], [2.6786], 1e-3);
  });

  it.each([
    ['one group of 50 × 5', 5, (n: number) => upTo(0, n).map(() => 0), 50],
    ['two groups of 30 × 10', 10, alternating, 60],
    ['a group of 15 beside one of 60', 4, (n: number) => upTo(0, n).map((i) => Number(i % 5 === 0)), 75],
  ])('flags few training and new rows with %s', async (_name, p, groupsOf, n) => {
    const training: number[] = [];
    const fresh: number[] = [];
    for (const seed of upTo(0, 5)) {
      const { outliers, model, warnings } = await fit(normalRows(n, p, seed, 0.5), groupsOf(n));
      const scored = await model.score(normalRows(200, p, 100 + seed, 0.5), { groups: groupsOf(200) });
      expect(warnings).toEqual([]);
      training.push(outliers.length / n);
      fresh.push(scored.outliers.length / 200);
    }
    expect(mean(training)).toBeLessThanOrEqual(0.025);
    expect(mean(fresh)).toBeLessThanOrEqual(0.025);
  });
});
