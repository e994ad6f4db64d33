/** The two tests for wide data, against their papers' tables. */
import { describe, expect, it } from 'vitest';
import { run } from '../../src/api/run.js';
import { flagMetrics } from '../../src/core/metrics.js';
import { distancesTo, hyperplaneThrough, nullDraws } from '../../src/estimators/rotation.js';
import { valuesOf } from '../../src/estimators/common/tensors.js';
import { detect, simulate } from '../../src/index.js';
import { expectClose, expectRefusal, mean } from '../support/expect.js';
import { normalRows, plantedRows, upTo } from '../support/random.js';

describe('rmdp', () => {
  it.each([
    [50, 'shift', 6.9, 0.2, 1.2],
    [200, 'shift', 6.2, 7.9, 3.5],
    [100, 'sparse', 6.4, 0.4, 1.2],
  ] as const)(
    'has the published errors at %i columns, %s outliers',
    async (columns, outliers, first, second, tolerance) => {
      const rates = [];
      for (const seed of upTo(0, 200)) {
        const data = await simulate({
          rows: 100,
          columns,
          correlation: 'autoregressive',
          outliers,
          distance: 10,
          seed,
        });
        const { scores, cutoff } = await detect(data, { method: 'rmdp', correction: false });
        rates.push(flagMetrics(scores, data.labels, cutoff));
      }
      expect(Math.abs(100 * mean(rates.map((rate) => rate.falseAlarmRate)) - first)).toBeLessThan(0.8);
      expect(Math.abs(100 * mean(rates.map((rate) => rate.missRate)) - second)).toBeLessThan(tolerance);
    },
  );

  it('flags the rows whose p-value is under alpha, and warns of a dominant factor', async () => {
    const { pValues, outliers, warnings } = await detect(normalRows(100, 300, 1, 0.3), {
      method: 'rmdp',
      correction: false,
    });
    expect(upTo(0, 100).filter((row) => pValues![row] < 0.05)).toEqual(outliers);
    expect(warnings).toEqual([expect.stringMatching(/strongly correlated/)]);
  });
});

describe('rotation', () => {
  /** Each row's distance to the hyperplane of the others, and draws of the largest under rotation. */
  async function leaveOneOut(rows: number[][], seed = 1) {
    const all = Int32Array.from(rows.keys());
    const { value } = await run({}, 0, async (ops) => {
      const y = ops.upload(
        [1, rows[0].length, rows.length],
        rows[0].flatMap((_, j) => rows.map((row) => row[j])),
      );
      const gram = await ops.matmul(y, y, { transposeA: true });
      const distances = [];
      for (const i of all) {
        const plane = await hyperplaneThrough(
          ops.host,
          y,
          gram,
          all.filter((row) => row !== i),
        );
        distances.push((await valuesOf(ops, await distancesTo(ops, plane, y)))[i]);
      }
      return { distances, draws: (await nullDraws(ops, gram, [all], 99, seed))[0] };
    });
    return value;
  }

  it('measures distances to hyperplanes', async () => {
    const { distances } = await leaveOneOut([
      [0, 0, 1, 0],
      [1, 0, 1, 0],
      [0, 1, 1, 0],
      [1, 1, 4, 4],
    ]);
    expectClose(distances, [0.70014, 0.980581, 0.980581, 5], 0, 1e-6);
  });

  it('has its nominal size without screening', async () => {
    const rejected = [];
    for (const seed of upTo(0, 1000)) {
      const { distances, draws } = await leaveOneOut(normalRows(6, 30, seed, 0.3), seed);
      rejected.push(Number(Math.max(...distances) > draws[94]));
    }
    expect(Math.abs(mean(rejected) - 0.05)).toBeLessThan(0.02);
  });

  it.each([
    [{ correlation: 'autoregressive', rho: 0.8 }, 0.44, 0.42],
    [{ correlation: 'equal', rho: 0.3 }, 2.48, 1.2],
  ] as const)('flags as many clean rows as published under %j', async (design, expected, tolerance) => {
    const counts = [];
    for (const seed of upTo(0, 50)) {
      counts.push(
        (await detect(await simulate({ rows: 50, columns: 1000, seed, ...design }), { method: 'rotation', seed }))
          .outliers.length,
      );
    }
    expect(Math.abs(mean(counts) - expected)).toBeLessThan(tolerance);
  });

  it('finds shifted rows, with the least p-value', async () => {
    const { outliers, pValues, model } = await detect(plantedRows(100, 1000, 15, 1), { method: 'rotation' });
    expect(outliers.slice(0, 15)).toEqual(upTo(0, 15));
    expect([pValues![0], (await model.score(plantedRows(1, 1000, 1, 1, 7))).pValues![0]]).toEqual([1 / 501, 1 / 501]);
  });

  it('refuses rows of low rank', () => {
    const rows = normalRows(20, 3).map((row) => upTo(0, 50).map((j) => row[0] + j * row[1] + j * j * row[2]));
    return expectRefusal(detect(rows, { method: 'rotation' }), 'SINGULAR_DATA', /combinations/);
  });
});
