import { expect, it } from 'vitest';
import { flagMetrics, rocAuc } from '../../src/core/metrics.js';
import { detect, simulate } from '../../src/index.js';
import { classic, describeWithData, reference } from '../support/data.js';
import { expectClose, expectRefusal } from '../support/expect.js';
import { oddsSet, onOdds } from '../support/odds.js';

it("knn gives scikit-learn's distances, in units of the largest MAD", async () => {
  const { scores } = await detect(classic('hbk', 3), { method: 'knn', standardize: false });
  const expected: number[] = reference('scikit-learn').fifthNeighbour;
  expectClose(
    scores.map((score) => (score * expected[0]) / scores[0]),
    expected,
    1e-12,
  );
});

it('knn refuses a search that it cannot finish', async () => {
  const data = await simulate({ rows: 1_000_000, columns: 1 });
  await expectRefusal(detect(data, { method: 'knn', subsample: 1_000_000 }), 'LIMIT_EXCEEDED', /Lower subsample/);
});

it('the default method is not captured by a tight cluster', async () => {
  const data = await simulate({ rows: 400, columns: 40, correlation: 'mixing', outliers: 'point' });
  expect(rocAuc((await detect(data)).scores, data.labels)).toBeGreaterThanOrEqual(0.95);
});

describeWithData('on the ODDS sets', () => {
  it('the default method reaches a mean ROC AUC of 0.86, a mean average precision of 0.49 and an F1 of 0.28', async () => {
    const { auc, precision, f1 } = await onOdds({});
    expect(auc).toBeGreaterThanOrEqual(0.86);
    expect(precision).toBeGreaterThanOrEqual(0.49);
    expect(f1).toBeGreaterThanOrEqual(0.28);
  });

  it.each([
    ['iforest', 0.844, 0.466, 0.015],
    ['ecod', 0.805, 0.403, 0.002],
  ] as const)('%s is as accurate as scikit-learn or PyOD', async (method, ...[auc, precision, tolerance]) => {
    const ours = await onOdds({ method });
    expectClose([ours.auc, ours.precision], [auc, precision], 0, tolerance);
  });

  it("fdb ranks musk's 97 outliers first, and oedpm reaches an F1 of 0.9", async () => {
    const musk = await oddsSet('musk.npz');
    expect(rocAuc((await detect(musk, { method: 'fdb', notion: 'l2' })).scores, musk.labels!)).toBe(1);
    // With random directions the order is perfect for some seeds, and for others a few rows short of it.
    expect(rocAuc((await detect(musk, { method: 'fdb' })).scores, musk.labels!)).toBeGreaterThan(0.9999);
    const { scores, cutoff } = await detect(musk, { method: 'oedpm' });
    expect(flagMetrics(scores, musk.labels!, cutoff).f1).toBeGreaterThanOrEqual(0.9);
  });
});
