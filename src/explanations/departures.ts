/**
 * The cells in which a row departs most from a normal model.
 *
 * With the precision matrix P and the gradient g = P (x − center), cell j lies gⱼ / Pⱼⱼ above what the row's other cells
 * predict, and that prediction has the variance 1 / Pⱼⱼ. Once a cell has been named, it is marginalised out by one step
 * of Cholesky elimination on P and g, so that a bad cell does not make its correlated neighbours look bad too.
 */
import type { Tensor } from '../backend/contract.js';
import type { HostOps } from '../backend/ops.js';
import { partsOf } from '../core/vectors.js';
import { identity, valuesOf } from '../estimators/common/tensors.js';
import type { ScatterMetric, StoredMetric } from '../estimators/scatter/metric.js';

/** Beyond this many scales, taking a cell out again would leave only rounding noise in the others. */
export const EXPLAINED_LIMIT = 1e8;

export interface Departure {
  readonly variable: number;
  /** The standardised value that was expected: given the row's other cells, or else the median. */
  readonly expected: number;
  /** The cell less that, in robust standard deviations. */
  readonly size: number;
  readonly conditional: boolean;
}

/** One row under the model of the variables that have not been named yet. Elimination updates it in place. */
interface RowState {
  readonly cells: Float64Array;
  readonly gradient: Float64Array;
  /** The diagonal of P. It is 0 for a variable that has been named. */
  readonly diagonal: Float64Array;
  /** The columns of the Cholesky factor of P, one for each named variable. */
  readonly factorColumns: Float64Array[];
}

/** P v for each of the n columns of v [1, p, n]. */
async function precisionTimes(host: HostOps, metric: ScatterMetric, v: Tensor): Promise<Float64Array[]> {
  const [, p, n] = v.shape;
  const products = await host.scope(async (host) => {
    // P is W'W for a dense metric, and (I − F'F) / ρ for one of low rank.
    const factor = 'whitener' in metric ? metric.whitener : metric.factor;
    const product = await host.matmul(host.matmul(factor, v), factor, { transposeA: true });
    if ('whitener' in metric) return valuesOf(host, product);
    const transposed = await host.matmul(identity(host, n), v, { transposeB: true });
    return valuesOf(host, await host.div(host.sub(transposed, product), metric.rho));
  });
  return partsOf(products, p);
}

async function precisionDiagonal(host: HostOps, metric: ScatterMetric): Promise<Float64Array> {
  if ('whitener' in metric) return valuesOf(host, await host.sumSquares(metric.whitener, 'rows'));
  const explained = await host.sumSquares(metric.factor, 'rows');
  return valuesOf(host, await host.div(host.sub(1, explained), metric.rho));
}

/** For each row, the column of P that belongs to its own one of these variables. */
function precisionColumns(host: HostOps, metric: ScatterMetric, variables: readonly number[]): Promise<Float64Array[]> {
  const p = metric.center.shape[1];
  const n = variables.length;
  const unitVectors = new Float64Array(p * n);
  for (const [row, variable] of variables.entries()) unitVectors[variable * n + row] = 1;
  return precisionTimes(host, metric, host.upload([1, p, n], unitVectors));
}

/** Each cell is judged against the other cells or against its column's median, whichever it is further from. */
function largestDeparture({ cells, gradient, diagonal }: RowState): Departure {
  let largest: Departure | undefined;
  for (let variable = 0; variable < cells.length; variable++) {
    if (diagonal[variable] <= 0) continue;
    const cell = cells[variable];
    const residual = gradient[variable] / Math.sqrt(diagonal[variable]);
    const conditional = Math.abs(residual) >= Math.abs(cell);
    const size = conditional ? residual : cell;
    if (!largest || Math.abs(size) > Math.abs(largest.size)) {
      const expected = conditional ? cell - gradient[variable] / diagonal[variable] : 0;
      largest = { variable, size, conditional, expected };
    }
  }
  return largest ?? { variable: 0, expected: 0, size: 0, conditional: false };
}

/** Takes a variable out of the row's model. `column` is its column of P, and becomes the factor's next column. */
function marginalise({ gradient, diagonal, factorColumns }: RowState, variable: number, column: Float64Array): void {
  const p = column.length;
  for (const earlier of factorColumns) {
    for (let j = 0; j < p; j++) column[j] -= earlier[j] * earlier[variable];
  }
  const pivotRoot = Math.sqrt(column[variable]);
  const pivotGradient = gradient[variable];
  for (let j = 0; j < p; j++) {
    column[j] /= pivotRoot;
    gradient[j] -= (column[j] * pivotGradient) / pivotRoot;
    diagonal[j] -= column[j] ** 2;
  }
  diagonal[variable] = 0;
  factorColumns.push(column);
}

async function rowStates(host: HostOps, metric: ScatterMetric, x: Tensor): Promise<RowState[]> {
  const [, p, n] = x.shape;
  const byVariable = await valuesOf(host, x);
  const diagonal = await precisionDiagonal(host, metric);
  const gradients = await precisionTimes(host, metric, await host.sub(x, metric.center));
  const cells = partsOf(new Float64Array(n * p), p);
  const diagonals = partsOf(new Float64Array(n * p), p);
  return gradients.map((gradient, row) => {
    for (let j = 0; j < p; j++) cells[row][j] = byVariable[j * n + row];
    diagonals[row].set(diagonal);
    return { cells: cells[row], gradient, diagonal: diagonals[row], factorColumns: [] };
  });
}

/** The `top` cells that depart most in each observation of x [1, p, n], in the order in which they were named. */
export async function departures(host: HostOps, stored: StoredMetric, x: Tensor, top: number): Promise<Departure[][]> {
  const p = x.shape[1];
  const metric = host.uploadAll(stored);
  const states = await rowStates(host, metric, x);
  const found = states.map((): Departure[] => []);
  for (let step = 0; step < Math.min(top, p); step++) {
    const largest = states.map(largestDeparture);
    const variables = largest.map(({ variable }) => variable);
    const columns = await precisionColumns(host, metric, variables);
    for (const [row, state] of states.entries()) {
      found[row].push(largest[row]);
      marginalise(state, variables[row], columns[row]);
    }
  }
  return found;
}
