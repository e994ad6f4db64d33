/** Fits a batch of small MRCD members, and measures how their distances spread on the pool. */
import { type IndexLists, reshape, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { searchMrcd } from '../../estimators/mrcd/search.js';
import { fitSubsets, type SubsetFit } from '../../estimators/scatter/concentration.js';
import { heldOutSquaredDistances } from '../../estimators/scatter/held-out.js';
import { perItem } from '../../estimators/common/tensors.js';

/** What was drawn for each member: variables of the view, rows of the pool, and which of its rows give directions. */
export interface Draws {
  readonly variables: IndexLists;
  readonly rows: IndexLists;
  readonly directions: IndexLists;
}

export interface MrcdMemberSettings {
  readonly h: number;
  readonly maxCondition: number;
}

/** Added to every robust scale that divides, so that ties and rounding noise decide nothing. */
export const SCALE_FLOOR = 0.05;
/** Keeps tied columns, which have no variance within a subset, from swamping the others. */
const MIN_RHO = 0.05;
/** More steps change no figure on the benchmarks. */
const STEPS = 2;

async function fitFrom(
  ops: Ops,
  y: Tensor,
  start: Tensor,
  settings: MrcdMemberSettings & { maxSteps: number },
): Promise<SubsetFit & { subsets: Tensor; weight: Float64Array }> {
  const { subsets, rho, weight } = await searchMrcd(ops, y, start, {
    ...settings,
    p: y.shape[1],
    minRho: MIN_RHO,
  });
  const fit = await fitSubsets(ops, y, subsets, { scale: perItem(ops, weight), ridge: perItem(ops, rho) });
  return { subsets, weight, ...fit };
}

/**
 * Projection outlyingness [B, 1, m] along directions through rows, after whitening by the rows nearest the median.
 * A tight cluster of outliers can capture that pilot fit, but not the direction that points at the cluster.
 */
async function depthStart(ops: Ops, y: Tensor, directions: IndexLists, settings: MrcdMemberSettings): Promise<Tensor> {
  const pilot = await fitFrom(ops, y, await ops.sumSquares(y, 'rows'), { ...settings, maxSteps: 0 });
  const whitened = await ops.matmul(pilot.whitener, ops.sub(y, pilot.center));
  const throughRows = await ops.gather(whitened, { columns: directions });
  const lengths = await ops.add(ops.sqrt(ops.sumSquares(throughRows, 'rows')), SCALE_FLOOR);
  const projections = await ops.matmul(ops.div(throughRows, lengths), whitened, { transposeA: true });
  const deviations = await ops.abs(ops.sub(projections, ops.quantile(projections, 0.5)));
  const scales = await ops.add(ops.quantile(deviations, 0.5), SCALE_FLOOR);
  return ops.largest(ops.div(deviations, scales), 'rows');
}

/** The members' subsets as masks over the pool's `size` rows. */
async function subsetsInPool(
  ops: Ops,
  subsets: Tensor,
  { count: m, indices }: IndexLists,
  size: number,
): Promise<Tensor> {
  const batch = subsets.shape[0];
  // Each pool row's place in a member's subsample. A row outside it gets the place m, where a 0 is appended.
  const places = new Int32Array(batch * size).fill(m);
  for (let member = 0; member < batch; member++) {
    for (let place = 0; place < m; place++) places[member * size + indices[member * m + place]] = place;
  }
  const padded = await ops.concat([subsets, perItem(ops, new Float64Array(batch))], 'columns');
  return ops.gather(padded, { columns: { count: size, indices: places } });
}

/** `logs` [1, B, pool] is log(1 + d²) for each pool row, with the distance it would have as a new row. */
export function fitMembers(
  ops: Ops,
  view: Tensor,
  { variables, rows, directions }: Draws,
  settings: MrcdMemberSettings,
): Promise<SubsetFit & { logs: Tensor }> {
  const { h } = settings;
  const size = view.shape[2];
  return ops.scope(async (ops) => {
    const y = await ops.gather(view, { rows: variables, columns: rows });
    const start = await ops.scope((ops) => depthStart(ops, y, directions, settings));
    const { subsets, weight, ...fit } = await fitFrom(ops, y, start, { ...settings, maxSteps: STEPS });

    const distances = await ops.distances(view, fit.center, fit.whitener, { variables });
    const inPool = await subsetsInPool(ops, subsets, rows, size);
    const logs = await ops.log1p(heldOutSquaredDistances(ops, distances, { subsets: inPool, h, weight }));
    return { ...fit, logs: reshape(logs, [1, logs.shape[0], size]) };
  });
}
