/** The ways in which the designs spoil rows. r is the design's `distance`. */
import type { HostOps } from '../backend/ops.js';
import { range } from '../core/matrix.js';
import type { Random } from '../core/random.js';
import { batchesOf } from '../core/batches.js';
import { sumOf } from '../core/lists.js';
import type { Population } from './population.js';

export const CONTAMINATIONS = [
  'point',
  'cluster',
  'random',
  'radial',
  'shift',
  'sparse',
  'flattest',
  'cellwise',
] as const;
export type Contamination = (typeof CONTAMINATIONS)[number];

/** The rows of a point mass keep this share of their spread, so that they do not coincide. */
const POINT_SPREAD = 0.01;
/** A sparse shift moves one column in so many. */
const COLUMNS_PER_SPARSE_SHIFT = 5;

interface Eigenpair {
  readonly value: number;
  readonly vector: Float64Array;
}

function withLength(vector: Float64Array, length: number): Float64Array {
  const factor = length / Math.sqrt(sumOf(vector.map((x) => x * x)) || 1);
  return vector.map((x) => x * factor);
}

/** The four kinds of Zhang, Song and Dai (2023), which act on the sources before they are mixed. */
export function spoilSources(kind: Contamination, rows: readonly Float64Array[], r: number, random: Random): void {
  const p = rows[0]?.length ?? 0;
  const normals = (): Float64Array => new Float64Array(p).map(() => random.normal());
  // The point's direction is orthogonal to (1, ..., 1). It is drawn for every kind.
  const drawn = normals();
  const mean = p > 1 ? sumOf(drawn) / p : 0;
  const point = withLength(
    drawn.map((x) => x - mean),
    r * Math.sqrt(p),
  );
  for (const row of rows) {
    if (kind === 'random') {
      const shift = withLength(normals(), r * p ** 0.25);
      row.set(row.map((y, j) => y + shift[j]));
    }
    if (kind === 'point') row.set(row.map((y, j) => point[j] + POINT_SPREAD * y));
    if (kind === 'cluster') row.set(row.map((y) => y + r * p ** -0.25));
    if (kind === 'radial') row.set(row.map((y) => y * Math.sqrt(r)));
  }
}

/** For each list of columns, the smallest eigenvalue of their covariance and its unit eigenvector. */
async function smallestEigenpairs(
  host: HostOps,
  { covariance }: Population,
  columnLists: readonly Int32Array[],
): Promise<Eigenpair[]> {
  const eigenpairs = new Array<Eigenpair>(columnLists.length);
  const batches = batchesOf(
    columnLists,
    ({ length }) => String(length),
    ({ length }) => host.tileCells / length ** 2,
  );
  for (const batch of batches) {
    const d = columnLists[batch[0]].length;
    const covariances = new Float64Array(batch.length * d * d).map((_, cell) => {
      const columns = columnLists[batch[Math.floor(cell / d / d)]];
      const i = Math.floor(cell / d) % d;
      const j = cell % d;
      return covariance(columns[i], columns[j]);
    });
    const { values, vectors } = await host.scope(async (host) =>
      host.read(await host.eigen(host.upload([batch.length, d, d], covariances))),
    );
    batch.forEach((list, k) => {
      // Each matrix's eigenvalues descend, and its eigenvectors are rows.
      const last = (k + 1) * d - 1;
      eigenpairs[list] = { value: values.data[last], vector: vectors.data.subarray(last * d, (last + 1) * d) };
    });
  }
  return eigenpairs;
}

/** Uniform draws in `count` random columns, and 0 in the others. */
function randomDirection(p: number, count: number, random: Random): Float64Array {
  const direction = new Float64Array(p);
  for (const j of random.sample(p, count)) direction[j] = random.uniform();
  return direction;
}

/**
 * Shifts of length r. Each row gets a random one, on all columns or a fifth of them (Ro and others, 2015), or all get
 * the one along the smallest variance.
 */
export async function spoilRows(
  host: HostOps,
  kind: Contamination,
  rows: readonly Float64Array[],
  r: number,
  population: Population,
  random: Random,
): Promise<void> {
  if (rows.length === 0 || !['shift', 'sparse', 'flattest'].includes(kind)) return;
  const p = rows[0].length;
  const [flattest] = kind === 'flattest' ? await smallestEigenpairs(host, population, [range(0, p)]) : [];
  const shiftedColumns = kind === 'sparse' ? Math.ceil(p / COLUMNS_PER_SPARSE_SHIFT) : p;
  for (const row of rows) {
    const direction = flattest?.vector ?? randomDirection(p, shiftedColumns, random);
    withLength(direction, r).forEach((x, j) => (row[j] += x));
  }
}

/** Hits `count` cells of each column. A row's hit cells go along their smallest variance, r √(their number) out. */
export async function spoilCells(
  host: HostOps,
  rows: readonly Float64Array[],
  count: number,
  r: number,
  population: Population,
  random: Random,
): Promise<Uint8Array> {
  const p = rows[0].length;
  const hits = new Uint8Array(rows.length * p);
  for (let j = 0; j < p; j++) for (const i of random.sample(rows.length, count)) hits[i * p + j] = 1;
  const spoiled = rows
    .map((row, i) => ({ row, columns: range(0, p).filter((j) => hits[i * p + j]) }))
    .filter(({ columns }) => columns.length > 0);
  const columnLists = spoiled.map(({ columns }) => columns);
  const eigenpairs = await smallestEigenpairs(host, population, columnLists);
  spoiled.forEach(({ row, columns }, k) => {
    const { value, vector } = eigenpairs[k];
    const length = r * Math.sqrt(columns.length * value);
    columns.forEach((j, position) => (row[j] = length * vector[position]));
  });
  return hits;
}
