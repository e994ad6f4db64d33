/** The matrix T towards which MRCD shrinks the scatter of the standardised data. */
import type { Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { FaroutError } from '../../core/errors.js';
import { equicorrelationPower } from '../scatter/metric.js';
import type { Sample } from '../common/sample.js';
import { doubledRanks, identity, itemAt, perItem, unitVariables } from '../common/tensors.js';

export type TargetOption = 'identity' | 'equicorrelation' | readonly (readonly number[])[];

/** At most one field is set; neither for the identity. */
export interface Target {
  /** [B, 1, 1] */
  readonly correlation?: Tensor;
  /** [B, p, p] */
  readonly matrix?: Tensor;
}

/** Beyond this many columns the correlations are averaged before the sine, which needs no p × p matrix. */
const MAX_COLUMNS = 2000;

/** A correlation stays this far inside the range in which T is positive definite. */
const CORRELATION_MARGIN = 0.01;
/** A given matrix may miss symmetry by this share of its diagonal cells, as rounding would make it. */
const SYMMETRY_TOLERANCE = 1e-10;

const sineOf = (correlation: number): number => Math.sin((Math.PI / 2) * correlation);

/** The mean over pairs of columns of sin(πr/2), for Spearman's r. This is the value that rrcov reports. */
async function meanCorrelations(host: HostOps, u: Tensor): Promise<Float64Array> {
  const [batch, p] = u.shape;
  const pairs = p * (p - 1);
  const ranks = await unitVariables(host, await doubledRanks(host, u));
  if (p > MAX_COLUMNS) {
    const sums = await host.sumSquares(host.sum(ranks, 'rows'), 'columns');
    return (await host.read({ sums })).sums.data.map((sum) => sineOf((sum - p) / pairs));
  }
  const { spearman } = await host.read({ spearman: await host.matmul(ranks, ranks, { transposeB: true }) });
  return Float64Array.from(
    { length: batch },
    (_, item) => itemAt(spearman, item).data.reduce((sum, r) => sum + sineOf(r), -p) / pairs,
  );
}

/** Keeps T safely positive definite. */
function admissible(correlation: number, p: number): number {
  const lowest = Math.min(0, CORRELATION_MARGIN - 1 / (p - 1));
  return Math.min(1 - CORRELATION_MARGIN, Math.max(correlation, lowest));
}

async function givenTarget(
  host: HostOps,
  rows: readonly (readonly number[])[],
  samples: readonly Sample[],
): Promise<Tensor> {
  const refuse = (problem: string): FaroutError =>
    new FaroutError('INVALID_OPTION', `The target matrix must be ${problem}.`);
  for (const { matrix } of samples) {
    const width = matrix.columns;
    if (rows.length !== width || rows.some((row) => row.length !== width))
      throw refuse(`${width} × ${width}, like the data's columns`);
  }
  const symmetric = (value: number, i: number, j: number): boolean =>
    Math.abs(value - rows[j][i]) <= SYMMETRY_TOLERANCE * Math.abs(rows[i][i] + rows[j][j]);
  if (!rows.every((row, i) => row.every((value, j) => symmetric(value, i, j)))) throw refuse('symmetric');

  const p = samples[0].columns.length;
  const varying = { count: p, indices: Int32Array.from(samples.flatMap(({ columns }) => [...columns])) };
  const whole = host.upload([1, rows.length, rows.length], rows.flat());
  const { deficiency } = await host.read({ deficiency: (await host.cholesky(whole)).deficiency });
  if (deficiency.data[0] > 0) throw refuse('positive definite');
  return host.gather(whole, { rows: varying, columns: varying });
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
    const correlations = (await meanCorrelations(host, u)).map((c) => admissible(c, p));
    return { correlation: perItem(host, correlations) };
  });
}

/** Helmert's orthonormal rows: the mean, then each variable against those before it. */
function helmert(host: HostOps, p: number): Tensor {
  const rows = new Float64Array(p * p).fill(1 / Math.sqrt(p), 0, p);
  for (let k = 1; k < p; k++) {
    const unit = 1 / Math.sqrt(k * (k + 1));
    rows.fill(unit, k * p, k * p + k);
    rows[k * p + k] = -k * unit;
  }
  return host.upload([1, p, p], rows);
}

/**
 * Λ^(−1/2) Q' u, for the target Q Λ Q'. Helmert's rows are eigenvectors of any equicorrelation matrix; very wide data
 * is left unturned, which changes the starts and not the objective.
 */
export async function sphereByTarget(host: HostOps, { correlation, matrix }: Target, u: Tensor): Promise<Tensor> {
  const p = u.shape[1];
  return host.scope(async (host) => {
    if (correlation) {
      const sphered = await equicorrelationPower(host, correlation, -0.5, u);
      return p > MAX_COLUMNS ? sphered : host.matmul(helmert(host, p), sphered);
    }
    if (!matrix) return u;
    const { values, vectors } = await host.eigen(matrix);
    return host.matmul(host.div(vectors, host.sqrt(values)), u);
  });
}

/** T as [B, p, p], or [1, p, p] for the identity. */
export async function targetMatrix(host: HostOps, { correlation, matrix }: Target, p: number): Promise<Tensor> {
  if (matrix) return matrix;
  return correlation ? equicorrelationPower(host, correlation, 1, identity(host, p)) : identity(host, p);
}
