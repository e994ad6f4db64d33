/** Peña and Prieto's (2001) Tables 6, 8 and 9: success against a cluster, false alarms, and the scatter's condition. */
import type { Random } from '../../src/core/random.js';
import { detect, estimate, estimateErrors } from '../../src/index.js';
import type { Case, Check } from '../harness/row.js';
import { mean } from '../harness/statistics.js';
import { between, drawRows, nearPublished, overRuns, type Rows } from './published-figure.js';

const ROWS = 100;
const OPTIONS = { method: 'kurtosis', threads: 1 } as const;

/** `count` rows lie around (shift, ..., shift) with the standard deviation `spread`. */
interface Cluster {
  readonly p: number;
  readonly count: number;
  readonly spread: number;
  readonly shift: number;
}

const SUCCESSES = [
  { p: 5, count: 30, spread: 0.1, shift: 10, published: 100, tolerance: 7 },
  { p: 5, count: 30, spread: 1, shift: 10, published: 95, tolerance: 10 },
  { p: 5, count: 40, spread: 0.1, shift: 10, published: 53, tolerance: 18 },
  { p: 5, count: 40, spread: 0.1, shift: 100, published: 100, tolerance: 7 },
  { p: 5, count: 40, spread: 1, shift: 10, published: 91, tolerance: 10 },
  { p: 10, count: 30, spread: 0.1, shift: 10, published: 100, tolerance: 7 },
  { p: 10, count: 30, spread: 1, shift: 10, published: 23, tolerance: 18 },
  { p: 20, count: 30, spread: 0.1, shift: 10, published: 98, tolerance: 5 },
];
const CONDITIONS = [
  { p: 10, count: 10, spread: 0.1, shift: 10, published: 1.6 },
  { p: 10, count: 30, spread: 0.1, shift: 10, published: 1.57 },
];

/** A fit's time grows fast with the columns. */
const runsFor = (p: number): number => (p <= 5 ? 100 : p <= 10 ? 40 : 10);

function drawTable({ p, count, spread, shift }: Cluster, random: Random): Rows {
  return drawRows(ROWS, p, (row) => (row < count ? shift + spread * random.normal() : random.normal()));
}

const nameOf = ({ p, count, spread, shift }: Cluster): string =>
  `${p} columns, ${count} rows at ${shift} with deviation ${spread}`;

async function successPercent(cluster: Cluster): Promise<number> {
  const successes = await overRuns(runsFor(cluster.p), async (random) => {
    const { outliers } = await detect(drawTable(cluster, random), OPTIONS);
    return Number(outliers.filter((row) => row < cluster.count).length === cluster.count);
  });
  return 100 * mean(successes);
}

async function falseAlarmPercent(p: number): Promise<number> {
  const counts = await overRuns(runsFor(p), async (random) => {
    const rows = drawRows(ROWS, p, () => random.normal());
    return (await detect(rows, OPTIONS)).outliers.length;
  });
  return (100 * mean(counts)) / ROWS;
}

async function logCondition(cluster: Cluster): Promise<number> {
  const { p } = cluster;
  const truth = { location: Array<number>(p).fill(0), scatter: drawRows(p, p, (i, j) => Number(i === j)) };
  const decimalLogs = await overRuns(runsFor(p), async (random) => {
    return (await estimateErrors(await estimate(drawTable(cluster, random), OPTIONS), truth)).logCondition;
  });
  return Math.LN10 * mean(decimalLogs);
}

export const kurtosisSimulationCase: Case = {
  name: 'simulation-kurtosis',
  title: `kurtosis on ${ROWS} rows, beside the published figures`,
  async run() {
    const checks: Check[] = [];
    for (const cell of SUCCESSES)
      checks.push(
        nearPublished(`% success, ${nameOf(cell)}`, await successPercent(cell), cell.published, cell.tolerance),
      );
    for (const p of [5, 10, 20])
      checks.push(between(`% false alarms, ${p} columns`, await falseAlarmPercent(p), 2, 12));
    for (const cell of CONDITIONS)
      checks.push(nearPublished(`ln condition, ${nameOf(cell)}`, await logCondition(cell), cell.published, 0.3));
    return { sides: {}, checks, notes: [] };
  },
};
