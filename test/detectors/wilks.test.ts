/** The figures of White (1992). */
import { describe, expect, it } from 'vitest';
import { detect } from '../../src/index.js';
import { classic } from '../support/data.js';
import { expectClose, fromOne } from '../support/expect.js';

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
