/** Writes what people read, from the plan and the journal: results.csv and the summaries. */
import { join } from 'node:path';
import { beginFile, writeWhole } from '../io/write-file.js';
import { csvLine } from '../io/write-text.js';
import type { Journal } from './journal.js';
import { countRuns, type Plan, runsOf } from './plan.js';
import { Summariser } from './summary.js';
import { METRICS, type SweepResult } from './types.js';

const keysOf = (records: readonly object[]): string[] => [...new Set(records.flatMap(Object.keys))];
const cellOf = (value: unknown): string | number | boolean | undefined =>
  typeof value === 'object' ? JSON.stringify(value) : (value as string);

export async function writeResults(
  folder: string,
  plan: Plan,
  journal: Journal,
  started: number,
): Promise<SweepResult> {
  const parameters = keysOf(plan.methods.map((setting) => setting.parameters));
  const design = keysOf(plan.data.map(({ source }) => ('design' in source ? source.design : {})));
  const summariser = new Summariser();
  const counts = { runs: countRuns(plan), started, pending: 0, failures: 0 };
  const file = beginFile(join(folder, 'results.csv'));
  try {
    let text = csvLine([
      'data',
      'method',
      'backend',
      'seed',
      'status',
      ...parameters,
      ...METRICS,
      'task',
      ...design.map((name) => `data.${name}`),
      'device',
      'error',
    ]);
    for (const run of runsOf(plan)) {
      const entry = journal.get(run.key);
      if (!entry) counts.pending++;
      if (!entry) continue;
      counts.failures += Number(entry.status !== 'ok');
      summariser.add(run, entry);
      const fields: Record<string, unknown> = 'design' in run.source ? { ...run.source.design } : {};
      const cells = [
        ...[run.dataName, run.method, run.backend, run.seed, entry.status],
        ...parameters.map((name) => run.parameters[name]),
        ...METRICS.map((name) => entry.metrics[name]),
        ...[run.task, ...design.map((name) => fields[name]), entry.device, entry.error],
      ];
      if ((text += csvLine(cells.map(cellOf))).length < 1 << 16) continue;
      file.write(text);
      text = '';
    }
    file.write(text);
    file.finish();
  } finally {
    file.discard();
  }

  const result = { ...counts, ...summariser.finish() };
  const { summaryMarkdown, summaryPage } = await import('./pages.js');
  writeWhole(join(folder, 'summary.md'), summaryMarkdown(result));
  writeWhole(join(folder, 'summary.html'), summaryPage(result));
  return result;
}
