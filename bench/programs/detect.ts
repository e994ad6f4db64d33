/** FILE 1 ROWS COLUMNS [METHOD]: one call of `detect`, so that the peak memory is that of one call. */
import { detect } from '../../src/index.js';
import { readDatasets } from '../harness/data.js';
import { report } from '../harness/measure.js';

const args = process.argv.slice(2);
const [data] = readDatasets(args);

const start = performance.now();
const { outliers } = await detect(data, (args[4] ? { method: args[4] } : {}) as Parameters<typeof detect>[1]);
report((performance.now() - start) / 1000, { flagged: outliers.length });
