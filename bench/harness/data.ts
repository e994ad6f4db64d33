/** Seeded data, and the files of raw float64 cells through which both sides get it. */
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { sliceRows, type Matrix } from '../../src/core/matrix.js';
import { randomStream } from '../../src/core/random.js';
import type { Row } from './row.js';

/** High enough that MRCD has to regularise tall data too. */
const NEIGHBOUR_CORRELATION = 0.8;
const OUTLIER_SHIFT = 3;

/** Normal rows with AR(1) correlations. Every tenth row is an outlier, shifted up or down in each column. */
function contaminated(rows: number, columns: number, member: number): Float64Array {
  const random = randomStream(1, rows, columns, member);
  const shifts = Array.from({ length: columns }, () => (random.uniform() < 0.5 ? -OUTLIER_SHIFT : OUTLIER_SHIFT));
  const data = new Float64Array(rows * columns);
  for (let i = 0; i < rows; i++) {
    for (let j = 0, value = random.normal(); j < columns; j++) {
      value = NEIGHBOUR_CORRELATION * value + Math.sqrt(1 - NEIGHBOUR_CORRELATION ** 2) * random.normal();
      data[i * columns + j] = value + (i % 10 === 9 ? shifts[j] : 0);
    }
  }
  return data;
}

/** Writes `count` matrices to a temporary file, row by row. `use` gets the arguments FILE COUNT ROWS COLUMNS. */
export function withDatasets<Result>(
  count: number,
  rows: number,
  columns: number,
  use: (args: string[]) => Result,
): Result {
  const folder = mkdtempSync(join(tmpdir(), 'farout-bench-'));
  try {
    const file = join(folder, 'data.f64');
    for (let k = 0; k < count; k++) writeFileSync(file, contaminated(rows, columns, k), { flag: 'a' });
    return use([file, count, rows, columns].map(String));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Reads the matrices that the arguments FILE COUNT ROWS COLUMNS describe. */
export function readDatasets([file, ...sizes]: readonly string[]): Matrix[] {
  const [count, rows, columns] = sizes.map(Number);
  const { buffer, byteOffset } = readFileSync(file);
  const all = { data: new Float64Array(buffer, byteOffset, count * rows * columns), rows: count * rows, columns };
  return Array.from({ length: count }, (_, k) => sliceRows(all, k * rows, (k + 1) * rows));
}

export const ODDS_FOLDER: string = resolve(process.env.FAROUT_DATA ?? '../shared/data', 'odds');
export const EMBEDDINGS_FOLDER: string = resolve(ODDS_FOLDER, '../embeddings');

/** A folder's files, if it is there. */
export function filesIn(folder: string): string[] {
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names.sort().map((name) => join(folder, name));
}

export function oddsFiles(): string[] {
  return filesIn(ODDS_FOLDER);
}

export const NO_ODDS: Row = {
  sides: {},
  checks: [{ figure: 'no data', target: 'speed and accuracy' }],
  notes: [`${ODDS_FOLDER} has no sets. Set FAROUT_DATA to the folder that holds odds/.`],
};

export const NO_EMBEDDINGS: Row = {
  sides: {},
  checks: [{ figure: 'no data', target: 'accuracy' }],
  notes: [`${EMBEDDINGS_FOLDER} has no sets. Set FAROUT_DATA to the folder that holds embeddings/.`],
};
