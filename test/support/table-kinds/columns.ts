/** Columns in the units and rounding of real files, and the tables made of them. */
import type { Table } from '../../../src/core/matrix.js';
import type { Random } from '../../../src/core/random.js';
import { between, logBetween, repeat, wholeBetween } from './draws.js';

export interface TableCase {
  table: Table;
  /** The faulty rows, from 0, ascending: of `fresh` where there is one, and otherwise of `table`. */
  planted: number[];
  /** Rows to score with the model that was fitted on `table`. */
  fresh?: Table;
}

export type Columns = Record<string, number[]>;

/** Writes a standard score as a measurement. */
export type Unit = (score: number) => number;

/** The most columns that a table has besides those that its kind is about. */
const MAX_EXTRA_COLUMNS = 5;

export function rounded(value: number, decimals: number): number {
  return Number(value.toFixed(decimals));
}

/** The fewest decimals that tell apart values this far from each other. */
export function decimalsFor(step: number): number {
  return Math.max(0, Math.ceil(-Math.log10(step)));
}

/** A positive quantity such as a temperature, rounded to a tenth of its deviation or finer. */
export function drawUnit(random: Random): Unit {
  const deviation = logBetween(random, 0.05, 500);
  const mean = deviation * between(random, 6, 30);
  const decimals = decimalsFor(deviation / logBetween(random, 10, 100));
  return (score) => rounded(mean + deviation * score, decimals);
}

export function named(prefix: string, columns: readonly number[][]): Columns {
  return Object.fromEntries(columns.map((values, j) => [`${prefix}${j + 1}`, values]));
}

/** Columns of standard scores, each in a unit of its own. */
export function inUnits(random: Random, scores: readonly number[][], prefix = 'x'): Columns {
  const columns = scores.map((column) => column.map(drawUnit(random)));
  return named(prefix, columns);
}

export function normalScores(random: Random, rows: number, columns: number): number[][] {
  return repeat(columns, () => repeat(rows, random.normal));
}

/** Clean measurements that have nothing to do with the rest of the table. There may be none. */
export function extraColumns(random: Random, rows: number): Columns {
  const count = wholeBetween(random, 0, MAX_EXTRA_COLUMNS);
  return inUnits(random, normalScores(random, rows, count), 'extra');
}

export function tableOf(numbers: Columns, words: Record<string, string[]> = {}): Table {
  const columns = Object.values(numbers);
  const rows = columns[0].length;
  const data = new Float64Array(rows * columns.length);
  for (const [j, column] of columns.entries()) {
    for (let i = 0; i < rows; i++) data[i * columns.length + j] = column[i];
  }
  const categories = Object.entries(words).map(([name, values]) => ({ name, values }));
  return {
    data,
    rows,
    columns: columns.length,
    names: Object.keys(numbers),
    ...(categories.length > 0 && { categories }),
    warnings: [],
  };
}
