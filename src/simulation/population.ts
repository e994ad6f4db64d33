/** The normal populations of the simulation designs. Each has mean 0. */
import type { HostOps } from '../backend/ops.js';
import type { Random } from '../core/random.js';
import { orthonormalRows, sumOf, valuesOf } from '../estimators/common/tensors.js';

export const CORRELATIONS = ['none', 'equal', 'mixing', 'autoregressive', 'moving-average', 'alyz'] as const;
export type Correlation = (typeof CORRELATIONS)[number];

export interface Population {
  /** The independent normals behind one row. */
  readonly sources: number;
  /** Turns rows of sources into rows of p cells. */
  mix(sources: Float64Array): Float64Array | Promise<Float64Array>;
  covariance(i: number, j: number): number;
}

function rowwise(
  sources: number,
  p: number,
  fill: (row: Float64Array, from: Float64Array) => void,
): Pick<Population, 'sources' | 'mix'> {
  return {
    sources,
    mix(all) {
      const cells = new Float64Array((all.length / sources) * p);
      for (let i = 0; i * p < cells.length; i++)
        fill(cells.subarray(i * p, (i + 1) * p), all.subarray(i * sources, (i + 1) * sources));
      return cells;
    },
  };
}

/** x = (own · I + common · 11') y */
function exchangeable(p: number, own: number, common: number): Population {
  return {
    ...rowwise(p, p, (row, from) => {
      const shared = common * sumOf(from);
      for (let j = 0; j < p; j++) row[j] = own * from[j] + shared;
    }),
    covariance: (i, j) => (i === j ? own * own : 0) + 2 * own * common + p * common * common,
  };
}

/** The design of Ro and others (2015): ⌊√p⌋ uniform weights, drawn once for each data set. */
function movingAverage(p: number, random: Random): Population {
  const drawn = Array.from({ length: Math.floor(Math.sqrt(p)) }, () => random.uniform());
  const weights = drawn.map((weight) => weight / Math.hypot(...drawn));
  const lags = weights.map((_, lag) => sumOf(weights.slice(lag).map((weight, l) => weight * weights[l])));
  return {
    ...rowwise(p + weights.length - 1, p, (row, from) => {
      for (let j = 0; j < p; j++) for (let l = 0; l < weights.length; l++) row[j] += weights[l] * from[j + l];
    }),
    covariance: (i, j) => lags[Math.abs(i - j)] ?? 0,
  };
}

/**
 * A random correlation matrix of a set condition number (Agostinelli, Leung, Yohai and Zamar, 2015). Rescaling to a
 * unit diagonal moves the condition number, so the top eigenvalue is reset until both hold.
 */
async function alyz(host: HostOps, p: number, condition: number, random: Random): Promise<Population> {
  let values: Float64Array = new Float64Array(p).map((_, k) =>
    k === 0 ? condition : k === p - 1 ? 1 : 1 + (condition - 1) * random.uniform(),
  );
  let vectors = await orthonormalRows(
    host,
    host.upload(
      [1, p, p],
      new Float64Array(p * p).map(() => random.normal()),
    ),
  );
  for (let round = 0; ; round++) {
    const factor = await host.mul(vectors, host.upload([1, p, 1], values.map(Math.sqrt)));
    const root = await host.div(factor, host.sqrt(host.sumSquares(factor, 'rows')));
    const correlation = await host.matmul(root, root, { transposeA: true });
    const solved = await host.eigen(correlation);
    values = await valuesOf(host, solved.values);
    const ceiling = condition * values[p - 1];
    if (Math.abs(values[0] / ceiling - 1) <= 1e-3 || round === 200) {
      const cells = await valuesOf(host, correlation);
      return {
        sources: p,
        mix: async (all) => valuesOf(host, await host.matmul(host.upload([1, all.length / p, p], all), root)),
        covariance: (i, j) => cells[i * p + j],
      };
    }
    values = values.map((value, k) => (k === 0 ? ceiling : Math.min(value, ceiling)));
    host.free(vectors, factor, root, correlation);
    vectors = solved.vectors;
  }
}

export function drawPopulation(
  host: HostOps,
  kind: Correlation,
  p: number,
  { rho, condition = 100 }: { rho?: number; condition?: number },
  random: Random,
): Population | Promise<Population> {
  if (kind === 'none' || (kind === 'alyz' && p === 1)) return exchangeable(p, 1, 0);
  if (kind === 'alyz') return alyz(host, p, condition, random);
  if (kind === 'moving-average') return movingAverage(p, random);
  const r = rho ?? (kind === 'mixing' ? 0.75 : 0.5);
  if (kind === 'mixing') return exchangeable(p, 1 - r, r);
  if (kind === 'equal') return exchangeable(p, Math.sqrt(1 - r), (Math.sqrt(1 + (p - 1) * r) - Math.sqrt(1 - r)) / p);
  return {
    ...rowwise(p, p, (row, from) => {
      for (let j = 0; j < p; j++) row[j] = j === 0 ? from[0] : r * row[j - 1] + Math.sqrt(1 - r * r) * from[j];
    }),
    covariance: (i, j) => r ** Math.abs(i - j),
  };
}
