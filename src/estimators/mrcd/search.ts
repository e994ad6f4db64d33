/** Steps 3.2 to 3.6 of the MRCD algorithm (Boudt, Rousseeuw, Vanduffel and Verdonck, 2020), for a batch. */
import type { Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { consistencyFactor } from '../../core/distributions.js';
import { bestOfEach, concentrate, fitSubsets } from '../scatter/concentration.js';
import { perItem } from '../tensors.js';

export interface SearchOptions {
  readonly h: number;
  /** The number of variables, which exceeds the lanes of data that was reduced to its row space. */
  readonly p: number;
  readonly maxCondition: number;
  readonly maxSteps: number;
}

export interface Search {
  /** The winning subsets, as masks [B, 1, n]. */
  readonly subsets: Tensor;
  readonly rho: Float64Array;
  /** The scatter is ρ I + weight · S, for the subset's covariance S with divisor h. */
  readonly weight: Float64Array;
}

/** ρ is never quite 0, since concentration may reach a subset that is singular. */
const LEAST_RHO = 1e-6;
/** A start may raise ρ to this even when most starts need less. */
const TOLERATED_RHO = 0.1;

/** For each start, the least ρ that brings its condition number down to the cap. */
function leastRhos(ops: Ops, w: Tensor, starts: Tensor, factor: number, options: SearchOptions): Promise<Float64Array> {
  const { h, p, maxCondition } = options;
  const q = w.shape[1];
  return ops.scope(async (ops) => {
    const { values } = await ops.read({ values: await ops.eigenvalues((await ops.moments(w, starts)).covariance) });
    return Float64Array.from({ length: starts.shape[0] }, (_, start) => {
      const smallest = p >= h ? 0 : Math.max(0, values.data[start * q + q - 1]);
      const excess = factor * Math.max(0, values.data[start * q] - maxCondition * smallest);
      return Math.max(LEAST_RHO, excess / (excess + maxCondition - 1));
    });
  });
}

/** The largest ρ that does not exceed the median or 0.1, so that a start captured by outliers cannot inflate it. */
function commonRho(rhos: Float64Array): number {
  const sorted = rhos.toSorted();
  const median = (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
  return sorted.findLast((rho) => rho <= Math.max(TOLERATED_RHO, median)) ?? NaN;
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
    const rhos = await leastRhos(ops, w, starts, unbiased, options);
    const rho = Float64Array.from({ length: batch }, (_, i) => commonRho(rhos.subarray(i * count, (i + 1) * count)));
    const kept = rhos.map((own, start) => Number(own <= rho[Math.floor(start / count)]));

    // As in rrcov, the steps divide the covariance by h and the result by h − 1.
    const scale = rho.map((value) => (1 - value) * consistency);
    const terms = { scale: perItem(ops, scale), ridge: perItem(ops, rho), active: perItem(ops, kept) };
    const ends = await concentrate(ops, w, starts, { ...terms, h, maxSteps });
    const weight = rho.map((value) => (1 - value) * unbiased);
    if (count === 1) return { subsets: ends, rho, weight };

    const { logDet } = await ops.read({ logDet: (await fitSubsets(ops, w, ends, terms)).logDet });
    const objectives = logDet.data.map((value, start) => (kept[start] ? value : Infinity));
    return { subsets: await ops.gather(ends, { items: bestOfEach(objectives, count) }), rho, weight };
  });
}
