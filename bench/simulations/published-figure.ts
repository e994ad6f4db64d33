/** What the simulations of the projection methods and the tests share. */
import { type Random, randomStream, Stream } from '../../src/core/random.js';
import type { Check } from '../harness/row.js';
import { mean } from '../harness/statistics.js';

export type Rows = number[][];

/** The figures of runs 0 up to `runs`. Each run has a stream of its own. */
export async function overRuns<Figure>(
  runs: number,
  figureOf: (random: Random, seed: number) => Promise<Figure>,
): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (let seed = 0; seed < runs; seed++) figures.push(await figureOf(randomStream(seed, Stream.simulation), seed));
  return figures;
}

export function drawRows(n: number, p: number, cell: (row: number, column: number) => number): Rows {
  return Array.from({ length: n }, (_, row) => Array.from({ length: p }, (_, column) => cell(row, column)));
}

/** Gives independent cells of variance 1 the correlations rho^|j − l|. */
export function autoregressive(cells: readonly number[], rho: number): number[] {
  const row = [cells[0]];
  for (let j = 1; j < cells.length; j++) row.push(rho * row[j - 1] + Math.sqrt(1 - rho * rho) * cells[j]);
  return row;
}

/** Gives them all the correlation rho, by the symmetric root. */
export function equicorrelated(cells: readonly number[], rho: number): number[] {
  const own = Math.sqrt(1 - rho);
  const common = (Math.sqrt(1 - rho + rho * cells.length) - own) * mean(cells);
  return cells.map((cell) => own * cell + common);
}

const rounded = (value: number): number => Number(value.toPrecision(3));

export function nearPublished(name: string, ours: number, published: number, tolerance: number): Check {
  return {
    figure: `${name}: ${rounded(ours)}`,
    target: `${published} ± ${rounded(tolerance)}`,
    met: Math.abs(ours - published) <= tolerance,
  };
}

export function between(name: string, ours: number, low: number, high: number): Check {
  return {
    figure: `${name}: ${rounded(ours)}`,
    target: `${low} to ${rounded(high)}`,
    met: ours >= low && ours <= high,
  };
}
