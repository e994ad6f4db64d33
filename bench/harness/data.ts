/** Seeded data, and the files of raw float64 cells through which both sides get it. */
import { appendFileSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { sliceRows, type Matrix } from '../../src/core/matrix.js';
import { type Random, randomStream } from '../../src/core/random.js';
import type { Row } from './row.js';

/** High enough that MRCD has to regularise tall data too. */
const NEIGHBOUR_CORRELATION = 0.8;
const OUTLIER_SHIFT = 3;

/** A file is written this many rows at a time, so that a large table needs little memory. */
const BLOCK_ROWS = 1000;
/** Larger tables resample a stock of normal values, which is several times as quick as drawing each. */
const MAX_FRESH_CELLS = 10_000_000;
const STOCK_SIZE = 2 ** 16;
/** The cells in a page of memory of 4 KB. */
const PAGE_CELLS = 512;

/** Whether the generated row of this index is an outlier. */
export function isPlanted(row: number): boolean {
  return row % 10 === 9;
}

function normalSource(random: Random, cells: number): () => number {
  if (cells <= MAX_FRESH_CELLS) return () => random.normal();
  const stock = Float64Array.from({ length: STOCK_SIZE }, () => random.normal());
  return () => stock[Math.floor(random.uniform() * STOCK_SIZE)];
}

/** Normal rows with AR(1) correlations. Every tenth row is an outlier, shifted up or down in each column. */
function appendContaminated(file: string, rows: number, columns: number, member: number): void {
  const random = randomStream(1, rows, columns, member);
  const shifts = Array.from({ length: columns }, () => (random.uniform() < 0.5 ? -OUTLIER_SHIFT : OUTLIER_SHIFT));
  const normal = normalSource(random, rows * columns);
  const innovationScale = Math.sqrt(1 - NEIGHBOUR_CORRELATION ** 2);
  const block = new Float64Array(Math.min(rows, BLOCK_ROWS) * columns);
  for (let start = 0; start < rows; start += BLOCK_ROWS) {
    const blockRows = Math.min(BLOCK_ROWS, rows - start);
    for (let i = 0; i < blockRows; i++) {
      const isOutlier = isPlanted(start + i);
      for (let j = 0, value = normal(); j < columns; j++) {
        value = NEIGHBOUR_CORRELATION * value + innovationScale * normal();
        block[i * columns + j] = value + (isOutlier ? shifts[j] : 0);
      }
    }
    appendFileSync(file, new Uint8Array(block.buffer, 0, blockRows * columns * block.BYTES_PER_ELEMENT));
  }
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
    for (let k = 0; k < count; k++) appendContaminated(file, rows, columns, k);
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

/** A virtual machine may reclaim idle pages. Reading a cell of each brings them back before the timing starts. */
export function touch({ data }: Matrix): number {
  let total = 0;
  for (let cell = 0; cell < data.length; cell += PAGE_CELLS) total += data[cell];
  return total;
}

/** The arguments for the first rows of the same file. */
export function firstRows([file, , rows, columns]: readonly string[], maxRows: number): string[] {
  return [file, '1', String(Math.min(Number(rows), maxRows)), columns];
}

/** Copies one matrix to a .npy file beside it, which the command line reads, and gives that file's path. */
export function asNpy([file, , rows, columns]: readonly string[]): string {
  // Version 1.0, and a header of 118 bytes, which puts the cells at byte 128.
  const start = '\x93NUMPY\x01\x00\x76\x00';
  const header = `{'descr': '<f8', 'fortran_order': False, 'shape': (${rows}, ${columns}), }`.padEnd(0x76 - 1);
  const copy = `${file}.npy`;
  writeFileSync(copy, `${start}${header}\n`, 'latin1');
  appendFileSync(copy, readFileSync(file));
  return copy;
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
