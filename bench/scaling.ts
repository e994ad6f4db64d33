import { DETECTORS } from '../src/detectors/table.js';
import { withDatasets } from './harness/data.js';
import { runFarout } from './harness/launch.js';
import type { Case, Check } from './harness/row.js';

const ROWS = 20_000;
const COLUMNS = 10;
const MAX = 12;
/** The first two have a limit on the rows instead. The last compares each row with a sample, which takes a minute. */
const LIMITED = ['rotation', 'scale-ratio', 'epidemic'];

export const scalingCase: Case = {
  name: 'scaling',
  title: `each detector on ${10 * ROWS} × ${COLUMNS} against a tenth of the rows, one cold run each`,
  run() {
    const methods = Object.keys(DETECTORS).filter((method) => !LIMITED.includes(method));
    const [small, large] = [ROWS, 10 * ROWS].map((rows) =>
      withDatasets(1, rows, COLUMNS, (data) => methods.map((method) => runFarout('detect', [...data, method]))),
    );
    const checks = methods.map((method, i): Check => {
      const time = large[i].seconds / small[i].seconds;
      const memory = (large[i].peakBytes ?? 1) / (small[i].peakBytes ?? 1);
      return {
        figure: `${method}: ${large[i].seconds.toFixed(2)} s, time ${time.toFixed(1)}×, memory ${memory.toFixed(1)}×`,
        target: `at most ${MAX}×`,
        met: Math.max(time, memory) <= MAX,
      };
    });
    return { sides: {}, checks, notes: [] };
  },
};
