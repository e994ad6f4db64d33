/** The simulation of Zioutas, Avramidis and Pitsoulis (2007), Tables 1 to 4. */
import { randomStream, Stream } from '../../src/core/random.js';
import { regress } from '../../src/index.js';
import type { Case, Check } from '../harness/row.js';
import { mean } from '../harness/statistics.js';

/** The paper's sample size. */
const ROWS = 50;
/** The paper's number of samples. */
const RUNS = 100;
/** How far a mean slope may lie from the published one. */
const TOLERANCE = 0.2;

/** How many rows are bad leverage points, good ones, and outliers in y. */
export interface Contamination {
  readonly bad: number;
  readonly good: number;
  readonly vertical: number;
}

export const PTS_TABLES = [
  { table: 1, bad: 6, good: 4, vertical: 6, published: [1.13, -0.81] },
  { table: 2, bad: 0, good: 6, vertical: 0, published: [1.21, -0.75] },
  { table: 3, bad: 6, good: 0, vertical: 0, published: [1.1, -0.76] },
  { table: 4, bad: 10, good: 0, vertical: 6, published: [1.15, -0.74] },
] as const;

function drawSample({ bad, good, vertical }: Contamination, seed: number): { x: number[][]; y: number[] } {
  const random = randomStream(seed, Stream.simulation);
  const x: number[][] = [];
  const y: number[] = [];
  for (let row = 0; row < ROWS; row++) {
    const point = [20 + 6 * random.normal(), 30 + 8 * random.normal()];
    const shift = 80 + 140 * random.uniform();
    const isBad = row < bad;
    const isGood = !isBad && row < bad + good;
    const isVertical = row >= ROWS - vertical;
    if (isGood) point[random.integer(2)] += shift;
    y.push(1.2 * point[0] - 0.8 * point[1] + 16 * random.normal() + (isVertical ? shift : 0));
    if (isBad) point[random.integer(2)] += shift;
    x.push(point);
  }
  return { x, y };
}

export async function meanSlopes(contamination: Contamination, runs: number): Promise<number[]> {
  const slopes: number[][] = [];
  for (let seed = 0; seed < runs; seed++) {
    const { x, y } = drawSample(contamination, seed);
    slopes.push((await regress(x, y, { method: 'pts', threads: 1 })).coefficients);
  }
  return [0, 1].map((j) => mean(slopes.map((pair) => pair[j])));
}

export const ptsCase: Case = {
  name: 'pts',
  title: 'the mean slopes of penalized trimmed squares under leverage points',
  async run() {
    const checks: Check[] = [];
    for (const design of PTS_TABLES) {
      const slopes = await meanSlopes(design, RUNS);
      checks.push({
        figure: `Table ${design.table}: ${slopes.map((slope) => slope.toFixed(2)).join(', ')}`,
        target: `within ${TOLERANCE} of ${design.published.join(', ')}`,
        met: slopes.every((slope, j) => Math.abs(slope - design.published[j]) <= TOLERANCE),
      });
    }
    return { sides: {}, checks, notes: [] };
  },
};
