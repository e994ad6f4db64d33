/** The published errors of invariant coordinates and of projection-pursuit components. */
import { dot } from '../../src/core/vectors.js';
import { ics, pca } from '../../src/index.js';
import type { Case, Check } from '../harness/row.js';
import { mean } from '../harness/statistics.js';
import { drawRows, nearPublished, overRuns } from './published-figure.js';

const ICS_RUNS = 1000;
const PURSUIT_RUNS = 200;

/** The published mean squared sine between the last coordinate and the line through two groups. */
const ICS_ERRORS = [
  { separation: 0.7, byRows: { 200: 0.1712, 500: 0.0796, 1000: 0.0383 } },
  { separation: 0.9, byRows: { 200: 0.0183, 500: 0.0082, 1000: 0.0042 } },
  { separation: 1, byRows: { 200: 0.0076, 500: 0.0033, 1000: 0.0018 } },
];

/** Croux and Ruiz-Gazen's Table 2: the share of the top eigenvalue that pursuit reaches. */
const PURSUIT_SHARES = [
  { n: 50, byColumns: { 5: 0.964, 10: 0.92, 20: 0.817 } },
  { n: 200, byColumns: { 5: 0.985, 10: 0.94, 20: 0.851 } },
];

async function icsError(n: number, separation: number): Promise<number> {
  const errors = await overRuns(ICS_RUNS, async (random) => {
    const side = (): number => (random.uniform() < 0.5 ? -1 : 1);
    const grouped = (): number => separation * side() + Math.sqrt(1 - separation ** 2) * random.normal();
    const rows = drawRows(n, 2, (_, column) => (column === 0 ? grouped() : random.normal()));
    const direction = (await ics(rows, { threads: 1 })).directions[1];
    return 1 - direction[0] ** 2 / dot(direction, direction);
  });
  return mean(errors);
}

async function pursuitShare(n: number, p: number): Promise<number> {
  const shares = await overRuns(PURSUIT_RUNS, async (random) => {
    const rows = drawRows(n, p, (_, column) => Math.sqrt(column + 1) * random.normal());
    const reached = await pca(rows, { axes: 'pursuit', scale: 'sd', components: 1, threads: 1 });
    const exact = await pca(rows, { axes: 'classical', components: 1, threads: 1 });
    return reached.variances[0] / exact.variances[0];
  });
  return mean(shares);
}

export const projectionsSimulationCase: Case = {
  name: 'simulation-projections',
  title: 'ics and pca by pursuit, beside the published figures',
  async run() {
    const checks: Check[] = [];
    for (const { separation, byRows } of ICS_ERRORS) {
      for (const [n, published] of Object.entries(byRows)) {
        const error = await icsError(Number(n), separation);
        checks.push(nearPublished(`ics, ${n} rows, separation ${separation}`, error, published, 0.2 * published));
      }
    }
    for (const { n, byColumns } of PURSUIT_SHARES) {
      for (const [p, published] of Object.entries(byColumns))
        checks.push(nearPublished(`pursuit, ${n} × ${p}`, await pursuitShare(n, Number(p)), published, 0.05));
    }
    return { sides: {}, checks, notes: [] };
  },
};
