/** The inner rows behind RTRP and MDP (Mazumder and Serfling, 2013), and MDP's centre. */
import { reshape, sameIndices, type Tensor } from '../backend/contract.js';
import type { HostOps } from '../backend/ops.js';
import { range } from '../core/matrix.js';
import type { Random } from '../core/random.js';
import { MAD_FACTOR } from '../core/scale-constants.js';
import { meanSignLength } from './depth/references.js';
import { variableMeans, indexListsOf, sliceColumns, transposeOf, valuesOf } from './common/tensors.js';
import { indicesOfSmallest } from '../core/lists.js';

/** Each row of a tile is compared with all rows, so tiles are short. */
const TILE_ROWS = 128;
/** The paper's s = 4p. */
const DIRECTIONS_PER_VARIABLE = 4;

/** The rows of least spatial outlyingness under `whitener`, least first: those up to p/(p + 2), or else `count`. */
export async function innerRows(host: HostOps, x: Tensor, whitener: Tensor, count?: number): Promise<Int32Array> {
  const [, p, n] = x.shape;
  const y = await host.matmul(whitener, x);
  const outlyingness = new Float64Array(n);
  for (let start = 0; start < n; start += TILE_ROWS) {
    await host.scope(async (host) => {
      const tile = await sliceColumns(host, y, start, Math.min(n, start + TILE_ROWS));
      outlyingness.set(await valuesOf(host, await meanSignLength(host, y, tile)), start);
    });
  }
  const size = count ?? outlyingness.filter((value) => value <= p / (p + 2)).length;
  // Fewer than p + 1 rows have a singular covariance.
  return indicesOfSmallest(outlyingness, Math.max(p + 1, size));
}

/** The least-squares solution of a · x = b, or nothing where a is singular. */
export async function leastSquares(host: HostOps, a: Tensor, b: Tensor): Promise<Tensor | undefined> {
  const { whitener, deficiency } = await host.cholesky(await host.matmul(a, a, { transposeA: true }));
  if ((await valuesOf(host, deficiency))[0] > 0) return undefined;
  const projected = await host.matmul(a, b, { transposeA: true });
  return host.matmul(whitener, host.matmul(whitener, projected), { transposeA: true });
}

/** Unit directions [1, s, p], as they act on x once the means of p + 1 blocks of `rows` have become 0 and the axes. */
export async function invariantDirections(
  host: HostOps,
  x: Tensor,
  rows: Int32Array,
  directions: Tensor,
): Promise<Tensor | undefined> {
  const p = x.shape[1];
  const size = Math.floor(rows.length / (p + 1));
  const blocks = indexListsOf(Array.from({ length: p + 1 }, (_, k) => rows.subarray(k * size, (k + 1) * size)));
  const means = reshape(await variableMeans(host, await host.gather(x, { columns: blocks })), [1, p + 1, p]);
  const edges = await host.sub(
    host.gather(means, { rows: sameIndices(range(1, p + 1)) }),
    host.gather(means, { rows: sameIndices(range(0, 1)) }),
  );
  const solved = await leastSquares(host, edges, await transposeOf(host, directions));
  return solved && transposeOf(host, solved);
}

/** MDP is the Mahalanobis distance under the inner rows' covariance, from the point nearest to 4p directional medians. */
export async function medianCenter(
  host: HostOps,
  x: Tensor,
  rows: Int32Array,
  whitener: Tensor,
  random: Random,
): Promise<Tensor> {
  const p = x.shape[1];
  const count = DIRECTIONS_PER_VARIABLE * p;
  const normals = new Float64Array(count * p).map(() => random.normal());
  const drawn = host.upload([1, count, p], normals);
  const directions = (await invariantDirections(host, x, rows, drawn)) ?? (await host.matmul(drawn, whitener));
  const { center, scale } = await host.scale(await host.matmul(directions, x), 'mad');
  const rawMads = await host.div(scale, MAD_FACTOR);
  const nearestPoint = await leastSquares(host, await host.div(directions, rawMads), await host.div(center, rawMads));
  return nearestPoint ?? host.quantile(x, 0.5);
}
