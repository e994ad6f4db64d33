import { describe, expect, it } from 'vitest';
import { cluster, detect, estimate, estimateErrors } from '../../src/index.js';
import { gapThreshold } from '../../src/models/cluster.js';
import { classic } from '../support/data.js';
import { expectClose, fromOne, mean } from '../support/expect.js';
import { farout, fixture } from '../support/files.js';
import { normalRows, upTo } from '../support/random.js';

describe('kurtosis', () => {
  it("flags hbk's rows 1 to 14 with no parameters", async () => {
    expect(fromOne((await detect(classic('hbk', 3), { method: 'kurtosis' })).outliers)).toEqual(upTo(1, 15));
  });

  it.each([
    ['heart', 2, [2, 6, 8, 10, 12]],
    ['phosphor', 2, [1, 6]],
    ['stackloss', 4, [1, 2, 3, 4, 13, 14, 20, 21]],
    ['salinity', 3, [5, 10, 11, 15, 16, 17, 23, 24]],
    ['hbk', 3, upTo(1, 15)],
    ['coleman', 5, [1, 6, 9, 10, 11, 13, 18]],
    ['wood', 5, [4, 6, 8, 19]],
    ['bushfire', 5, [...upTo(7, 13), ...upTo(29, 39)]],
  ])("gives Peña and Prieto's flags on %s", async (name, columns, expected) => {
    expect(
      fromOne(
        (await detect(classic(name, columns), { method: 'kurtosis', profile: 'graded', extremes: 'max' })).outliers,
      ),
    ).toEqual(expected);
  });

  const clustered = (count: number, seed: number) =>
    normalRows(100, 5, seed).map((row, i) => (i < count ? row.map((cell) => 10 + 0.1 * cell) : row));

  it('finds a tight cluster of 30%, and flags 2 to 12% of clean rows', async () => {
    const [found, alarms, conditions] = [[], [], []] as number[][];
    const truth = {
      location: Array(5).fill(0),
      scatter: upTo(0, 5).map((i) => upTo(0, 5).map((j) => Number(i === j))),
    };
    for (const seed of upTo(0, 30)) {
      found.push(Number((await detect(clustered(30, seed), { method: 'kurtosis' })).outliers[29] === 29));
      alarms.push((await detect(clustered(0, seed), { method: 'kurtosis' })).outliers.length);
      conditions.push(
        Math.LN10 *
          (await estimateErrors(await estimate(clustered(10, seed), { method: 'kurtosis' }), truth)).logCondition,
      );
    }
    expect(mean(found)).toBeGreaterThanOrEqual(0.93);
    expectClose([mean(alarms) / 100], [0.07], 0, 0.05);
    expectClose([mean(conditions)], [0.9], 0, 0.3);
  });
});

describe('cluster', () => {
  it('has the published thresholds', () => {
    expectClose(
      [gapThreshold(75, 2), gapThreshold(80, 4), gapThreshold(600, 30)],
      [0.05965, 0.08291, 0.02248],
      0,
      1e-5,
    );
  });

  it.each([1, 2])("recovers Ruspini's groups in %i passes", async (passes) => {
    const { labels, sizes } = await cluster(classic('ruspini'), { passes });
    const groupsIn = (label: number) =>
      new Set(
        upTo(0, 75).flatMap((row) => (labels[row] === label ? [[20, 43, 60, 75].findIndex((end) => row < end)] : [])),
      ).size;
    expect([sizes[3] >= 15, sizes.slice(0, 4).reduce((a, b) => a + b) >= 72, upTo(0, 4).map(groupsIn)]).toEqual([
      true,
      true,
      [1, 1, 1, 1],
    ]);
  });

  it('leaves one normal cloud nearly whole', async () => {
    const shares = await Promise.all(
      upTo(0, 20).map(async (seed) => (await cluster(normalRows(80, 4, seed))).sizes[0] / 80),
    );
    expect(mean(shares)).toBeGreaterThanOrEqual(0.97);
  });

  it('is a command', () => {
    const lines = farout(['cluster', fixture('classic/ruspini.csv')]).stdout.split('\n');
    expect([lines[0], lines[21], lines.length]).toEqual(['row,cluster,outlier', '21,1,0', 77]);
  });
});
