/** Concentration steps (Rousseeuw and Van Driessen, 1999), with the ridge of Boudt and others (2020). */
import type { Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';

/** A subset's scatter is scale · S + ridge · I, for its covariance S with divisor h. Each is [B, 1, 1]. */
export interface Regularisation {
  readonly scale?: Tensor;
  readonly ridge?: Tensor;
}

export interface SubsetFit {
  readonly center: Tensor;
  readonly whitener: Tensor;
  readonly logDet: Tensor;
  readonly deficiency: Tensor;
}

export function fitSubsets(
  ops: Ops,
  x: Tensor,
  subsets: Tensor,
  { scale, ridge, active }: Regularisation & { active?: Tensor } = {},
): Promise<SubsetFit> {
  return ops.scope(async (ops) => {
    const { mean, covariance } = await ops.moments(x, subsets, { active });
    return { center: mean, ...(await ops.cholesky(covariance, { scale, ridge, active })) };
  });
}

/** Finished subsets cost next to nothing, so the host asks only this often whether any is still moving. */
const STEPS_PER_READ = 4;

/**
 * Replaces each subset (a mask [B, 1, n]) by the h rows nearest to its fit, until it repeats or `maxSteps` is
 * reached. The determinant never rises. Subsets that start inactive stay as they are.
 */
export function concentrate(
  ops: Ops,
  x: Tensor,
  starts: Tensor,
  options: Regularisation & { h: number; maxSteps: number; active?: Tensor },
): Promise<Tensor> {
  return ops.scope(async (ops) => {
    let subsets = starts;
    let active = options.active;
    for (let step = 1; step <= options.maxSteps; step++) {
      const { mask, changed } = await ops.scope(async (ops) => {
        const { center, whitener } = await fitSubsets(ops, x, subsets, { ...options, active });
        const distances = await ops.distances(x, center, whitener, { active });
        return ops.select(distances, options.h, { previous: subsets, active });
      });
      ops.free(subsets, active);
      subsets = mask;
      active = changed;
      const ask = step % STEPS_PER_READ === 0 && step < options.maxSteps;
      if (ask && !(await ops.read({ changed })).changed.data.includes(1)) break;
    }
    return subsets;
  });
}

/** For each run of `count` objectives, the index of the least; ties go to the first. */
export function bestOfEach(objectives: Float64Array, count: number): Int32Array {
  return Int32Array.from({ length: objectives.length / count }, (_, problem) => {
    let best = problem * count;
    for (let i = best + 1; i < (problem + 1) * count; i++) if (objectives[i] < objectives[best]) best = i;
    return best;
  });
}
