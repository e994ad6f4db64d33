import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { conformalCutoff, conformalPValue } from '../../../src/api/model/conformal.js';
import { largestRejected } from '../../../src/api/model/fdr.js';
import { heldOutParts } from '../../../src/api/model/held-out.js';
import { range } from '../../../src/core/matrix.js';
import { VERSION } from '../../../src/core/version.js';
import { detect, loadModel } from '../../../src/index.js';
import { expectRefusal, mean } from '../../support/expect.js';
import { normalRows, plantedRows, upTo } from '../../support/random.js';

const SEEDED = { seed: 1, numRuns: 200 };
const skewedRows = (n: number, seed: number) => normalRows(n, 4, seed, 0.5).map((row) => row.map(Math.exp));
const ring = (n: number, seed: number) =>
  normalRows(n, 3, seed).map(([a, b, noise]) => [a, b].map((cell) => ((10 + noise / 4) * cell) / Math.hypot(a, b)));

describe('conformal p-values', () => {
  it('count the held-out scores that are at least as high', () => {
    const calibration = Float64Array.of(1, 2, 2, 3);
    expect([0, 2, 2.5, 3, 9].map((score) => conformalPValue(calibration, score))).toEqual([1, 0.8, 0.4, 0.4, 0.2]);
  });

  it('are at most the rate exactly above the cutoff, ties included', () => {
    const score = fc.integer({ min: 0, max: 30 });
    const holds = (scores: number[], percent: number, fresh: number) => {
      const calibration = Float64Array.from(scores).sort();
      const { cutoff, expected } = conformalCutoff(calibration, percent / 100);
      expect(fresh > cutoff).toBe(conformalPValue(calibration, fresh) <= expected.rate + 1e-12);
    };
    const scores = fc.array(score, { minLength: 1, maxLength: 150, size: 'max' });
    fc.assert(fc.property(scores, fc.integer({ min: 1, max: 99 }), score, holds), SEEDED);
  });

  it('come from parts that hold no row out twice, and never fit on a held-out row', () => {
    const holds = (n: number, seed: number) => {
      const parts = heldOutParts(range(0, n), { rate: 0.01, seed });
      for (const { fitted, heldOut } of parts) expect(Int32Array.of(...fitted, ...heldOut).sort()).toEqual(range(0, n));
      const heldOut = parts.flatMap((part) => [...part.heldOut]);
      expect([heldOut.length, new Set(heldOut).size]).toEqual(n < 4000 ? [n, n] : [2000, 2000]);
    };
    fc.assert(fc.property(fc.integer({ min: 3, max: 6000 }), fc.nat(), holds), { ...SEEDED, numRuns: 12 });
  });
});

describe('a fit on trusted rows', () => {
  it.each([
    ['ensemble', 200, 8],
    ['ensemble', 4000, 2],
    ['ecod', 200, 8],
    ['detmcd', 200, 8],
  ] as const)('with %s on %i skewed rows flags its rate of new ones', async (method, n, fits) => {
    const shares = [];
    for (const seed of upTo(0, fits)) {
      const { model } = await detect(skewedRows(n, seed), { method, novelty: true, falseAlarmRate: 0.1 });
      shares.push((await model.score(skewedRows(2000, 50 + seed))).outliers.length / 2000);
    }
    expect(Math.abs(mean(shares) - 0.1)).toBeLessThan(0.025);
  });

  it('finds a row in the hole of a ring', async () => {
    const { model } = await detect(ring(300, 1), { novelty: true });
    const { outliers, pValues } = await model.score([
      [0, 10],
      [0, 0],
    ]);
    expect([outliers, pValues?.[1]]).toEqual([[1], 1 / 301]);
  });

  it('takes a small distant cluster for normal', async () => {
    const rows = (seed: number) => normalRows(300, 3, seed).map((row, i) => row.map((x) => x + (i < 24 ? 12 : 0)));
    const { model } = await detect(rows(1), { novelty: true });
    expect((await model.score(rows(2).slice(0, 24))).outliers.length).toBeLessThan(4);
  });

  it('saves, streams and explains', async () => {
    const { model } = await detect(normalRows(200, 4), { novelty: true });
    const fresh = normalRows(30, 4, 2).with(7, [0, 0, 25, 0]);
    const loaded = loadModel(JSON.stringify(model));
    const { scores, pValues, outliers } = await model.score(fresh);
    expect(outliers).toContain(7);
    for await (const block of loaded.scoreStream([fresh])) expect(block).toMatchObject({ scores, pValues, outliers });
    expect((await loaded.explain([fresh[7]]))[0][0]).toMatchObject({ column: 'V3', value: 25 });
  });

  it('leaves dropped rows out of the calibration', async () => {
    const rows = normalRows(150, 3).with(4, [NaN, 0, 0]);
    const { scores, pValues, model } = await detect(rows, { novelty: true, missing: 'drop' });
    expect([scores[4], pValues?.[4]]).toEqual([NaN, NaN]);
    expect((await model.score([[50, 50, 50]])).pValues?.[0]).toBe(1 / 150);
  });

  it('warns of a rate that the rows cannot support, with the least one', async () => {
    const { warnings } = await detect(normalRows(49, 3), { novelty: true });
    expect(warnings).toEqual([expect.stringMatching(/least possible rate is 0\.02\b.* needs 99 rows/)]);
    expect((await detect(normalRows(99, 3), { novelty: true })).warnings).toEqual([]);
  });

  it('takes another rate when it scores', async () => {
    const { model } = await detect(normalRows(200, 3), { method: 'knn', novelty: true });
    const { outliers, pValues = [] } = await model.score(normalRows(300, 3, 2), { falseAlarmRate: 0.2 });
    expect(outliers).toEqual(upTo(0, 300).filter((row) => pValues[row] <= 0.2));
  });

  it.each([
    [{ falseAlarmRate: 0.05 }, /needs "novelty"/],
    [{ novelty: true, contamination: 0.1 }, /does not apply/],
    [{ novelty: true, falseAlarmRate: 5 }, /between 0 and 1/],
    [{ novelty: true, members: 5 }, /no effect with novelty/],
    [{ fdr: 0.1 }, /needs p-values/],
  ])('refuses %j', (options, message) => expectRefusal(detect(normalRows(30, 2), options), 'INVALID_OPTION', message));

  it('refuses two rows', () => expectRefusal(detect([[1], [2]], { novelty: true }), 'UNSUPPORTED_SHAPE', /at least 3/));
});

describe('fdr', () => {
  it("rejects four of the fifteen p-values in Benjamini and Hochberg's example", () => {
    const tenThousandths = [1, 4, 19, 95, 201, 278, 298, 344, 459, 3240, 4262, 5719, 6528, 7590, 10_000];
    const pValues = Float64Array.from([NaN, ...tenThousandths.toReversed()], (p) => p / 10_000);
    expect(largestRejected(pValues, 0.05)).toBe(0.0095);
  });

  it('flags the outliers of a batch, and says that it depends on the batch', async () => {
    const { model } = await detect(normalRows(500, 3), { method: 'knn', novelty: true });
    const { outliers, scores, cutoff, warnings } = await model.score(plantedRows(200, 3, 8, 8, 2), { fdr: 0.1 });
    expect(outliers.slice(0, 8)).toEqual(upTo(0, 8));
    expect(outliers.length).toBeLessThan(12);
    expect(outliers).toEqual(upTo(0, 200).filter((row) => scores[row] > cutoff));
    expect(warnings).toEqual([expect.stringMatching(/depend on the batch/)]);

    const lone = await model.score(plantedRows(200, 3, 1, 8, 2), { fdr: 0.1 });
    expect([lone.outliers, lone.warnings[1]]).toEqual([[], expect.stringMatching(/unless at least 4 rows/)]);
    expect((await model.score([[9, 9, 9]], { fdr: 0.1 })).outliers).toEqual([0]);
  });

  it("uses a test's own p-values, and leaves its model's cutoff alone", async () => {
    const rows = plantedRows(80, 100, 3, 1);
    const [plain, result] = [await detect(rows, { method: 'rmdp' }), await detect(rows, { method: 'rmdp', fdr: 0.01 })];
    expect([result.outliers, result.model.cutoff]).toEqual([[0, 1, 2], plain.cutoff]);
  });
});

describe.each([true, false])('drift, with novelty %s,', (novelty) => {
  it('is reported for shifted rows alone, once for a whole stream', async () => {
    const { model } = await detect(normalRows(300, 4), { novelty });
    const fresh = normalRows(1000, 4, 2);
    expect((await model.score(fresh)).warnings).toEqual([]);
    const shifted = fresh.map((row) => row.map((cell) => cell + 2));
    const { warnings } = await model.score(shifted);
    expect(warnings).toEqual([expect.stringMatching(/of 1000 rows are flagged.*drift/)]);

    const streamed = [];
    for await (const block of model.scoreStream([shifted.slice(0, 500), shifted.slice(500)]))
      streamed.push(...block.warnings);
    expect(streamed).toEqual(warnings);
  });
});

it("saves a model's parameters, seed and version", async () => {
  const { model } = await detect(normalRows(60, 2), { method: 'rtrp', shape: 'mcd', h: 0.6, seed: 7, threads: 1 });
  const { parameters, seed, faroutVersion } = loadModel(JSON.stringify(model));
  expect([parameters, seed, faroutVersion]).toEqual([{ shape: 'mcd', h: 0.6 }, 7, VERSION]);
});
