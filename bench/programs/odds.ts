/** FILE...: the default method on labelled sets. */
import { averagePrecision, flagMetrics, rocAuc } from '../../src/core/metrics.js';
import { detect, readTable } from '../../src/index.js';
import type { SetResult } from '../default-method.js';
import { bestTime, report } from '../harness/measure.js';
import { sum } from '../harness/statistics.js';

const sets: SetResult[] = [];
for (const file of process.argv.slice(2)) {
  const table = await readTable(file);
  if (!table.labels) throw new Error(`${file} has no labels.`);
  const { seconds, result } = await bestTime(() => detect(table));
  const { scores, cutoff } = result;
  const { f1, falseAlarmRate } = flagMetrics(scores, table.labels, cutoff);
  sets.push({
    seconds,
    rocAuc: rocAuc(scores, table.labels),
    averagePrecision: averagePrecision(scores, table.labels),
    f1,
    falseAlarmRate,
  });
}
report(sum(sets.map(({ seconds }) => seconds)), { sets });
