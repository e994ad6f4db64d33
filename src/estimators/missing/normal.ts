/** The normal law of rows with gaps. Each pattern of gaps is factored once, and all patterns in one batch. */
import { reshape } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';
import type { Random } from '../../core/random.js';
import { RIDGE } from '../mcd/reweight.js';
import { identity, perItem, sumOf, valuesOf } from '../common/tensors.js';
import { type IncompleteRows, takeIncomplete } from './rows.js';

export interface Normal {
  readonly mean: Float64Array;
  readonly covariance: Float64Array;
}

/** With K the inverse covariance of a row's observed cells, padded with zeros, and r its residuals. */
export interface Conditionals {
  /** r'Kr, and ln det of the observed cells' covariance. */
  readonly squares: Float64Array;
  readonly logDets: Float64Array;
  /** Kr and the diagonal of K, row by row. A cell's residual given the others is their ratio. */
  readonly slopes: Float64Array;
  readonly diagonals: Float64Array;
  /** The weighted sum of the rows' K. */
  readonly precisionSum: Float64Array;
}

function patternsOf({ rows, columns: p, mask }: IncompleteRows): { items: Int32Array; masks: Float64Array } {
  const places = new Map<string, number>();
  const flags = Buffer.from(new Uint8Array(mask));
  const masks = [] as number[];
  const items = new Int32Array(rows).map((_, i) => {
    const key = flags.toString('latin1', i * p, (i + 1) * p);
    if (!places.has(key)) masks.push(...mask.subarray(i * p, (i + 1) * p));
    return places.get(key) ?? places.set(key, places.size).size - 1;
  });
  return { items, masks: Float64Array.from(masks) };
}

export async function conditionals(
  host: HostOps,
  all: IncompleteRows,
  { mean, covariance }: Normal,
  weights?: Float64Array,
): Promise<Conditionals> {
  const { rows: n, columns: p } = all;
  const [squares, logDets, slopes, diagonals, precisionSum] = [n, n, n * p, n * p, p * p].map(
    (length) => new Float64Array(length),
  );
  const step = Math.max(16, Math.floor(host.tileCells / (p * p)));
  for (let start = 0; start < n; start += step) {
    const rows = n > step ? takeIncomplete(all, range(start, Math.min(n, start + step))) : all;
    const { items, masks } = patternsOf(rows);
    const count = masks.length / p;
    const totals = new Float64Array(count);
    items.forEach((item, i) => (totals[item] += weights?.[start + i] ?? 0));
    const residuals = rows.data.map((value, cell) => rows.mask[cell] * (value - mean[cell % p]));
    const found = await host.scope(async (host) => {
      const mask = host.upload([count, p, 1], masks);
      const unit = identity(host, p);
      const both = await host.matmul(mask, mask, { transposeB: true });
      const padded = await host.add(
        host.mul(both, host.upload([1, p, p], covariance)),
        host.mul(unit, host.sub(1, mask)),
      );
      const { whitener, logDet } = await host.cholesky(padded, { ridge: perItem(host, [RIDGE.float64]) });
      const precision = await host.mul(host.matmul(whitener, whitener, { transposeA: true }), both);
      return host.read({
        logDet,
        slopes: await host.matmul(
          host.upload([rows.rows, 1, p], residuals),
          count > 1 ? await host.gather(precision, { items }) : precision,
        ),
        diagonals: await host.sum(host.mul(precision, unit), 'columns'),
        sum: await host.matmul(host.upload([1, 1, count], totals), reshape(precision, [1, count, p * p])),
      });
    });
    slopes.set(found.slopes.data, start * p);
    found.sum.data.forEach((cell, i) => (precisionSum[i] += cell));
    items.forEach((item, i) => {
      let square = 0;
      for (let j = 0; j < p; j++) square += residuals[i * p + j] * found.slopes.data[i * p + j];
      [squares[start + i], logDets[start + i]] = [Math.max(0, square), found.logDet.data[item]];
      diagonals.set(found.diagonals.data.subarray(item * p, (item + 1) * p), (start + i) * p);
    });
  }
  return { squares, logDets, slopes, diagonals, precisionSum };
}

/** The rows with their conditional means in the gaps. */
export async function expectedRows(
  host: HostOps,
  rows: IncompleteRows,
  { mean, covariance }: Normal,
  slopes: Float64Array,
): Promise<Float64Array> {
  const p = rows.columns;
  const shifts = await host.scope(async (host) =>
    valuesOf(host, await host.matmul(host.upload([1, rows.rows, p], slopes), host.upload([1, p, p], covariance))),
  );
  return rows.data.map((value, cell) => (rows.mask[cell] ? value : mean[cell % p] + shifts[cell]));
}

/** One weighted EM step. */
export async function emStep(
  host: HostOps,
  rows: IncompleteRows,
  normal: Normal,
  weights: Float64Array,
): Promise<Normal> {
  const p = rows.columns;
  const gaps = rows.mask.includes(0) ? await conditionals(host, rows, normal, weights) : undefined;
  const data = gaps ? await expectedRows(host, rows, normal, gaps.slopes) : rows.data;
  return host.scope(async (host) => {
    const next = await host.read(
      await host.moments(host.loadPlain({ ...rows, data }), host.upload([1, 1, rows.rows], weights)),
    );
    if (!gaps) return { mean: next.mean.data, covariance: next.covariance.data };
    // The rows' conditional covariances sum to w Σ − Σ (Σ wK) Σ. Rounding would let the result drift from symmetry.
    const old = host.upload([1, p, p], normal.covariance);
    const known = await valuesOf(
      host,
      await host.matmul(host.matmul(old, host.upload([1, p, p], gaps.precisionSum)), old),
    );
    const total = 2 * sumOf(weights);
    const covariance = next.covariance.data.map(
      (cell, i) => cell + normal.covariance[i] - (known[i] + known[(i % p) * p + Math.floor(i / p)]) / total,
    );
    return { mean: next.mean.data, covariance };
  });
}

export const diagonalMatrix = (values: Float64Array): Float64Array =>
  new Float64Array(values.length ** 2).map((_, cell) =>
    cell % (values.length + 1) === 0 ? values[cell % values.length] : 0,
  );

const standardNormal = (p: number): Normal => ({
  mean: new Float64Array(p),
  covariance: diagonalMatrix(new Float64Array(p).fill(1)),
});

export const largestChange = (a: Float64Array, b: Float64Array): number =>
  a.reduce((most, cell, i) => Math.max(most, Math.abs(cell - b[i])), 0);

/** The maximum likelihood estimate. */
export async function fitByEm(host: HostOps, rows: IncompleteRows, weights: Float64Array): Promise<Normal> {
  let normal = standardNormal(rows.columns);
  for (let step = 0, change = Infinity; step < 500 && change > 1e-9; step++) {
    const next = await emStep(host, rows, normal, weights);
    change =
      Math.max(largestChange(next.mean, normal.mean), largestChange(next.covariance, normal.covariance)) /
      Math.max(1, next.covariance[0]);
    normal = next;
  }
  return normal;
}

/** Fills the gaps from the conditional law: a whole draw z, plus the conditional mean of the observed x − z. */
export async function drawnRows(
  host: HostOps,
  rows: IncompleteRows,
  normal: Normal,
  random: Random,
): Promise<Float64Array> {
  const p = rows.columns;
  const noise = await host.scope(async (host) => {
    const covariance = host.upload([1, p, p], normal.covariance);
    const root = await host.matmul((await host.cholesky(covariance)).whitener, covariance);
    return valuesOf(
      host,
      await host.matmul(
        host.upload(
          [1, rows.rows, p],
          rows.data.map(() => random.normal()),
        ),
        root,
      ),
    );
  });
  const shifted = { ...rows, data: rows.data.map((value, cell) => value - noise[cell]) };
  const expected = await expectedRows(host, shifted, normal, (await conditionals(host, shifted, normal)).slopes);
  return rows.data.map((value, cell) => (rows.mask[cell] ? value : expected[cell] + noise[cell]));
}
