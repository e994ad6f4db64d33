/** Steps 3.2 to 3.6 of the MRCD algorithm (Boudt, Rousseeuw, Vanduffel and Verdonck, 2020), for a batch. */
import type { Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { consistencyFactor } from '../../core/distributions.js';
import { bestOfEach, concentrate, fitSubsets } from '../scatter/concentration.js';
import { perItem } from '../common/tensors.js';

export interface SearchOptions {
  readonly h: number;
  /** The number of variables, which exceeds the lanes of data that was reduced to its row space. */
  readonly p: number;
  readonly maxCondition: number;
  readonly maxSteps: number;
  /** ρ is never quite 0, since concentration may reach a subset that is singular. Default 1e-6. */
  readonly leastRho?: number;
}

export interface Search {
  /** The winning subsets, as masks [B, 1, n]. */
  readonly subsets: Tensor;
  readonly rho: Float64Array;
  /** The scatter is ρ I + weight · S, for the subset's covariance S with divisor h. */
  readonly weight: Float64Array;
}

/** A start may raise ρ to this even when most starts need less. */
const TOLERATED_RHO = 0.1;

/** ρ and 1 − ρ. Each is computed for itself, since a huge scatter would round the second to 0. */
interface Shrinkage {
  readonly rho: number;
  readonly rest: number;
}

/** For each covariance [B, q, q], times `factor`, the least ρ that brings its condition number down to the cap. */
function leastShrinkage(
  ops: Ops,
  covariance: Tensor,
  factor: number,
  { h, p, maxCondition, leastRho = 1e-6 }: Omit<SearchOptions, 'maxSteps'>,
): Promise<Shrinkage[]> {
  const [batch, q] = covariance.shape;
  return ops.scope(async (ops) => {
    const { values } = await ops.read({ values: await ops.eigenvalues(covariance) });
    return Array.from({ length: batch }, (_, item) => {
      const smallest = p >= h ? 0 : Math.max(0, values.data[item * q + q - 1]);
      const excess = factor * Math.max(0, values.data[item * q] - maxCondition * smallest);
      const total = excess + maxCondition - 1;
      return { rho: Math.max(leastRho, excess / total), rest: Math.min(1 - leastRho, (maxCondition - 1) / total) };
    });
  });
}

/** The largest ρ that does not exceed the median or 0.1, so that a start captured by outliers cannot inflate it. */
function commonShrinkage(starts: Shrinkage[]): Shrinkage {
  const sorted = starts.toSorted((a, b) => a.rho - b.rho);
  const median = (sorted[(sorted.length - 1) >> 1].rho + sorted[sorted.length >> 1].rho) / 2;
  return sorted.findLast(({ rho }) => rho <= Math.max(TOLERATED_RHO, median)) ?? sorted[0];
}

/** The subsets of least regularised determinant for w [B, q, n], from S starts given as distances [B · S, 1, n]. */
export function searchMrcd(ops: Ops, w: Tensor, startDistances: Tensor, options: SearchOptions): Promise<Search> {
  const { h, p, maxSteps } = options;
  const [batch, , n] = w.shape;
  const count = startDistances.shape[0] / batch;
  const consistency = consistencyFactor(h / n, p);
  const unbiased = (consistency * h) / (h - 1);

  return ops.scope(async (ops) => {
    const { mask: starts } = await ops.select(startDistances, h);
    const { covariance } = await ops.moments(w, starts);
    const own = await leastShrinkage(ops, covariance, unbiased, options);
    ops.free(covariance);
    const common = Array.from({ length: batch }, (_, i) => commonShrinkage(own.slice(i * count, (i + 1) * count)));
    const rho = Float64Array.from(common, ({ rho }) => rho);
    const kept = own.map((start, i) => Number(start.rho <= rho[Math.floor(i / count)]));

    // As in rrcov, the steps divide the covariance by h and the result by h − 1.
    const scale = common.map(({ rest }) => rest * consistency);
    const terms = { scale: perItem(ops, scale), ridge: perItem(ops, rho), active: perItem(ops, kept) };
    const ends = await concentrate(ops, w, starts, { ...terms, h, maxSteps });
    const weight = Float64Array.from(common, ({ rest }) => rest * unbiased);
    if (count === 1) return { subsets: ends, rho, weight };

    const { logDet } = await ops.read({ logDet: (await fitSubsets(ops, w, ends, terms)).logDet });
    const objectives = logDet.data.map((value, start) => (kept[start] ? value : Infinity));
    return { subsets: await ops.gather(ends, { items: bestOfEach(objectives, count) }), rho, weight };
  });
}
