/** How many rows Gervini's (2003) adaptive reweighting rejects, with and without far outliers. */
import { estimate, simulate } from '../../src/index.js';
import type { Case, Check, Row } from '../harness/row.js';
import { mean, sum } from '../harness/statistics.js';

const ROWS = 200;
const COLUMNS = 6;
const SAMPLES = 250;
const OPTIONS = { method: 'mcd', h: 150, reweight: 'adaptive', starts: 40, threads: 1 } as const;
/** The outliers are shifted this many standard deviations in every column. */
const SHIFT = 10;
/** The mean numbers of rows that an independent implementation rejects. */
const SETTINGS = [
  { outliers: 0, rejected: 6.5 },
  { outliers: 20, rejected: 22.6 },
  { outliers: 40, rejected: 41.2 },
];
/** In rows. */
const TOLERANCE = 1.5;

async function check({ outliers, rejected }: (typeof SETTINGS)[number]): Promise<Check> {
  const counts: number[] = [];
  let survivors = 0;
  for (let seed = 1; seed <= SAMPLES; seed++) {
    const table = await simulate({ rows: ROWS, columns: COLUMNS, seed });
    for (let cell = 0; cell < outliers * COLUMNS; cell++) table.data[cell] += SHIFT;
    const { weights = [] } = await estimate(table, { ...OPTIONS, seed });
    const kept = Array.from(weights);
    counts.push(ROWS - sum(kept));
    survivors += sum(kept.slice(0, outliers));
  }
  return {
    figure: `${outliers} outliers: ${mean(counts).toFixed(1)} rows rejected, ${survivors} outliers kept`,
    target: `${rejected} ± ${TOLERANCE}, and none kept`,
    met: Math.abs(mean(counts) - rejected) <= TOLERANCE && survivors === 0,
  };
}

async function run(): Promise<Row> {
  const checks: Check[] = [];
  for (const setting of SETTINGS) checks.push(await check(setting));
  return { sides: {}, checks, notes: [] };
}

export const adaptiveReweightingCase: Case = {
  name: 'adaptive-reweighting',
  title: 'The rows that adaptive reweighting rejects, of 200 × 6',
  run,
};
