import { describe, expect, it } from 'vitest';
import { createCpuDevice } from '../../../src/backend/cpu/device.js';
import { runCall } from '../../../src/devices/scope.js';
import { range } from '../../../src/core/matrix.js';
import { rocAuc } from '../../../src/core/metrics.js';
import { ensemble } from '../../../src/detectors/ensemble/ensemble.js';
import { detect } from '../../../src/index.js';
import { classic } from '../../support/data.js';
import { expectClose, fromOne } from '../../support/expect.js';
import { normalRows, upTo } from '../../support/random.js';

describe('the default method', () => {
  it.each([
    ['octane', 226, [25, 26, 36, 37, 38, 39]],
    ['hbk', 3, upTo(1, 15)],
    ['wood', 5, [4, 6, 8, 19]],
  ])('flags the known outliers of %s and no others, for any seed', async (name, columns, expected) => {
    for (const seed of [undefined, ...upTo(2, 8)]) {
      expect(fromOne((await detect(classic(name, columns), { seed })).outliers)).toEqual(expected);
    }
  });

  it('finds rows that only break a correlation', async () => {
    const broken = normalRows(50, 40, 2).map((row) => row.map((cell) => 0.7 * cell));
    const { scores } = await detect([...broken, ...normalRows(950, 40, 1, 0.9)]);
    expect(rocAuc(scores, new Uint8Array(1000).fill(1, 0, 50))).toBeGreaterThanOrEqual(0.99);
  });

  it('sees one huge cell among thousands of columns', async () => {
    const rows = normalRows(40, 5000);
    rows[7][4321] = 1e300;
    expect((await detect(rows)).outliers).toEqual([7]);
  });

  it("gives the first release's scores with plain", async () => {
    const { scores, cutoff } = await detect(classic('octane'), { plain: true });
    expectClose([cutoff, scores[24], scores[25], scores[38]], [3.531, 7.062, 7.797, 7.366], 0, 5e-4);
  });

  it('depends on the seed, and on nothing else', async () => {
    const [first, again, other] = await Promise.all([5, 5, 6].map((seed) => detect(normalRows(90, 6), { seed })));
    expect(again.scores).toEqual(first.scores);
    expect(other.scores).not.toEqual(first.scores);
  });

  it('drops and counts the members that degenerate', async () => {
    const cpu = createCpuDevice(1);
    const cholesky: typeof cpu.kernels.cholesky = async (...args) => {
      const result = await cpu.kernels.cholesky(...args);
      cpu.view(result.deficiency)[1] = 1;
      return result;
    };
    const failing = { ...cpu, kernels: { ...cpu.kernels, cholesky } };
    const warnings = new Set<string>();
    const matrix = { data: Float64Array.from(normalRows(50, 4).flat()), rows: 50, columns: 4 };
    const { state } = await runCall({ device: failing, cpu, warnings }, (ops) =>
      ensemble.fit(ops, { matrix, columns: range(0, 4) }, { members: 12, plain: true }, 1),
    );
    expect([...warnings]).toEqual(['Dropped 2 of 12 members that degenerated.']);
    expect(state.map(({ center }) => center.shape[0])).toEqual([2, 8]);
  });
});
