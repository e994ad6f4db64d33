import { expect, it } from 'vitest';
import { ESTIMATORS, type ScatterName } from '../../src/estimators/table.js';
import { cluster, depth, detect, estimate, ics, mrcdBatch, pca, regress } from '../../src/index.js';
import { expectRefusal } from '../support/expect.js';
import { normalRows } from '../support/random.js';

const wide = normalRows(8, 12);
const twoRows = normalRows(2, 3);

it.each(Object.keys(ESTIMATORS) as ScatterName[])(
  'estimate with %s recommends only a method that it can run',
  async (method) => {
    for (const rows of [wide, twoRows]) {
      const message = await estimate(rows, { method }).then(
        () => '',
        (error: Error) => error.message,
      );
      const recommended = /Use the method ([\w-]+)/.exec(message)?.[1] as ScatterName | undefined;
      if (recommended) await expect(estimate(rows, { method: recommended })).resolves.toBeDefined();
    }
  },
);

it('recommends mrcd by the option that the function has', async () => {
  const response = wide.map(([first], i) => first + i);
  await expectRefusal(estimate(wide, { method: 's' }), 'UNSUPPORTED_SHAPE', /Use the method mrcd\.$/);
  await expectRefusal(regress(wide, response, { method: 's' }), 'UNSUPPORTED_SHAPE', /Use the method mrcd\.$/);
  await expectRefusal(depth(wide, { notion: 'mahalanobis' }), 'UNSUPPORTED_SHAPE', /Use the scatter mrcd\.$/);
  await expectRefusal(detect(twoRows, { method: 'mrcd' }), 'UNSUPPORTED_SHAPE', /Use the method ensemble\.$/);
});

it('recommends no method where the function has none', async () => {
  for (const call of [() => ics(wide), () => cluster(wide), () => pca(twoRows), () => mrcdBatch([twoRows])])
    await expectRefusal(call(), 'UNSUPPORTED_SHAPE', /columns\. Give it a table of that shape\.$/);
});
