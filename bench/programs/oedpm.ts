/** FILE: OEDPM on a labelled set. */
import { flagMetrics } from '../../src/core/metrics.js';
import { detect, readTable } from '../../src/index.js';
import { bestTime, report } from '../harness/measure.js';

const table = await readTable(process.argv[2]);
const { seconds, firstSeconds, result } = await bestTime(() => detect(table, { method: 'oedpm' }));
report(seconds, {
  firstSeconds,
  f1: table.labels && flagMetrics(result.scores, table.labels, result.cutoff).f1,
  outliers: result.outliers,
});
