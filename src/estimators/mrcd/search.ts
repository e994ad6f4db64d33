/** Steps 3.2 to 3.6 of the MRCD algorithm (Boudt, Rousseeuw, Vanduffel and Verdonck, 2020), for a batch. */
import type { Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { consistencyFactor } from '../../core/distributions.js';
import { bestOfEach, concentrate, fitSubsets } from '../scatter/concentration.js';
import { perItem, valuesOf } from '../common/tensors.js';
import { commonShrinkage, neededShrinkage, type Shrinkage } from './shrinkage.js';

export interface SearchOptions {
  readonly h: number;
  /** The number of variables, which exceeds the tensor rows of data that was reduced to its row space. */
  readonly p: number;
  readonly maxCondition: number;
  readonly maxSteps: number;
  /** A floor under ρ. Default 1e-6. */
  readonly minRho?: number;
}

export interface Search {
  /** The winning subsets, as masks [B, 1, n]. */
  readonly subsets: Tensor;
  readonly rho: Float64Array;
  /** The scatter is ρ I + weight · S, for the subset's covariance S with divisor h. */
  readonly weight: Float64Array;
}

/** The shrinkage that each subset of w [B, q, n] needs, when its covariance is multiplied by `factor`. */
function shrinkageOfEach(
  ops: Ops,
  w: Tensor,
  subsets: Tensor,
  factor: number,
  { h, p, maxCondition, minRho }: SearchOptions,
): Promise<Shrinkage[]> {
  const q = w.shape[1];
  const isSingular = p >= h;
  return ops.scope(async (ops) => {
    const { covariance } = await ops.moments(w, subsets);
    const eigenvalues = await valuesOf(ops, await ops.eigenvalues(covariance));
    return Array.from({ length: covariance.shape[0] }, (_, item) => {
      const largest = eigenvalues[item * q];
      const smallest = isSingular ? 0 : eigenvalues[item * q + q - 1];
      return neededShrinkage({ largest, smallest }, { factor, maxCondition, minRho });
    });
  });
}

/** The subsets of least regularised determinant for w [B, q, n], from S starts given as distances [B · S, 1, n]. */
export function searchMrcd(ops: Ops, w: Tensor, startDistances: Tensor, options: SearchOptions): Promise<Search> {
  const { h, p, maxSteps } = options;
  const [batch, , n] = w.shape;
  const startCount = startDistances.shape[0] / batch;
  const consistency = consistencyFactor(h / n, p);
  const unbiased = (consistency * h) / (h - 1);

  return ops.scope(async (ops) => {
    // Steps 3.2 to 3.4: the starting subsets, the ρ that each needs, and one ρ for each problem.
    const { mask: starts } = await ops.select(startDistances, h);
    const needed = await shrinkageOfEach(ops, w, starts, unbiased, options);
    const common = Array.from({ length: batch }, (_, i) =>
      commonShrinkage(needed.slice(i * startCount, (i + 1) * startCount)),
    );
    const rho = Float64Array.from(common, ({ rho }) => rho);
    const kept = needed.map((start, i) => Number(start.rho <= rho[Math.floor(i / startCount)]));

    // Step 3.5: C-steps from the starts that need no larger ρ.
    // As in rrcov, the steps divide the covariance by h and the result by h − 1.
    const scale = common.map(({ complement }) => complement * consistency);
    const terms = { scale: perItem(ops, scale), ridge: perItem(ops, rho), active: perItem(ops, kept) };
    const ends = await concentrate(ops, w, starts, { ...terms, h, maxSteps });
    const weight = Float64Array.from(common, ({ complement }) => complement * unbiased);
    if (startCount === 1) return { subsets: ends, rho, weight };

    // Step 3.6: the subset with the smallest determinant.
    const { logDet } = await fitSubsets(ops, w, ends, terms);
    const objectives = (await valuesOf(ops, logDet)).map((value, start) => (kept[start] ? value : Infinity));
    return { subsets: await ops.gather(ends, { items: bestOfEach(objectives, startCount) }), rho, weight };
  });
}
