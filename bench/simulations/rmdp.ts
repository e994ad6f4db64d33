/** Ro, Zou, Wang and Yin's (2015) Tables 1, 3 and 4, and Chung's Table 4.1. The sweep `rmdp-table-2` has their Table 2. */
import type { Random } from '../../src/core/random.js';
import { lengthOf } from '../../src/core/vectors.js';
import { detect } from '../../src/index.js';
import type { Case, Check } from '../harness/row.js';
import { mean } from '../harness/statistics.js';
import { autoregressive, drawRows, equicorrelated, nearPublished, overRuns, type Rows } from './published-figure.js';

const ROWS = 100;
const COLUMNS = 100;
const RUNS = 200;
/** The length of an outlier's shift. */
const SHIFT = 10;
/** In points, for that many runs. */
const TOLERANCE = { falseAlarms: 0.8, misses: 1.2 } as const;

interface Design {
  readonly outliers: 'own shifts' | 'one shift' | 'more variance';
  readonly count: number;
  readonly alpha: number;
  /** The published percentages. */
  readonly falseAlarms: number;
  readonly misses?: number;
}

const DESIGNS: readonly Design[] = [
  { outliers: 'own shifts', count: 10, alpha: 0.01, falseAlarms: 2.0 },
  { outliers: 'own shifts', count: 10, alpha: 0.1, falseAlarms: 11.1 },
  { outliers: 'own shifts', count: 20, alpha: 0.05, falseAlarms: 5.0 },
  { outliers: 'more variance', count: 10, alpha: 0.05, falseAlarms: 6.4, misses: 0.4 },
  { outliers: 'one shift', count: 10, alpha: 0.05, falseAlarms: 6.6, misses: 1.8 },
];

function drawShift(random: Random): number[] {
  const direction = Array.from({ length: COLUMNS }, () => random.uniform());
  const length = lengthOf(direction);
  return direction.map((cell) => (SHIFT * cell) / length);
}

function drawTable({ outliers, count }: Design, random: Random): Rows {
  const shared = drawShift(random);
  return drawRows(ROWS, COLUMNS, () => random.normal()).map((cells, i) => {
    const row = autoregressive(cells, 0.5);
    if (i >= count) return row;
    if (outliers === 'more variance') return row.map((cell) => cell + random.normal());
    const shift = outliers === 'one shift' ? shared : drawShift(random);
    return row.map((cell, j) => cell + shift[j]);
  });
}

async function errorsOf(design: Design, correction: boolean): Promise<{ falseAlarms: number; misses: number }> {
  const { count, alpha } = design;
  const flagged = await overRuns(RUNS, async (random, seed) => {
    return (await detect(drawTable(design, random), { method: 'rmdp', alpha, correction, seed, threads: 1 })).outliers;
  });
  const found = mean(flagged.map((rows) => rows.filter((row) => row < count).length));
  const wrong = mean(flagged.map((rows) => rows.length)) - found;
  return { falseAlarms: (100 * wrong) / (ROWS - count), misses: 100 * (1 - found / count) };
}

async function cleanWideFlags(correlate: (cells: number[]) => number[]): Promise<number> {
  const counts = await overRuns(40, async (random, seed) => {
    const rows = drawRows(ROWS, 1000, () => random.normal()).map(correlate);
    return (await detect(rows, { method: 'rmdp', correction: false, seed, threads: 1 })).outliers.length;
  });
  return mean(counts);
}

export const rmdpSimulationCase: Case = {
  name: 'simulation-rmdp',
  title: 'the errors of rmdp, in percent, beside the published ones',
  async run() {
    const checks: Check[] = [];
    const notes: string[] = [];
    for (const design of DESIGNS) {
      const name = `${design.count} outliers with ${design.outliers}, alpha ${design.alpha}`;
      const { falseAlarms, misses } = await errorsOf(design, false);
      checks.push(nearPublished(`${name}, false alarms`, falseAlarms, design.falseAlarms, TOLERANCE.falseAlarms));
      if (design.misses !== undefined)
        checks.push(nearPublished(`${name}, misses`, misses, design.misses, TOLERANCE.misses));
      if (design.alpha !== 0.05) continue;
      const corrected = await errorsOf(design, true);
      notes.push(
        `${name}, with the correction: false alarms ${corrected.falseAlarms.toFixed(1)}, ` +
          `misses ${corrected.misses.toFixed(1)} (${misses.toFixed(1)} without)`,
      );
    }
    checks.push(
      nearPublished('clean 100 × 1000, AR', await cleanWideFlags((cells) => autoregressive(cells, 0.8)), 5.76, 1.6),
      nearPublished('clean 100 × 1000, equal', await cleanWideFlags((cells) => equicorrelated(cells, 0.3)), 34.06, 3.5),
    );
    return { sides: {}, checks, notes };
  },
};
