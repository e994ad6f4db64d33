/** The figures of Mazumder and Serfling (2013). */
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { run } from '../../src/api/run.js';
import { valuesOf } from '../../src/estimators/common/tensors.js';
import { invariantDirections } from '../../src/estimators/rtrp.js';
import { detect } from '../../src/index.js';
import { classic } from '../support/data.js';
import { expectClose, fromOne } from '../support/expect.js';
import { normalRows, upTo } from '../support/random.js';

describe('rtrp', () => {
  const stackloss = classic('stackloss');

  it.each(['rtrp', 'mdp'] as const)('ranks stackloss as published, by %s', async (score) => {
    const { scores } = await detect(stackloss, { method: 'rtrp', score });
    const order = fromOne(upTo(0, 21).sort((a, b) => scores[b] - scores[a]));
    expect([order.slice(0, 4).sort((a, b) => a - b), order[4]]).toEqual([[1, 3, 4, 21], 2]);
    if (score === 'rtrp')
      expectClose(
        [0, 2, 3, 20, 1].map((row) => scores[row]),
        [0.9839, 0.9801, 0.9771, 0.9734, 0.9678],
        0,
        0.0005,
      );
    const mapped = new Matrix(stackloss).mmul(new Matrix(normalRows(4, 4))).add(3);
    expectClose((await detect(mapped, { method: 'rtrp', score })).scores, scores, 1e-6);
  });

  it("standardises by the paper's matrix D", async () => {
    const { value } = await run({}, 0, async ({ host }) => {
      const x = host.upload([1, 2, 5], [1, 5, 3, 8, 13, 2, 4, 11, 1, 18]);
      return valuesOf(
        host,
        (await invariantDirections(host, x, Int32Array.of(4, 2, 3), host.upload([1, 2, 2], [1, 0, 0, 1])))!,
      );
    });
    expectClose(
      value,
      [-17, 5, 7, -10].map((cell) => cell / 135),
      1e-9,
    );
  });
});
