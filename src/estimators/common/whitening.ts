/** Prepares data for the methods that whiten by the classical covariance. */
import { sameIndices, type Tensor } from '../../backend/contract.js';
import type { HostOps, Ops } from '../../backend/ops.js';
import type { Scaling } from '../../core/scaling.js';
import { range } from '../../core/matrix.js';
import { listSome, plural } from '../../core/text.js';
import { madScaling, requireShape, type Sample, sizeOf } from './sample.js';
import { rowsOf, valuesOf } from './tensors.js';
import { marked } from '../../core/lists.js';

/** A cell farther out counts as this many scales, or it would leave nothing of its column in a covariance. */
const MAX_CELL = 1e5;

export interface WhitenedData {
  /** [1, q, n], with mean 0 and covariance I (divisor n). */
  readonly y: Tensor;
  /** y = whitener · (x − mean), with a row for each variable that does not depend on those before it. */
  readonly whitener: Tensor;
  readonly mean: Tensor;
  readonly independent: Int32Array;
}

export function whiten(host: HostOps, x: Tensor): Promise<WhitenedData> {
  const n = x.shape[2];
  return host.scope(async (host) => {
    const { mean, covariance } = await host.moments(x, host.upload([1, 1, n], new Float64Array(n).fill(1)));
    const whole = (await host.cholesky(covariance)).whitener;
    const found = marked(await valuesOf(host, await host.sumSquares(whole, 'columns')));
    // Equal rows have no such variable, and whiten to 0.
    const independent = found.length > 0 ? found : Int32Array.of(0);
    const whitener = await host.gather(whole, { rows: sameIndices(independent) });
    return { y: await host.matmul(whitener, host.sub(x, mean)), whitener, mean, independent };
  });
}

export interface ShapeLimits {
  readonly method: string;
  readonly maxColumns: number;
  readonly maxRows?: number;
}

export function requireTall(sample: Sample, { method, maxColumns, maxRows = Infinity }: ShapeLimits): void {
  const { n, p } = sizeOf(sample);
  requireShape(n > p + 2, sample, method, 'at least 3 more rows than columns', 'ensemble');
  requireShape(p <= maxColumns, sample, method, `at most ${maxColumns} columns`, 'ensemble');
  requireShape(n <= maxRows, sample, method, `at most ${maxRows} rows`, 'ensemble');
}

/** The standardised data as a host tensor, without the columns that are combinations of others. */
export async function regularData(
  ops: Ops,
  sample: Sample,
  limits: ShapeLimits,
): Promise<{ scaling: Scaling; u: Tensor }> {
  requireTall(sample, limits);
  const { host } = ops;
  const whole = await madScaling(ops, sample);
  const { independent } = await host.scope(async (host) => ({
    independent: (await whiten(host, host.load([sample.matrix], [whole], MAX_CELL))).independent,
  }));
  const isKept = (_: number, j: number): boolean => independent.includes(j);
  const dependent = [...whole.columns]
    .filter((column, j) => !isKept(column, j))
    .map((column) => sample.names?.[column] ?? column);
  if (dependent.length > 0)
    ops.warn(`Set aside ${plural(dependent.length, 'column')} that others determine: ${listSome(dependent)}.`);
  const scaling = {
    columns: whole.columns.filter(isKept),
    center: whole.center.filter(isKept),
    scale: whole.scale.filter(isKept),
  };
  return { scaling, u: host.load([sample.matrix], [scaling], MAX_CELL) };
}

/** A host tensor [1, p, n] as a sample, for an estimator that takes one. */
export async function asSample(host: HostOps, x: Tensor): Promise<Sample> {
  return { matrix: await rowsOf(host, x), columns: range(0, x.shape[1]) };
}
