/** A shrunken normal model of the unflagged rows, by which any detector's outliers are explained and drawn. */
import type { Tensor } from '../backend/contract.js';
import type { HostOps } from '../backend/ops.js';
import type { Scaling } from '../core/scaling.js';
import { type Matrix, takeColumns, takeRows } from '../core/matrix.js';
import { randomStream, Stream } from '../core/random.js';
import type { Metric, StoredMetric } from '../estimators/scatter/metric.js';
import type { View } from '../estimators/common/scorer.js';
import { identity, variableMeans, perItem, valuesOf } from '../estimators/common/tensors.js';

/** Up to this many columns the model is a p × p matrix; beyond, it has the rank of its few rows. */
const MAX_DENSE_COLUMNS = 256;
const MAX = { dense: 2048, lowRank: 128, cells: 1 << 19 };
/** An outlier that was not flagged weighs no more than a cell this many scales out. */
const BULK_LIMIT = 1e3;
/** Beyond this many scales, taking a cell out again would leave only rounding noise in the others. */
export const EXPLAINED_LIMIT = 1e8;

/** A seeded few of these rows, standardised and in the method's view if it has one, as [1, p, m]. */
export async function bulkRows(
  host: HostOps,
  { matrix, observed }: { matrix: Matrix; observed?: Matrix },
  scaling: Scaling,
  rows: Int32Array,
  view?: View,
): Promise<Tensor> {
  const p = scaling.columns.length;
  const most = p <= MAX_DENSE_COLUMNS ? MAX.dense : Math.max(16, Math.min(MAX.lowRank, Math.floor(MAX.cells / p)));
  const chosen =
    rows.length > most
      ? randomStream(0, Stream.bulkRows)
          .sample(rows.length, most)
          .map((i) => rows[i])
      : rows;
  const x = host.load([takeRows(matrix, chosen)], [scaling], BULK_LIMIT);
  if (!view) return x;
  const present = observed && takeColumns(takeRows(observed, chosen), scaling.columns);
  return host.clamp(view(host, x, present), -BULK_LIMIT, BULK_LIMIT);
}

/** The mean of y [1, p, m], and its covariance shrunk towards the identity: the more so, the fewer rows per column. */
export function fitBulk(host: HostOps, y: Tensor): Promise<StoredMetric> {
  const [, p, m] = y.shape;
  const rho = Math.max(0.002, Math.min(0.2, (p / m) ** 2));
  return host.scope(async (host) => {
    const center = await variableMeans(host, y);
    const spread = await host.mul(host.sub(y, center), Math.sqrt((1 - rho) / m));
    const ridge = perItem(host, [rho]);
    const dense = p <= MAX_DENSE_COLUMNS;
    const { whitener } = await host.cholesky(
      await host.matmul(spread, spread, dense ? { transposeB: true } : { transposeA: true }),
      { ridge },
    );
    return dense
      ? host.read({ center, whitener })
      : host.read({ center, rho: ridge, factor: await host.matmul(whitener, spread, { transposeB: true }) });
  });
}

/** The inverse scatter times v [1, p, n], one row of p cells for each column of v. */
function precisionTimes(host: HostOps, metric: Metric, v: Tensor): Promise<Float64Array> {
  return host.scope(async (host) => {
    const factor = 'whitener' in metric ? metric.whitener : metric.factor;
    const product = await host.matmul(host.matmul(factor, v), factor, { transposeA: true });
    if ('whitener' in metric) return valuesOf(host, product);
    const own = await host.matmul(identity(host, v.shape[2]), v, { transposeB: true });
    return valuesOf(host, await host.div(host.sub(own, product), metric.rho));
  });
}

export interface Departure {
  readonly variable: number;
  /** The standardised value that was expected: given the row's other cells, or else the median. */
  readonly expected: number;
  /** The cell less that, in robust standard deviations. */
  readonly size: number;
  readonly conditional: boolean;
}

/**
 * The `top` cells that depart most in each observation of x [1, p, n]. After each, that variable is marginalised out
 * by one step of elimination, so that a bad cell does not make its correlated neighbours look bad too.
 */
export async function departures(host: HostOps, stored: StoredMetric, x: Tensor, top: number): Promise<Departure[][]> {
  const [, p, n] = x.shape;
  const metric = host.uploadAll(stored);
  const cells = await valuesOf(host, x);
  const squares = await valuesOf(
    host,
    await host.sumSquares('whitener' in metric ? metric.whitener : metric.factor, 'rows'),
  );
  const own = 'rho' in stored ? squares.map((square) => (1 - square) / stored.rho.data[0]) : squares;
  const diagonals = new Float64Array(n * p).map((_, cell) => own[cell % p]);
  const slopes = await precisionTimes(host, metric, await host.sub(x, metric.center));
  const found = Array.from({ length: n }, (): Departure[] => []);
  const eliminated: Float64Array[] = [];

  function choose(row: number): Departure {
    let best = { variable: 0, expected: 0, size: 0, conditional: false };
    for (let j = 0, first = true; j < p; j++) {
      if (diagonals[row * p + j] <= 0) continue;
      const cell = cells[j * n + row];
      const slope = slopes[row * p + j];
      const diagonal = diagonals[row * p + j];
      const conditional = Math.abs(slope) / Math.sqrt(diagonal) >= Math.abs(cell);
      const size = conditional ? slope / Math.sqrt(diagonal) : cell;
      if (first || Math.abs(size) > Math.abs(best.size))
        best = { variable: j, size, conditional, expected: conditional ? cell - slope / diagonal : 0 };
      first = false;
    }
    return best;
  }

  for (let step = 0; step < Math.min(top, p); step++) {
    const picks = new Float64Array(p * n);
    found.forEach((list, row) => (picks[list[list.push(choose(row)) - 1].variable * n + row] = 1));
    const columns = await precisionTimes(host, metric, host.upload([1, p, n], picks));
    found.forEach((list, row) => {
      const first = row * p;
      const at = row * p + list[step].variable;
      for (const earlier of eliminated) for (let j = first; j < first + p; j++) columns[j] -= earlier[j] * earlier[at];
      const root = Math.sqrt(columns[at]);
      const slope = slopes[at];
      for (let j = first; j < first + p; j++) {
        columns[j] /= root;
        slopes[j] -= (columns[j] * slope) / root;
        diagonals[j] -= columns[j] ** 2;
      }
      diagonals[at] = 0;
    });
    eliminated.push(columns);
  }
  return found;
}
