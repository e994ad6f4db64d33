/** Clusters from gaps along the directions of extreme kurtosis (Peña and Prieto, 2001). */
import { sameIndices, type Tensor } from '../backend/contract.js';
import type { HostOps } from '../backend/ops.js';
import { chiSquareQuantile, normalProbability } from '../core/distributions.js';
import { range } from '../core/matrix.js';
import { readmit } from '../estimators/kurtosis/kurtosis.js';
import { kurtosisDirections } from '../estimators/kurtosis/newton.js';
import { whiten } from '../estimators/common/whitening.js';
import { leastOf, marked, maskOf, valuesOf } from '../estimators/common/tensors.js';

/** The gap between neighbouring normal probabilities that cuts a projection. */
export const gapThreshold = (n: number, p: number): number => 1 - (0.1 * p ** (-10 / 3)) ** (1 / n);

/** Rows stay together only if no projection has a cut between them. */
async function split(host: HostOps, u: Tensor, rows: Int32Array): Promise<Int32Array[]> {
  const n = rows.length;
  const { y } = await whiten(host, await host.gather(u, { columns: sameIndices(rows) }));
  const along = await valuesOf(host, await host.matmul(kurtosisDirections(host, y, [1, -1], true), y));
  const threshold = gapThreshold(n, y.shape[1]);
  const codes = new Array<string>(n).fill('');
  for (let start = 0; start < along.length; start += n) {
    const levels = along.subarray(start, start + n).map((z) => normalProbability(z * Math.sqrt((n - 1) / n)));
    let segment = 0;
    leastOf(levels, n).forEach(
      (i, place, order) => (codes[i] += `${(segment += Number(levels[i] - levels[order[place - 1]] > threshold))},`),
    );
  }
  const groups = new Map<string, number[]>();
  codes.forEach((code, i) => groups.get(code)?.push(rows[i]) ?? groups.set(code, [rows[i]]));
  return [...groups.values()].map((group) => Int32Array.from(group));
}

/** Each cluster in turn, largest first, takes in every row within its 99% ellipsoid. */
async function merge(host: HostOps, u: Tensor, groups: Int32Array[]): Promise<Int32Array[]> {
  const [, p, n] = u.shape;
  const bySize = (a: Int32Array, b: Int32Array): number => b.length - a.length || a[0] - b[0];
  let [done, waiting]: Int32Array[][] = [[], groups.toSorted(bySize)];
  while (waiting[0]?.length > p) {
    const mask = maskOf(waiting[0], n);
    await readmit(host, u, mask, chiSquareQuantile(0.99, p));
    const without = (list: Int32Array[]): Int32Array[] =>
      list.map((group) => group.filter((row) => !mask[row])).filter(({ length }) => length > 0);
    [done, waiting] = [[...without(done), marked(mask)], without(waiting).sort(bySize)];
  }
  return [...done, ...waiting].sort(bySize);
}

/** The clusters of u [1, p, n], largest first. */
export async function findClusters(host: HostOps, u: Tensor, passes: number): Promise<Int32Array[]> {
  const [, p, n] = u.shape;
  let groups = [range(0, n)];
  for (let pass = 0; pass < passes; pass++) {
    const parts: Int32Array[] = [];
    for (const rows of groups)
      parts.push(
        ...(pass === 0 || rows.length >= 2 * (p + 1) ? await host.scope((host) => split(host, u, rows)) : [rows]),
      );
    groups = await merge(host, u, parts);
  }
  return groups;
}
