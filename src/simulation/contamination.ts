/** The ways in which the designs spoil rows. r is the design's `distance`. */
import type { HostOps } from '../backend/ops.js';
import { range } from '../core/matrix.js';
import type { Random } from '../core/random.js';
import { batchesOf } from '../core/batches.js';
import { sumOf } from '../estimators/common/tensors.js';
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

function withLength(vector: Float64Array, length: number): Float64Array {
  const factor = length / Math.sqrt(sumOf(vector.map((x) => x * x)) || 1);
  return vector.map((x) => x * factor);
}

/** The four kinds of Zhang, Song and Dai (2023), which act on the sources before they are mixed. */
export function spoilSources(kind: Contamination, rows: readonly Float64Array[], r: number, random: Random): void {
  const p = rows[0]?.length ?? 0;
  const normals = (): Float64Array => new Float64Array(p).map(() => random.normal());
  const drawn = normals();
  const mean = p > 1 ? sumOf(drawn) / p : 0;
  const point = withLength(
    drawn.map((x) => x - mean),
    r * Math.sqrt(p),
  );
  for (const row of rows) {
    const own = kind === 'random' ? withLength(normals(), r * p ** 0.25) : undefined;
    if (own) row.set(row.map((y, j) => y + own[j]));
    if (kind === 'point') row.set(row.map((y, j) => point[j] + 0.01 * y));
    if (kind === 'cluster') row.set(row.map((y) => y + r * p ** -0.25));
    if (kind === 'radial') row.set(row.map((y) => y * Math.sqrt(r)));
  }
}

/** For each list of columns, the least eigenvalue of their covariance and its unit eigenvector. */
async function flattest(
  host: HostOps,
  { covariance }: Population,
  lists: readonly Int32Array[],
): Promise<{ value: number; vector: Float64Array }[]> {
  const found = new Array(lists.length);
  for (const batch of batchesOf(
    lists,
    ({ length }) => String(length),
    ({ length }) => host.tileCells / length ** 2,
  )) {
    const d = lists[batch[0]].length;
    const cells = new Float64Array(batch.length * d * d).map((_, cell) => {
      const list = lists[batch[Math.floor(cell / d / d)]];
      return covariance(list[Math.floor(cell / d) % d], list[cell % d]);
    });
    const { values, vectors } = await host.scope(async (host) =>
      host.read(await host.eigen(host.upload([batch.length, d, d], cells))),
    );
    batch.forEach(
      (i, k) =>
        (found[i] = {
          value: values.data[(k + 1) * d - 1],
          vector: vectors.data.subarray(((k + 1) * d - 1) * d, (k + 1) * d * d),
        }),
    );
  }
  return found;
}

/** Shifts of length r: each row's own, on all columns or a fifth (Ro and others, 2015), or one along the least variance. */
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
  const shared = kind === 'flattest' ? (await flattest(host, population, [range(0, p)]))[0].vector : undefined;
  for (const row of rows) {
    const direction = shared ?? new Float64Array(p);
    for (const j of shared ? [] : random.sample(p, kind === 'sparse' ? Math.ceil(p / 5) : p))
      direction[j] = random.uniform();
    withLength(direction, r).forEach((x, j) => (row[j] += x));
  }
}

/** Hits `count` cells of each column. A row's hit cells go along their least variance, r √(their number) out. */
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
    .map((row, i) => ({ row, list: range(0, p).filter((j) => hits[i * p + j]) }))
    .filter(({ list }) => list.length > 0);
  (
    await flattest(
      host,
      population,
      spoiled.map(({ list }) => list),
    )
  ).forEach(({ value, vector }, k) => {
    const { row, list } = spoiled[k];
    list.forEach((j, place) => (row[j] = r * Math.sqrt(list.length * value) * vector[place]));
  });
  return hits;
}
