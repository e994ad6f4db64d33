import { expect, it } from 'vitest';
import { isRateWarning } from '../../../src/detectors/common/rate.js';
import { detect } from '../../../src/index.js';
import { normalRows, upTo } from '../../support/random.js';

const places = (n: number) => ({ coordinates: normalRows(n, 2, 7) });
const groupsOf = (size: number) => (n: number) => ({ groups: upTo(0, n).map((i) => Math.floor(i / size)) });

it.each([
  ['cellwise', 18, 2, groupsOf(9), /10 rows in each group/],
  ['cellwise', 22, 6, groupsOf(11), /12 rows in each group/],
  ['cellwise', 24, 6, groupsOf(12), undefined],
  ['ssmrcd', 20, 2, places, /25 rows/],
  ['ssmrcd', 30, 10, places, /40 rows/],
  ['ssmrcd', 40, 10, places, undefined],
  ['ssmrcd', 60, 3, groupsOf(10), /20 rows in each group/],
  ['ssmrcd', 60, 3, groupsOf(20), undefined],
  ['isolation-degree', 30, 10, places, /5 rows per column/],
  ['isolation-degree', 50, 10, places, undefined],
] as const)('warns of the rate of %s only where it fails: %i × %i', async (method, n, p, metadataOf, needs) => {
  const { warnings } = await detect(normalRows(n, p), { method, ...metadataOf(n) });
  expect(warnings.filter(isRateWarning)).toEqual(needs ? [expect.stringMatching(needs)] : []);
});

it('scores by the units of the columns with spatial-lof', async () => {
  const rows = normalRows(100, 3).with(0, [10, 0, 0]);
  const rescaled = rows.map(([first, ...others]) => [first / 1000, ...others]);
  expect((await detect(rows, { method: 'spatial-lof', ...places(100) })).outliers).toContain(0);
  expect((await detect(rescaled, { method: 'spatial-lof', ...places(100) })).outliers).not.toContain(0);
});
