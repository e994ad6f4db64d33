import { describe, expect, it } from 'vitest';
import { detect, estimate, estimateErrors } from '../../src/index.js';
import { classic } from '../support/data.js';
import { expectClose, fromOne, mean } from '../support/expect.js';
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
