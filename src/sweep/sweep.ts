/** Starts or resumes a sweep, and merges the folders of its shards. */
import { availableParallelism } from 'node:os';
import { THREADS } from '../api/backend.js';
import { FaroutError } from '../core/errors.js';
import {
  BOOLEAN,
  checkOptions,
  checkValue,
  type Domain,
  FUNCTION,
  listOf,
  refuseUnused,
  SIGNAL,
  TEXT,
} from '../core/parameters.js';
import { checkSignal } from '../io/failures.js';
import { checkFolder, Journal, readPlan, writePlan } from './journal.js';
import { revisionWarnings } from './other-revisions.js';
import { countRuns, type RunOutcome, type Plan, type Run, runsOf } from './plan.js';
import { writeResults } from './results.js';
import { runLocally } from './runner.js';
import { planOf } from './spec.js';
import type { SweepOptions, SweepResult, SweepSpec } from './types.js';

const shardOf = (text: unknown): number[] => /^(\d+)\/(\d+)$/.exec(String(text))?.slice(1).map(Number) ?? [];

const OPTIONS: Record<keyof SweepOptions, Domain> = {
  output: TEXT,
  dryRun: BOOLEAN,
  threads: THREADS,
  shard: {
    accepts: 'I/N, with I from 1 to N',
    test: (value) => shardOf(value)[0] >= 1 && shardOf(value)[0] <= shardOf(value)[1],
  },
  queue: TEXT,
  retry: BOOLEAN,
  signal: SIGNAL,
  onProgress: FUNCTION,
};

/** The keys of this shard's runs that are still to do. */
function dueKeys(plan: Plan, journal: Journal, { shard = '1/1', retry }: SweepOptions): Set<string> {
  const [part, parts] = shardOf(shard);
  const keys = new Set<string>();
  // By key and not by position, which would give a shard all runs of the slowest method.
  for (const { key } of runsOf(plan)) {
    const isDue = journal.isOk(key) === undefined || (retry && !journal.isOk(key));
    if (isDue && parseInt(key.slice(0, 8), 16) % parts === part - 1) keys.add(key);
  }
  return keys;
}

async function runAll(
  plan: Plan,
  due: Set<string>,
  journal: Journal,
  { queue, threads = availableParallelism(), signal, onProgress }: SweepOptions,
): Promise<void> {
  const total = due.size;
  let done = 0;
  const tick = (): void => onProgress?.({ stage: 'runs', done, total });
  function* runs(): Generator<Run> {
    for (const run of runsOf(plan)) if (due.delete(run.key)) yield run;
  }
  function record(
    { key, method, task, parameters, backend, seed, ...run }: Run & { dataName?: string },
    outcome: RunOutcome,
  ): void {
    journal.append({ key, ...{ data: run.dataName, method, task, parameters, backend, seed }, ...outcome });
    done++;
    tick();
  }
  if (queue) return (await import('./queue.js')).runOnQueue(queue, runs(), record, tick, signal);
  const workers = Math.min(total, threads);
  return runLocally(runs(), workers, Math.floor(threads / workers), record, signal);
}

export async function sweep(spec: SweepSpec | string, options: SweepOptions): Promise<SweepResult> {
  checkOptions(options, OPTIONS, 'sweep');
  if (options.queue) refuseUnused(options, ['threads'], 'with a queue; give it to "farout worker"');
  const { output, dryRun } = options;
  if (output === undefined && !dryRun)
    throw new FaroutError('INVALID_OPTION', 'A sweep needs a folder for its results: set output.');
  const plan = await planOf(spec);
  const journal = new Journal(output ?? '');
  try {
    if (output !== undefined) checkFolder(output);
    if (output !== undefined) await journal.load();
    const due = dueKeys(plan, journal, options);
    const started = due.size;
    if (dryRun || output === undefined) {
      const states = Array.from(runsOf(plan), ({ key }) => journal.isOk(key));
      const count = (wanted?: boolean): number => states.filter((state) => state === wanted).length;
      return {
        runs: countRuns(plan),
        started,
        pending: count(undefined),
        failures: count(false),
        summary: [],
        byData: [],
        warnings: revisionWarnings(plan, journal),
      };
    }
    checkSignal(options.signal);
    writePlan(output, plan);
    if (started > 0) await runAll(plan, due, journal, options);
    // Other shards may have written here meanwhile.
    if (options.shard) await journal.load();
    return await writeResults(output, plan, journal, started);
  } finally {
    journal.close();
  }
}

export async function mergeSweeps(
  folders: readonly string[],
  options: Pick<SweepOptions, 'output'>,
): Promise<SweepResult> {
  checkValue('folders', folders, listOf(TEXT, 'a list of folders'));
  checkOptions(options, { output: TEXT }, 'mergeSweeps');
  const { output = folders[0] } = options;
  const plans = folders.map(readPlan);
  const keysOf = (plan: Plan): string => Array.from(runsOf(plan), ({ key }) => key).join();
  const other = plans.findIndex((plan, i) => i > 0 && keysOf(plan) !== keysOf(plans[0]));
  if (other >= 0)
    throw new FaroutError(
      'INVALID_OPTION',
      `${folders[other]} holds another sweep than ${folders[0]}: its spec or its data differs.`,
    );

  checkFolder(output);
  const all = new Journal(output);
  const merged = await new Journal(output).load();
  try {
    for (const folder of folders) await all.load(folder);
    writePlan(output, plans[0]);
    for (const { key } of runsOf(plans[0])) {
      const entry = merged.isOk(key) || merged.isOk(key) === all.isOk(key) ? undefined : all.get(key);
      if (entry) merged.append(entry);
    }
    return await writeResults(output, plans[0], merged, 0);
  } finally {
    all.close();
    merged.close();
  }
}
