import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { isRateWarning } from '../../src/detectors/common/rate.js';
import { skewedCutoff } from '../../src/detectors/common/skewed-cutoff.js';
import { detect, type DetectOptions } from '../../src/index.js';
import { classic } from '../support/data.js';
import { expectClose, mean } from '../support/expect.js';
import { normalRows, upTo } from '../support/random.js';

const FRESH_ROWS = 200;

it.each([
  { method: 'detmcd', n: 60, p: 25, correlation: 0.5, seeds: 10, limit: 0.06 },
  { method: 'mrcd', n: 60, p: 200, correlation: 0.5, seeds: 6, limit: 0.02 },
  { method: 'ecod', n: 60, p: 500, correlation: 0, seeds: 4, limit: 0.03 },
  { method: 'ecod', n: 200, p: 20, correlation: 0.5, seeds: 6, limit: 0.04 },
  { method: 'knn', n: 50, p: 5, correlation: 0.8, seeds: 20, limit: 0.06 },
] as const)(
  '$method flags at most $limit of clean rows at $n × $p',
  async ({ method, n, p, correlation, seeds, limit }) => {
    const training = [];
    const fresh = [];
    for (const seed of upTo(0, seeds)) {
      const { outliers, model } = await detect(normalRows(n, p, seed, correlation), { method });
      training.push(outliers.length / n);
      fresh.push((await model.score(normalRows(FRESH_ROWS, p, 100 + seed, correlation))).outliers.length / FRESH_ROWS);
    }
    expect(mean(training)).toBeLessThanOrEqual(limit);
    expect(mean(fresh)).toBeLessThanOrEqual(limit);
  },
);

it.each([
  { method: 'mcd', failing: [30, 10], holding: [50, 10] },
  { method: 'detmcd', failing: [30, 10], holding: [100, 25] },
  { method: 'knn', failing: [30, 40], holding: [40, 30] },
  { method: 'oedpm', failing: [20, 2], holding: [60, 2] },
])('$method warns of its rate at $failing, and not at $holding', async ({ method, failing, holding }) => {
  const warns = async ([n, p]: number[]) =>
    (await detect(normalRows(n, p), { method } as DetectOptions)).warnings.some(isRateWarning);
  expect([await warns(failing), await warns(holding)]).toEqual([true, false]);
});

it("keeps scikit-learn's cutoff in iforest, and warns where that flags many clean rows", async () => {
  const { cutoff, outliers, warnings } = await detect(normalRows(50, 5, 1, 0.5), { method: 'iforest' });
  expect([cutoff, outliers.length > 5, warnings.some(isRateWarning)]).toEqual([0.5, true, true]);
});

it("warns that rrcov's alpha is h", async () => {
  const warningsAt = async (alpha: number) => (await detect(classic('stackloss'), { method: 'mcd', alpha })).warnings;
  expect(await warningsAt(0.75)).toEqual([expect.stringMatching(/set h to 0\.75/)]);
  expect(await warningsAt(0.1)).toEqual([]);
});

it('ecod scores a new row as it would as one more training row', () =>
  fc.assert(
    fc.asyncProperty(fc.nat(), async (seed) => {
      const [row, ...others] = normalRows(12, 6, seed);
      const { model } = await detect(others, { method: 'ecod' });
      const { scores } = await detect([row, ...others], { method: 'ecod' });
      expectClose((await model.score([row])).scores, [scores[0]], 1e-9);
    }),
    { seed: 1, numRuns: 10 },
  ));

describe('the cutoff for skewed scores', () => {
  const scores = Float64Array.from(normalRows(20_000, 1), ([z]) => Math.exp(3 + 0.2 * z));

  it('is the 99.5% point of log-normal scores', () => {
    expectClose([skewedCutoff(scores)], [Math.exp(3 + 0.2 * 2.576)], 0.01);
  });

  it('stays below a fifth of the scores that lie beyond a gap', () => {
    expect(skewedCutoff(scores.map((score, i) => (i % 5 === 0 ? 1000 : score)))).toBeLessThan(40);
  });
});
