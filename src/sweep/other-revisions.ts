/** Tells the reader which runs were made by another revision of their method than this farout has. */
import { plural } from '../core/text.js';
import { FIRST_REVISION } from '../detectors/revisions.js';
import { DEFAULT_DETECTOR } from '../detectors/table.js';
import type { Journal } from './journal.js';
import { currentRevision, type Plan, type PlannedRun, runsOf } from './plan.js';

/** Runs of one method, with its parameters, by one revision. */
interface RevisionRuns {
  readonly example: PlannedRun;
  readonly revision: number;
  count: number;
}

/** The method's name, and its revision unless that is the current one. */
export function methodLabel(run: PlannedRun, revision: number): string {
  const current = currentRevision(run);
  if (revision === current) return run.methodName;
  return `${run.methodName} (${revision < current ? 'older' : 'newer'} revision ${revision})`;
}

function warningOf({ example, revision, count }: RevisionRuns): string {
  const current = currentRevision(example);
  const isOlder = revision < current;
  const isDefault = example.task === 'detect' && example.method === DEFAULT_DETECTOR;
  const origin = `${isOlder ? 'an older' : 'a newer'} revision of the ${isDefault ? 'default method' : 'method'}`;
  return [
    `${plural(count, 'run')} of ${example.methodName} came from ${origin} (${revision}; this farout has ${current}).`,
    `The summaries keep such runs apart, as "${methodLabel(example, revision)}".`,
    isOlder
      ? 'To do them again, run the sweep into a new folder, with any workers upgraded.'
      : 'For one revision throughout, upgrade farout and run the sweep into a new folder.',
  ].join(' ');
}

export function revisionWarnings(plan: Plan, journal: Journal): string[] {
  const groups = new Map<string, RevisionRuns>();
  for (const run of runsOf(plan)) {
    if (journal.isOk(run.key) === undefined) continue;
    const revision = journal.statedRevision(run.key) ?? FIRST_REVISION;
    if (revision === currentRevision(run)) continue;
    const label = methodLabel(run, revision);
    const group = groups.get(label) ?? { example: run, revision, count: 0 };
    group.count++;
    groups.set(label, group);
  }
  return Array.from(groups.values(), warningOf);
}
