/** The matrix T towards which MRCD shrinks the scatter of the standardised data. */
import { samePicks, type Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { FaroutError } from '../../core/errors.js';
import { equicorrelationPower } from '../scatter/metric.js';
import type { Sample } from '../sample.js';
import { identity, perItem } from '../tensors.js';

export type TargetOption = 'identity' | 'equicorrelation' | readonly (readonly number[])[];

/** At most one field is set; neither for the identity. */
export interface Target {
  /** [B, 1, 1] */
  readonly correlation?: Tensor;
  /** [B, p, p] */
  readonly matrix?: Tensor;
}

/** Kendall's τ uses all pairs of rows up to 1000 rows, and about this many pairs beyond. */
const MOST_PAIRS = 500_000;
/** Beyond this many columns the τ are averaged before the sine, which needs no p × p matrix. */
const MOST_COLUMNS = 2000;

/** The pairs (i, i + lag) of rows, cyclically, for evenly spread lags. */
function rowPairs(n: number): [Int32Array, Int32Array] {
  const allLags = Math.floor(n / 2);
  const lags = Math.min(allLags, Math.ceil(MOST_PAIRS / n));
  const first: number[] = [];
  const second: number[] = [];
  for (let k = 1; k <= lags; k++) {
    const lag = Math.floor((k * allLags) / (lags + Number(lags < allLags)));
    for (let i = 0; i < (2 * lag === n ? lag : n); i++) {
      first.push(i);
      second.push((i + lag) % n);
    }
  }
  return [Int32Array.from(first), Int32Array.from(second)];
}

/** Sums `summarise` over tiles of the signs of the differences between rows. */
async function sumOverSigns(
  host: HostOps,
  u: Tensor,
  summarise: (host: HostOps, signs: Tensor) => Promise<Tensor>,
): Promise<Tensor> {
  const [first, second] = rowPairs(u.shape[2]);
  const step = Math.ceil(host.tileCells / (u.shape[0] * u.shape[1]));
  let sum = perItem(host, [0]);
  for (let start = 0; start < first.length; start += step) {
    const before = sum;
    sum = await host.scope(async (host) => {
      const take = (rows: Int32Array): Promise<Tensor> =>
        host.gather(u, { columns: samePicks(rows.subarray(start, start + step)) });
      const signs = await host.map('sign', await host.zip('subtract', await take(first), await take(second)));
      return host.zip('add', before, await summarise(host, signs));
    });
    host.free(before);
  }
  return sum;
}

const sineOf = (tau: number): number => Math.sin((Math.PI / 2) * tau);

/** The mean over pairs of columns of sin(πτ/2), which estimates the correlation of normal data. */
async function meanCorrelations(host: HostOps, u: Tensor): Promise<Float64Array> {
  const [batch, p] = u.shape;
  if (p > MOST_COLUMNS) {
    const counts = await sumOverSigns(host, u, (host, signs) => host.reduce('sumSquares', signs, 'columns'));
    const lengths = await host.map('sqrt', counts);
    const sums = await sumOverSigns(host, u, async (host, signs) =>
      host.reduce('sumSquares', await host.reduce('sum', await host.zip('divide', signs, lengths), 'rows'), 'columns'),
    );
    return (await host.read({ sums })).sums.data.map((sum) => sineOf((sum - p) / (p * (p - 1))));
  }
  const sums = await sumOverSigns(host, u, (host, signs) => host.matmul(signs, signs, { transposeB: true }));
  const { data } = (await host.read({ sums })).sums;
  return Float64Array.from({ length: batch }, (_, item) => {
    const at = (i: number, j: number): number => data[(item * p + i) * p + j];
    let total = 0;
    for (let i = 0; i < p; i++)
      for (let j = 0; j < i; j++) total += sineOf(at(i, j) / Math.sqrt(at(i, i) * at(j, j)) || 0);
    return total / ((p * (p - 1)) / 2);
  });
}

/** Keeps T positive definite, with both eigenvalues at least 0.01. */
function admissible(correlation: number, p: number): number {
  return Math.min(0.99, Math.max(correlation, Math.min(0, 0.01 - 1 / (p - 1))));
}

async function givenTarget(
  host: HostOps,
  rows: readonly (readonly number[])[],
  samples: readonly Sample[],
): Promise<Tensor> {
  const refuse = (problem: string): FaroutError =>
    new FaroutError('INVALID_OPTION', `The target matrix must be ${problem}.`);
  for (const {
    matrix: { columns: width },
  } of samples) {
    if (rows.length !== width || rows.some((row) => row.length !== width))
      throw refuse(`${width} × ${width}, like the data's columns`);
  }
  const symmetric = (value: number, i: number, j: number): boolean =>
    Math.abs(value - rows[j][i]) <= 1e-10 * Math.abs(rows[i][i] + rows[j][j]);
  if (!rows.every((row, i) => row.every((value, j) => symmetric(value, i, j)))) throw refuse('symmetric');

  const p = samples[0].columns.length;
  const picks = { count: p, indices: Int32Array.from(samples.flatMap(({ columns }) => [...columns])) };
  const whole = host.upload([1, rows.length, rows.length], rows.flat());
  const { deficiency } = await host.read({ deficiency: (await host.cholesky(whole)).deficiency });
  if (deficiency.data[0] > 0) throw refuse('positive definite');
  return host.gather(whole, { rows: picks, columns: picks });
}

export function chooseTarget(
  host: HostOps,
  option: TargetOption,
  samples: readonly Sample[],
  u: Tensor,
): Promise<Target> {
  const p = u.shape[1];
  return host.scope(async (host) => {
    if (typeof option !== 'string') return { matrix: await givenTarget(host, option, samples) };
    if (option === 'identity' || p === 1) return {};
    return {
      correlation: perItem(
        host,
        (await meanCorrelations(host, u)).map((c) => admissible(c, p)),
      ),
    };
  });
}

/** The data in coordinates where the target is the identity. */
export async function sphereByTarget(host: HostOps, { correlation, matrix }: Target, u: Tensor): Promise<Tensor> {
  if (correlation) return equicorrelationPower(host, correlation, -0.5, u);
  if (!matrix) return u;
  return host.scope(async (host) => {
    const { values, vectors } = await host.eigen(matrix);
    return host.matmul(await host.zip('divide', vectors, await host.map('sqrt', values)), u);
  });
}

/** T as [B, p, p], or [1, p, p] for the identity. */
export async function targetMatrix(host: HostOps, { correlation, matrix }: Target, p: number): Promise<Tensor> {
  if (matrix) return matrix;
  return correlation ? equicorrelationPower(host, correlation, 1, identity(host, p)) : identity(host, p);
}
