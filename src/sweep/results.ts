/** Writes what people read, from the plan and the journal: results.csv and the summaries. */
import { join } from 'node:path';
import { FIRST_REVISION } from '../detectors/revisions.js';
import { beginFile, writeWhole } from '../io/write-file.js';
import { csvLine } from '../io/write-text.js';
import type { Journal } from './journal.js';
import { revisionWarnings } from './other-revisions.js';
import { countRuns, type Plan, runsOf } from './plan.js';
import { Summariser } from './summary.js';
import { METRICS, type SweepResult } from './types.js';

/** Lines are gathered to this length, so that writes are few. */
const MIN_WRITE_LENGTH = 1 << 16;

const keysOf = (records: readonly object[]): string[] => [...new Set(records.flatMap(Object.keys))];
const cellOf = (value: unknown): string | number | boolean | undefined =>
  typeof value === 'object' ? JSON.stringify(value) : (value as string);

/** If none does, the first release made the whole sweep, and its results.csv stays as that release wrote it. */
function statesAnyRevision(plan: Plan, journal: Journal): boolean {
  for (const { key } of runsOf(plan)) if (journal.statedRevision(key) !== undefined) return true;
  return false;
}

export async function writeResults(
  folder: string,
  plan: Plan,
  journal: Journal,
  started: number,
): Promise<SweepResult> {
  const parameters = keysOf(plan.methods.map((setting) => setting.parameters));
  const design = keysOf(plan.data.map(({ source }) => ('design' in source ? source.design : {})));
  const hasRevisionColumn = statesAnyRevision(plan, journal);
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
      ...(hasRevisionColumn ? ['revision'] : []),
    ]);
    for (const run of runsOf(plan)) {
      const entry = journal.get(run.key);
      if (!entry) {
        counts.pending++;
        continue;
      }
      counts.failures += Number(entry.status !== 'ok');
      const revision = entry.revision ?? FIRST_REVISION;
      summariser.add(run, entry, revision);
      const fields: Record<string, unknown> = 'design' in run.source ? { ...run.source.design } : {};
      const cells = [
        run.dataName,
        run.method,
        run.backend,
        run.seed,
        entry.status,
        ...parameters.map((name) => run.parameters[name]),
        ...METRICS.map((name) => entry.metrics[name]),
        run.task,
        ...design.map((name) => fields[name]),
        entry.device,
        entry.error,
        ...(hasRevisionColumn ? [revision] : []),
      ];
      text += csvLine(cells.map(cellOf));
      if (text.length < MIN_WRITE_LENGTH) continue;
      file.write(text);
      text = '';
    }
    file.write(text);
    file.finish();
  } finally {
    file.discard();
  }

  const result = { ...counts, ...summariser.finish(), warnings: revisionWarnings(plan, journal) };
  const { summaryMarkdown, summaryPage } = await import('./pages.js');
  writeWhole(join(folder, 'summary.md'), summaryMarkdown(result));
  writeWhole(join(folder, 'summary.html'), summaryPage(result));
  return result;
}
