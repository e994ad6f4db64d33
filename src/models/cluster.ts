/** Clusters from gaps along the directions of extreme kurtosis (Peña and Prieto, 2001). */
import { sameIndices, type Tensor } from '../backend/contract.js';
import type { HostOps } from '../backend/ops.js';
import { chiSquareQuantile, normalProbability } from '../core/distributions.js';
import { range } from '../core/matrix.js';
import { partsOf } from '../core/vectors.js';
import { readmit } from '../estimators/kurtosis/kurtosis.js';
import { kurtosisDirections } from '../estimators/kurtosis/newton.js';
import { whiten } from '../estimators/common/whitening.js';
import { valuesOf } from '../estimators/common/tensors.js';
import { indicesOfSmallest, marked, maskOf } from '../core/lists.js';

/** A cluster takes in the rows within this quantile of χ²ₚ (section 3.3). */
const MERGE_PROBABILITY = 0.99;

/** κ of section 3.2: the gap between neighbouring normal probabilities that cuts a projection. */
export const gapThreshold = (n: number, p: number): number => 1 - (0.1 * p ** (-10 / 3)) ** (1 / n);

/** Cuts a whitened projection at its wide gaps, and gives each row the number of its segment. */
function segmentsOf(projection: Float64Array, threshold: number): Int32Array {
  const n = projection.length;
  const probabilities = projection.map((z) => normalProbability(z * Math.sqrt((n - 1) / n)));
  const order = indicesOfSmallest(probabilities, n);
  const segments = new Int32Array(n);
  let segment = 0;
  for (let rank = 1; rank < n; rank++) {
    const gap = probabilities[order[rank]] - probabilities[order[rank - 1]];
    if (gap > threshold) segment++;
    segments[order[rank]] = segment;
  }
  return segments;
}

/** Section 3.2: rows stay together only if no projection has a cut between them. */
async function split(host: HostOps, u: Tensor, rows: Int32Array): Promise<Int32Array[]> {
  const n = rows.length;
  const { y } = await whiten(host, await host.gather(u, { columns: sameIndices(rows) }));
  const projections = await valuesOf(host, await host.matmul(kurtosisDirections(host, y, [1, -1], true), y));
  const threshold = gapThreshold(n, y.shape[1]);
  const segmentations = partsOf(projections, n).map((projection) => segmentsOf(projection, threshold));

  const rowsBySegments = new Map<string, number[]>();
  for (const [i, row] of rows.entries()) {
    const key = segmentations.map((segments) => segments[i]).join();
    const cluster = rowsBySegments.get(key);
    if (cluster) cluster.push(row);
    else rowsBySegments.set(key, [row]);
  }
  return [...rowsBySegments.values()].map((cluster) => Int32Array.from(cluster));
}

const largestFirst = (a: Int32Array, b: Int32Array): number => b.length - a.length || a[0] - b[0];

/** The clusters less the rows in the mask. Those left empty are dropped. */
function withoutRows(clusters: Int32Array[], mask: Float64Array): Int32Array[] {
  return clusters.map((cluster) => cluster.filter((row) => !mask[row])).filter(({ length }) => length > 0);
}

/** Section 3.3: each cluster of over p rows in turn, largest first, takes in every row within its ellipsoid. */
async function merge(host: HostOps, u: Tensor, clusters: Int32Array[]): Promise<Int32Array[]> {
  const [, p, n] = u.shape;
  let done: Int32Array[] = [];
  let waiting = clusters.toSorted(largestFirst);
  while (waiting[0]?.length > p) {
    const mask = maskOf(waiting[0], n);
    await readmit(host, u, mask, chiSquareQuantile(MERGE_PROBABILITY, p));
    done = [...withoutRows(done, mask), marked(mask)];
    waiting = withoutRows(waiting, mask).sort(largestFirst);
  }
  return [...done, ...waiting].sort(largestFirst);
}

/** The clusters of u [1, p, n], largest first. */
export async function findClusters(host: HostOps, u: Tensor, passes: number): Promise<Int32Array[]> {
  const [, p, n] = u.shape;
  let groups = [range(0, n)];
  for (let pass = 0; pass < passes; pass++) {
    const parts: Int32Array[] = [];
    for (const rows of groups) {
      const canSplit = pass === 0 || rows.length >= 2 * (p + 1);
      const pieces = canSplit ? await host.scope((host) => split(host, u, rows)) : [rows];
      parts.push(...pieces);
    }
    groups = await merge(host, u, parts);
  }
  return groups;
}
