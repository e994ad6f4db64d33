import { describe, expect, it } from 'vitest';
import { cluster } from '../../src/index.js';
import { gapThreshold } from '../../src/models/cluster.js';
import { classic } from '../support/data.js';
import { expectClose, mean } from '../support/expect.js';
import { farout, fixture } from '../support/files.js';
import { normalRows, upTo } from '../support/random.js';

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
