import { withDatasets } from './harness/data.js';
import { runFarout } from './harness/launch.js';
import { formatBytes, type Case } from './harness/row.js';

const ROWS = 100;
const COLUMNS = 20_000;
const LIMIT_BYTES = 1e9;

/** No peer runs here: one p × p matrix of this width takes 3.2 GB. */
export function memoryCase(name: string, method?: string): Case {
  return {
    name,
    title: `peak memory of ${method ?? 'the default method'} on ${ROWS} × ${COLUMNS}, one cold run`,
    run: () =>
      withDatasets(1, ROWS, COLUMNS, (data) => {
        const ours = runFarout<{ peakBytes: number; flagged: number }>('detect', method ? [...data, method] : data);
        const figure = `peak ${formatBytes(ours.peakBytes)}`;
        return {
          sides: { farout: ours },
          checks: [{ figure, target: `under ${formatBytes(LIMIT_BYTES)}`, met: ours.peakBytes < LIMIT_BYTES }],
          notes: [`${ours.flagged} rows flagged; ${ROWS / 10} are outliers`],
        };
      }),
  };
}
