import { it } from 'vitest';
import { ESTIMATORS } from '../../src/estimators/table.js';
import { estimate } from '../../src/index.js';
import { expectClose } from '../support/expect.js';
import { normalRows } from '../support/random.js';

it.each(Object.keys(ESTIMATORS).filter((name) => !['pairwise-w', 't2', 'fourth-moments'].includes(name)))(
  '%s is consistent at the normal',
  async (method) => {
    const { location, scatter } = await estimate(
      normalRows(12_000, 2, 3, 0.5).map(([x, y]) => [5 + 2 * x, y]),
      { method } as never,
    );
    expectClose([...location, ...scatter.flat()], [5, 0, 4, 1, 1, 1], 0.13, 0.08);
  },
);
