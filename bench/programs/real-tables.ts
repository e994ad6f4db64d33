/** FILE...: how many rows the default method flags in each table, and how often it finds a slipped decimal point. */
import { basename, dirname } from 'node:path';
import { columnOf } from '../../src/core/matrix.js';
import { DEFAULT_SEED, randomStream } from '../../src/core/random.js';
import { detect, FaroutError, readTable, type Table } from '../../src/index.js';
import { report } from '../harness/measure.js';
import type { TableResult } from '../real-tables.js';

/** Each slip costs a fit. */
const MAX_SLIPS = 10;
/** The rows that an analyst is taken to look at. */
const TOP_ROWS = 5;
/** A column of two values is a flag, which has no decimal point. */
const MIN_DISTINCT_VALUES = 3;
const OPTIONS = { missing: 'median' } as const;

interface Slip {
  readonly row: number;
  readonly column: number;
  readonly value: number;
}

/** Every way in which a decimal point that moves by one place takes a cell out of its column's range. */
function slipsIn(table: Table, column: number): Slip[] {
  const cells = columnOf(table, column);
  const sorted = cells.filter(Number.isFinite).sort();
  if (new Set(sorted).size < MIN_DISTINCT_VALUES) return [];
  const isOutOfRange = (value: number): boolean => value < sorted[0] || value > sorted[sorted.length - 1];
  return Array.from(cells).flatMap((cell, row) =>
    [cell * 10, cell / 10]
      .filter((value) => Number.isFinite(value) && isOutOfRange(value))
      .map((value) => ({ row, column, value })),
  );
}

/** A table's slips depend on its name, and not on which other tables are installed. */
function drawSlips(table: Table, name: string, usedColumns: readonly string[]): Slip[] {
  const possible = table.names.flatMap((column, j) => (usedColumns.includes(column) ? slipsIn(table, j) : []));
  const random = randomStream(DEFAULT_SEED, ...Buffer.from(name));
  const chosen = random.sample(possible.length, Math.min(MAX_SLIPS, possible.length));
  return Array.from(chosen, (index) => possible[index]);
}

/** A row that ties with the spoilt one counts as above it. */
async function isFound(table: Table, { row, column, value }: Slip): Promise<boolean> {
  const data = table.data.slice();
  data[row * table.columns + column] = value;
  const { scores } = await detect({ ...table, data }, OPTIONS);
  const rank = scores.filter((score) => score >= scores[row]).length;
  return !Number.isNaN(scores[row]) && rank <= TOP_ROWS;
}

/** The reader refuses a column of numbers with a stray word, and advises leaving it out. This takes that advice. */
async function readAsAdvised(file: string, exclude: string[] = []): Promise<{ table: Table; excluded: string[] }> {
  try {
    return { table: await readTable(file, { exclude }), excluded: exclude };
  } catch (error) {
    const column = /column "(.*?)".*--exclude/.exec(String(error))?.[1];
    if (column === undefined || exclude.includes(column)) throw error;
    return readAsAdvised(file, [...exclude, column]);
  }
}

async function evaluate(file: string): Promise<TableResult> {
  const name = `${basename(dirname(file))}::${basename(file, '.csv')}`;
  try {
    const { table, excluded } = await readAsAdvised(file);
    const { outliers, columns } = await detect(table, OPTIONS);
    const slips = drawSlips(table, name, columns);
    let found = 0;
    for (const slip of slips) found += Number(await isFound(table, slip));
    return {
      name,
      excluded,
      flaggedShare: outliers.length / table.rows,
      ...(slips.length > 0 && { foundShare: found / slips.length }),
    };
  } catch (error) {
    if (!(error instanceof FaroutError)) throw error;
    // The worst figures, so that refusing a hard table never improves the means.
    return { name, excluded: [], flaggedShare: 1, foundShare: 0, refusal: error.message };
  }
}

const start = performance.now();
const tables: TableResult[] = [];
for (const file of process.argv.slice(2)) tables.push(await evaluate(file));
report((performance.now() - start) / 1000, { tables });
