/** A shrunken normal model of the unflagged rows, by which any detector's outliers are explained and drawn. */
import type { Tensor } from '../backend/contract.js';
import type { HostOps } from '../backend/ops.js';
import type { Scaling } from '../core/scaling.js';
import { type Matrix, takeColumns, takeRows } from '../core/matrix.js';
import { randomStream, Stream } from '../core/random.js';
import type { StoredMetric } from '../estimators/scatter/metric.js';
import type { View } from '../estimators/common/scorer.js';
import { variableMeans, perItem } from '../estimators/common/tensors.js';

/** Up to this many columns the model is a p × p matrix; beyond, it has the rank of its few rows. */
const MAX_DENSE_COLUMNS = 256;
/** A p × p model is fitted on at most this many rows, which is eight for each column of the widest. */
const MAX_DENSE_ROWS = 2048;
/** A model of low rank stores p numbers for each of its rows, so it has at most this many rows. */
const MAX_LOW_RANK_ROWS = 128;
/** A very wide table gets fewer still, so that the model stays within this many cells. */
const MAX_LOW_RANK_CELLS = 1 << 19;
/** However wide the table is, fewer rows than this would show no pattern. */
const MIN_LOW_RANK_ROWS = 16;
/** An outlier that was not flagged weighs no more than a cell this many scales out. */
const BULK_LIMIT = 1e3;
/** Keeps the scatter regular where some columns determine another. */
const MIN_RHO = 0.002;
/** More shrinkage would blur the correlations by which a cell is predicted. */
const MAX_RHO = 0.2;
/** The rows are drawn alike whatever the method's seed is. */
const SEED = 0;

function maxRowsFor(p: number): number {
  if (p <= MAX_DENSE_COLUMNS) return MAX_DENSE_ROWS;
  const affordable = Math.floor(MAX_LOW_RANK_CELLS / p);
  return Math.max(MIN_LOW_RANK_ROWS, Math.min(MAX_LOW_RANK_ROWS, affordable));
}

function drawRows(rows: Int32Array, maxRows: number): Int32Array {
  if (rows.length <= maxRows) return rows;
  const positions = randomStream(SEED, Stream.bulkRows).sample(rows.length, maxRows);
  return positions.map((position) => rows[position]);
}

/** A seeded few of these rows, standardised and in the method's view if it has one, as [1, p, m]. */
export async function bulkRows(
  host: HostOps,
  { matrix, observed }: { matrix: Matrix; observed?: Matrix },
  scaling: Scaling,
  rows: Int32Array,
  view?: View,
): Promise<Tensor> {
  const chosen = drawRows(rows, maxRowsFor(scaling.columns.length));
  const x = host.load([takeRows(matrix, chosen)], [scaling], BULK_LIMIT);
  if (!view) return x;
  const present = observed && takeColumns(takeRows(observed, chosen), scaling.columns);
  return host.clamp(view(host, x, present), -BULK_LIMIT, BULK_LIMIT);
}

/** The mean of y [1, p, m], and its covariance shrunk towards the identity: the more so, the fewer rows per column. */
export function fitBulk(host: HostOps, y: Tensor): Promise<StoredMetric> {
  const [, p, m] = y.shape;
  const rho = Math.max(MIN_RHO, Math.min(MAX_RHO, (p / m) ** 2));
  return host.scope(async (host) => {
    // The scatter ρ I + (1 − ρ) S is ρ I + R R', for the root R.
    const center = await variableMeans(host, y);
    const root = await host.mul(host.sub(y, center), Math.sqrt((1 - rho) / m));
    const ridge = perItem(host, [rho]);
    if (p <= MAX_DENSE_COLUMNS) {
      const covariance = await host.matmul(root, root, { transposeB: true });
      const { whitener } = await host.cholesky(covariance, { ridge });
      return host.read({ center, whitener });
    }
    // By Woodbury's identity, only the m × m matrix ρ I + R'R is factorised.
    const gram = await host.matmul(root, root, { transposeA: true });
    const { whitener } = await host.cholesky(gram, { ridge });
    const factor = await host.matmul(whitener, root, { transposeB: true });
    return host.read({ center, rho: ridge, factor });
  });
}
