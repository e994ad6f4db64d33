/** Standardised rows with gaps, row by row on the host, and distances over the cells that two rows share. */
import type { Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import type { Scaling } from '../../core/scaling.js';
import { columnOf, type Matrix, takeRows } from '../../core/matrix.js';
import { MAD_FACTOR } from '../../core/scale-constants.js';
import { weightedSpread } from '../../core/weighted.js';
import type { Sample } from '../common/sample.js';
import { rowsOf, valuesOf } from '../common/tensors.js';

/** `data` is 0 in a gap, where `mask` is 0. */
export interface IncompleteRows extends Matrix {
  readonly mask: Float64Array;
}

/** Differences of larger cells would leave only rounding noise of the others. */
const LIMIT = 1e6;

/** `columns` says where the lanes of x [1, p, n] are in `observed`. */
export async function loadIncomplete(
  host: HostOps,
  x: Tensor,
  columns: Int32Array,
  observed?: Matrix,
): Promise<IncompleteRows> {
  const rows = await rowsOf(host, x);
  const p = columns.length;
  const mask = rows.data.map(
    (_, cell) => observed?.data[Math.floor(cell / p) * observed.columns + columns[cell % p]] ?? 1,
  );
  return { ...rows, mask, data: rows.data.map((value, cell) => mask[cell] * Math.max(-LIMIT, Math.min(LIMIT, value))) };
}

export const takeIncomplete = (rows: IncompleteRows, picks: ArrayLike<number>): IncompleteRows => ({
  ...takeRows(rows, picks),
  mask: takeRows({ ...rows, data: rows.mask }, picks).data,
});

export function observedCounts({ rows, columns, mask }: IncompleteRows): Float64Array {
  return new Float64Array(rows).map((_, i) => mask.subarray(i * columns, (i + 1) * columns).reduce((a, b) => a + b));
}

/** The sample under the weighted medians and MADs of its observed cells. */
export async function standardiseIncomplete(
  host: HostOps,
  { matrix, columns, observed, weights: given }: Sample,
): Promise<{ scaling: Scaling; rows: IncompleteRows; weights: Float64Array }> {
  const weights = given ?? new Float64Array(matrix.rows).fill(1);
  const spreads = Array.from(columns, (j) =>
    weightedSpread(columnOf(matrix, j), observed ? columnOf(observed, j).map((seen, i) => seen * weights[i]) : weights),
  );
  const scaling = {
    columns,
    center: Float64Array.from(spreads, ({ center }) => center),
    scale: Float64Array.from(spreads, ({ center, mad }) => Math.max(1e-300, MAD_FACTOR * mad || Math.abs(center) || 1)),
  };
  return {
    scaling,
    weights,
    rows: await host.scope((host) => loadIncomplete(host, host.load([matrix], [scaling]), columns, observed)),
  };
}

/** The mean squared difference over the shared cells, for each row of a and of b; Infinity where they share none. */
function sharedGaps(host: HostOps, a: IncompleteRows, b: IncompleteRows): Promise<Float64Array> {
  return host.scope(async (host) => {
    const [[za, absentA, ma], [zb, absentB, mb]] = [a, b].map((rows) =>
      [rows.data, rows.mask.map((seen) => 1 - seen), rows.mask].map((data) => host.loadPlain({ ...rows, data })),
    );
    const across = (first: Tensor, second: Tensor): Promise<Tensor> => host.matmul(first, second, { transposeA: true });
    const unshared = await host.add(
      await across(await host.square(za), absentB),
      across(absentA, await host.square(zb)),
    );
    const sums = await valuesOf(host, await host.sub(host.squaredDistances(za, zb), unshared));
    const overlaps = await valuesOf(host, await across(ma, mb));
    return sums.map((sum, cell) => (overlaps[cell] > 0 ? (sum > 1e-13 ? sum / overlaps[cell] : 0) : Infinity));
  });
}

/** Calls `visit` for each of these rows of a, with its gaps to all rows of b. */
export async function forEachDistances(
  host: HostOps,
  a: IncompleteRows,
  picks: Int32Array,
  b: IncompleteRows,
  visit: (row: number, gaps: Float64Array) => void,
): Promise<void> {
  const step = Math.max(16, Math.floor(host.tileCells / b.rows));
  for (let start = 0; start < picks.length; start += step) {
    await host.progress('distances')(start, picks.length);
    const tile = picks.subarray(start, start + step);
    const gaps = await sharedGaps(host, takeIncomplete(a, tile), b);
    tile.forEach((row, k) => visit(row, gaps.subarray(k * b.rows, (k + 1) * b.rows)));
  }
}
