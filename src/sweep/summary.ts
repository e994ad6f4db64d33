/** Means, standard errors and mean ranks, gathered a run at a time. */
import { methodLabel } from './other-revisions.js';
import type { RunOutcome, PlannedRun } from './plan.js';
import { type SweepMetric, METRICS, type Statistic, type SummaryRow } from './types.js';

type Identity = Pick<SummaryRow, 'data' | 'method' | 'revision' | 'label' | 'backend'>;

/** Welford's running mean and sum of squares, for each metric. */
class RunningMeans {
  runs: number = 0;
  failures: number = 0;
  software: boolean = false;
  readonly identity: Identity;
  private readonly sums: Map<string, { count: number; mean: number; squares: number }> = new Map();

  constructor(identity: Identity) {
    this.identity = identity;
  }

  add(name: SweepMetric | 'rank', value: number | undefined): void {
    if (value === undefined) return;
    const sum = this.sums.get(name) ?? { count: 0, mean: 0, squares: 0 };
    const step = value - sum.mean;
    sum.count++;
    sum.mean += step / sum.count;
    sum.squares += step * (value - sum.mean);
    this.sums.set(name, sum);
  }

  row(): SummaryRow {
    const statistics = [...this.sums].map(([name, { count, mean, squares }]): [string, Statistic] => [
      name,
      { mean, ...(count > 1 && { standardError: Math.sqrt(squares / (count - 1) / count) }) },
    ]);
    const { rank, ...metrics } = Object.fromEntries(statistics);
    return {
      ...this.identity,
      software: this.software,
      runs: this.runs,
      failures: this.failures,
      ...(rank && { meanRank: rank.mean }),
      metrics,
    };
  }
}

function meansFor(byIdentity: Map<string, RunningMeans>, identity: Identity): RunningMeans {
  const key = JSON.stringify(identity);
  if (!byIdentity.has(key)) byIdentity.set(key, new RunningMeans(identity));
  return byIdentity.get(key) as RunningMeans;
}

/** Lower is better. */
function lossOf({ metrics: { rocAuc, kl } }: SummaryRow): number {
  return rocAuc ? -rocAuc.mean : (kl?.mean ?? Infinity);
}

/** The rank of one of the losses, from 1. Equal losses share the mean of their ranks. */
function midRank(loss: number, losses: readonly number[]): number {
  const better = losses.filter((other) => other < loss).length;
  const tied = losses.filter((other) => other === loss).length;
  return better + (tied + 1) / 2;
}

export class Summariser {
  private readonly byData: Map<string, RunningMeans> = new Map();
  /** The methods that are ranked together: on one data set and backend, with one task. */
  private readonly contests: Map<string, Set<RunningMeans>> = new Map();

  /** Each revision of a method counts as a separate method. */
  add(run: PlannedRun, { status, metrics, software }: RunOutcome, revision: number): void {
    const { dataName: data, methodName: method, backend, task } = run;
    const means = meansFor(this.byData, { data, method, revision, label: methodLabel(run, revision), backend });
    const contest = JSON.stringify([data, backend, task]);
    this.contests.set(contest, (this.contests.get(contest) ?? new Set()).add(means));
    means.runs++;
    means.failures += Number(status !== 'ok');
    means.software ||= software === true;
    for (const name of METRICS) means.add(name, metrics[name]);
  }

  /** Ties share their ranks, and a method with no result on a data set comes last there. */
  finish(): { summary: SummaryRow[]; byData: SummaryRow[] } {
    for (const contest of this.contests.values()) {
      const entrants = [...contest];
      const losses = entrants.map((means) => lossOf(means.row()));
      if (!losses.some(Number.isFinite)) continue;
      entrants.forEach((means, i) => means.add('rank', midRank(losses[i], losses)));
    }
    const byData = [...this.byData.values()].map((means) => means.row());
    const totals = new Map<string, RunningMeans>();
    for (const { method, revision, label, backend, metrics, ...row } of byData) {
      const total = meansFor(totals, { method, revision, label, backend });
      total.runs += row.runs;
      total.failures += row.failures;
      total.software ||= row.software;
      total.add('rank', row.meanRank);
      for (const name of METRICS) total.add(name, metrics[name]?.mean);
    }
    const single = new Set(byData.map(({ data }) => data)).size === 1;
    return {
      summary: single
        ? byData.map((row) => ({ ...row, data: undefined }))
        : [...totals.values()].map((total) => total.row()),
      byData,
    };
  }
}

/** Standard errors seldom justify more. */
const SIGNIFICANT_DIGITS = 3;
/** A mean that needs more is as good as 0. */
const MAX_DECIMALS = 6;

function format({ mean, standardError }: Statistic): string {
  const wholeDigits = Math.floor(Math.log10(Math.abs(mean) || 1)) + 1;
  const places = Math.max(0, Math.min(MAX_DECIMALS, SIGNIFICANT_DIGITS - wholeDigits));
  return mean.toFixed(places) + (standardError === undefined ? '' : ` ± ${standardError.toFixed(places)}`);
}

export const backendLabel = ({ backend, software }: SummaryRow): string =>
  software ? `${backend} (software)` : backend;

/** The rows as text cells under a header, with only the columns that hold something. */
export function summaryTable(
  rows: readonly SummaryRow[],
  shown: readonly SweepMetric[] = METRICS,
): { header: string[]; cells: string[][] } {
  const columns: [string, (row: SummaryRow) => string | undefined][] = [
    ['data', (row) => row.data],
    ['method', (row) => row.label],
    ['backend', backendLabel],
    ['runs', (row) => String(row.runs)],
    ['failed', (row) => (row.failures > 0 ? String(row.failures) : undefined)],
    ['rank', (row) => row.meanRank?.toFixed(2)],
    ...shown.map((name): (typeof columns)[number] => [name, ({ metrics }) => metrics[name] && format(metrics[name])]),
  ];
  const used = columns.filter(([, cell]) => rows.some((row) => cell(row) !== undefined));
  return { header: used.map(([name]) => name), cells: rows.map((row) => used.map(([, cell]) => cell(row) ?? '')) };
}
