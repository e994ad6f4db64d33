/** FILE...: the default method on labelled sets. */
import { averagePrecision, rocAuc } from '../../src/core/metrics.js';
import { detect, readTable } from '../../src/index.js';
import type { SetResult } from '../default-method.js';
import { bestTime, report } from '../harness/measure.js';
import { sum } from '../harness/statistics.js';

const sets: SetResult[] = [];
for (const file of process.argv.slice(2)) {
  const table = await readTable(file);
  if (!table.labels) throw new Error(`${file} has no labels.`);
  const { seconds, result: scores } = await bestTime(async () => (await detect(table)).scores);
  sets.push({
    seconds,
    rocAuc: rocAuc(scores, table.labels),
    averagePrecision: averagePrecision(scores, table.labels),
  });
}
report(sum(sets.map(({ seconds }) => seconds)), { sets });
