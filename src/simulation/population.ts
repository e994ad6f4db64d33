/** The normal populations of the simulation designs. Each has mean 0. */
import type { HostOps } from '../backend/ops.js';
import type { Random } from '../core/random.js';
import { orthonormalRows, valuesOf } from '../estimators/common/tensors.js';
import { sumOf } from '../core/lists.js';

export const CORRELATIONS = ['none', 'equal', 'mixing', 'autoregressive', 'moving-average', 'alyz'] as const;
export type Correlation = (typeof CORRELATIONS)[number];

/** The condition number that Agostinelli and others (2015) use. */
const DEFAULT_CONDITION = 100;
/** The condition number is met when it is within this share. */
const CONDITION_TOLERANCE = 1e-3;
/** A guard against an iteration that never meets it. */
const MAX_CONDITION_ROUNDS = 200;
/** The off-diagonal cells of the mixing matrix in Zhang, Song and Dai (2023). */
const DEFAULT_MIXING_RHO = 0.75;
/** A moderate correlation, for the other designs. */
const DEFAULT_RHO = 0.5;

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

/** x = (diagonal · I + common · 11') y */
function exchangeable(p: number, { diagonal, common }: { diagonal: number; common: number }): Population {
  return {
    ...rowwise(p, p, (row, from) => {
      const shared = common * sumOf(from);
      for (let j = 0; j < p; j++) row[j] = diagonal * from[j] + shared;
    }),
    covariance: (i, j) => (i === j ? diagonal * diagonal : 0) + 2 * diagonal * common + p * common * common,
  };
}

/** x = Gy, where G has 1 on its diagonal and rho elsewhere. */
function mixing(p: number, rho: number): Population {
  return exchangeable(p, { diagonal: 1 - rho, common: rho });
}

/** Every pair of columns has the correlation rho. The sources are mixed by the symmetric root of that matrix. */
function equicorrelated(p: number, rho: number): Population {
  const rootAlongOnes = Math.sqrt(1 + (p - 1) * rho);
  const rootAcrossOnes = Math.sqrt(1 - rho);
  return exchangeable(p, { diagonal: rootAcrossOnes, common: (rootAlongOnes - rootAcrossOnes) / p });
}

/** Columns i and j have the correlation rho^|i − j|. */
function autoregressive(p: number, rho: number): Population {
  const innovationScale = Math.sqrt(1 - rho * rho);
  return {
    ...rowwise(p, p, (row, from) => {
      row[0] = from[0];
      for (let j = 1; j < p; j++) row[j] = rho * row[j - 1] + innovationScale * from[j];
    }),
    covariance: (i, j) => rho ** Math.abs(i - j),
  };
}

/** The design of Ro and others (2015): ⌊√p⌋ uniform weights, drawn once for each data set. */
function movingAverage(p: number, random: Random): Population {
  const drawn = Array.from({ length: Math.floor(Math.sqrt(p)) }, () => random.uniform());
  const weights = drawn.map((weight) => weight / Math.hypot(...drawn));
  const autocovariances = weights.map((_, lag) => sumOf(weights.slice(lag).map((weight, l) => weight * weights[l])));
  return {
    ...rowwise(p + weights.length - 1, p, (row, from) => {
      for (let j = 0; j < p; j++) for (let l = 0; l < weights.length; l++) row[j] += weights[l] * from[j + l];
    }),
    covariance: (i, j) => autocovariances[Math.abs(i - j)] ?? 0,
  };
}

/**
 * A random correlation matrix of a set condition number (Agostinelli, Leung, Yohai and Zamar, 2015). Rescaling to a
 * unit diagonal moves the condition number, so the top eigenvalue is reset until both hold.
 */
async function alyz(host: HostOps, p: number, condition: number, random: Random): Promise<Population> {
  let values: Float64Array = new Float64Array(p).map((_, k) => {
    if (k === 0) return condition;
    return k === p - 1 ? 1 : 1 + (condition - 1) * random.uniform();
  });
  const normals = new Float64Array(p * p).map(() => random.normal());
  let vectors = await orthonormalRows(host, host.upload([1, p, p], normals));
  for (let round = 0; ; round++) {
    const factor = await host.mul(vectors, host.upload([1, p, 1], values.map(Math.sqrt)));
    const root = await host.div(factor, host.sqrt(host.sumSquares(factor, 'rows')));
    const correlation = await host.matmul(root, root, { transposeA: true });
    const solved = await host.eigen(correlation);
    values = await valuesOf(host, solved.values);
    const ceiling = condition * values[p - 1];
    if (Math.abs(values[0] / ceiling - 1) <= CONDITION_TOLERANCE || round === MAX_CONDITION_ROUNDS) {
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
  { rho, condition = DEFAULT_CONDITION }: { rho?: number; condition?: number },
  random: Random,
): Population | Promise<Population> {
  if (kind === 'none' || (kind === 'alyz' && p === 1)) return exchangeable(p, { diagonal: 1, common: 0 });
  if (kind === 'alyz') return alyz(host, p, condition, random);
  if (kind === 'moving-average') return movingAverage(p, random);
  if (kind === 'mixing') return mixing(p, rho ?? DEFAULT_MIXING_RHO);
  if (kind === 'equal') return equicorrelated(p, rho ?? DEFAULT_RHO);
  return autoregressive(p, rho ?? DEFAULT_RHO);
}
