/** Building and indexing host blocks. Generated values are exact in float32, so every backend sees the same ties. */
import fc from 'fast-check';
import { cellCount, type HostTensor, type IndexLists, type Shape } from '../../../src/backend/contract.js';
import { randomStream } from '../../../src/core/random.js';

export const sequence = (length: number) => Array.from({ length }, (_, i) => i);
export const sum = (values: readonly number[]) => values.reduce((total, value) => total + value, 0);
export const ascending = (values: readonly number[]) => values.toSorted((a, b) => a - b);
export const largest = (values: Iterable<number>) => [...values].reduce((most, x) => Math.max(most, Math.abs(x)), 0);

export function sumOver(length: number, term: (k: number) => number) {
  let total = 0;
  for (let k = 0; k < length; k++) total += term(k);
  return total;
}

export function tabulate(shape: Shape, cell: (b: number, i: number, j: number) => number): HostTensor {
  const data = new Float64Array(cellCount(shape));
  for (let b = 0, at = 0; b < shape[0]; b++) {
    for (let i = 0; i < shape[1]; i++) for (let j = 0; j < shape[2]; j++) data[at++] = cell(b, i, j);
  }
  return { shape, data };
}

export const mapCells = ({ shape, data }: HostTensor, f: (x: number) => number): HostTensor => ({
  shape,
  data: data.map(f),
});

/** [1, tensor rows, n]. */
export const fromLanes = (tensorRows: readonly (readonly number[])[]) =>
  tabulate([1, tensorRows.length, tensorRows[0].length], (_, i, j) => tensorRows[i][j]);

/** [B, 1, 1]. */
export const perItem = (values: readonly number[]) => tabulate([values.length, 1, 1], (b) => values[b]);

export function stack(blocks: readonly HostTensor[]): HostTensor {
  const [, rows, columns] = blocks[0].shape;
  return tabulate([blocks.length, rows, columns], (b, i, j) => cell(blocks[b], 0, i, j));
}

export function normals(shape: Shape, seed = 1) {
  const random = randomStream(seed, ...shape);
  return tabulate(shape, () => Math.fround(random.normal()));
}

/** Whole numbers from 0 up to `count`. */
export function integers(shape: Shape, count: number, seed = 1) {
  const random = randomStream(seed, count, ...shape);
  return tabulate(shape, () => random.integer(count));
}

export function randomIndexLists(lists: number, count: number, population: number, seed = 1): IndexLists {
  return { count, indices: Int32Array.from(integers([lists, 1, count], population, seed).data) };
}

export const cell = ({ shape, data }: HostTensor, b: number, i: number, j: number) =>
  data[(b * shape[1] + i) * shape[2] + j];

export function tensorRow({ shape, data }: HostTensor, b: number, i: number) {
  const start = (b * shape[1] + i) * shape[2];
  return Array.from(data.subarray(start, start + shape[2]));
}

export const item = (x: HostTensor, b: number) => sequence(x.shape[1]).map((i) => tensorRow(x, b, i));

export const transposed = (x: HostTensor) =>
  tabulate([x.shape[0], x.shape[2], x.shape[1]], (b, i, j) => cell(x, b, j, i));

/** Which of an operand's `items` goes to result b of `batch`. */
export const source = (items: number, batch: number, b: number) => Math.floor(b / (batch / items));

/** The block with its batch broadcast. */
export const widen = (x: HostTensor, batch: number) =>
  tabulate([batch, x.shape[1], x.shape[2]], (b, i, j) => cell(x, source(x.shape[0], batch, b), i, j));

export const listCount = (picks?: IndexLists) => (picks ? picks.indices.length / picks.count : 1);

/** Index k of result b's list; k itself for an axis taken whole. */
export const picked = (picks: IndexLists | undefined, batch: number, b: number, k: number) =>
  picks ? picks.indices[source(listCount(picks), batch, b) * picks.count + k] : k;

/** The batch of a result, from its operands. */
export const widest = (...blocks: (HostTensor | undefined)[]) => Math.max(...blocks.map((x) => x?.shape[0] ?? 1));

/** Lane lengths around the usual vector, tile and workgroup sizes. */
export const LENGTHS = [1, 2, 3, 4, 5, 7, 8, 12, 13, 16, 17, 31, 33, 64, 65, 129, 257];

/** Batches of two operands, equal and broadcast each way. */
export const BATCH_PAIRS = [
  [3, 3],
  [1, 3],
  [3, 1],
  [2, 6],
  [6, 3],
];

/** [1, tensor rows, n]: the tensor rows that trouble selection and sorting. `huge` is the size of the outlying cells. */
export function awkwardLanes(n: number, huge: number, seed = 1): HostTensor {
  const noise = tensorRow(normals([1, 1, n], seed), 0, 0);
  const sorted = ascending(noise);
  return fromLanes([
    noise,
    sorted,
    sorted.toReversed(),
    noise.map((_, j) => Math.min(j, n - 1 - j)),
    noise.map((x) => Math.round(2 * x) / 2),
    noise.map((x) => (x > 0 ? 1 : -1)),
    noise.map(() => -2.5),
    noise.map((x, j) => (j % 4 === 1 ? x : 0.25)),
    noise.map((x, j) => (j % 5 === 4 ? x : j % 2 === 0 ? 0 : -0)),
    noise.map((x) => Math.fround(1024 + x)),
    noise.map((x) => x * 2 ** -30),
    noise.map((x, j) => (j % 7 === 3 ? Math.sign(x) * huge : x)),
  ]);
}

/** Short tensor rows, thick with ties. */
export const tiedLane = fc.array(
  fc.oneof(
    fc.constantFrom(0, -0, 1),
    fc.integer({ min: -64, max: 64 }).map((k) => k / 8),
  ),
  { minLength: 1, maxLength: 40, size: 'max' },
);

/** Few runs, since a software GPU has to get through them too. */
export const PROPERTY = { seed: 20_240_601, numRuns: 25 };
