/** Tukey's biweight M-scale of squared distances, with ρ(y) = 1 − (1 − min(y/k, 1))³ and 50% breakdown. */
import type { Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { chiSquareProbability, chiSquareQuantile, rootOf } from '../../core/distributions.js';
import { variableMeans } from '../common/tensors.js';

const STEPS = 14;

/** The k for which the mean of ρ is `breakdown` under χ² with p degrees. */
export function biweightLimit(p: number, breakdown: number = 0.5): number {
  const expected = (k: number): number => {
    const [f0, f2, f4, f6] = [0, 2, 4, 6].map((more) => chiSquareProbability(k, p + more));
    return (3 * p * f2) / k - (3 * p * (p + 2) * f4) / k ** 2 + (p * (p + 2) * (p + 4) * f6) / k ** 3 + 1 - f0;
  };
  return rootOf((k) => breakdown - expected(k), 0.1, (10 * p) / breakdown);
}

/** For each item of squares [B, 1, n], the s [B, 1, 1] at which ρ(squares / s) has the mean `breakdown`. */
export function biweightScale(ops: Ops, squares: Tensor, p: number, breakdown: number = 0.5): Promise<Tensor> {
  const k = biweightLimit(p, breakdown);
  return ops.scope(async (ops) => {
    let scale = await ops.max(ops.div(ops.quantile(squares, 0.5), chiSquareQuantile(0.5, p)), 1e-20);
    // Newton's method on ln s, in steps of at most 1.
    for (let step = 0; step < STEPS; step++) {
      scale = await ops.scope(async (ops) => {
        const u = await ops.min(ops.div(squares, ops.mul(scale, k)), 1);
        const rest = await ops.sub(1, u);
        const weights = await ops.square(rest);
        const excess = await ops.sub(1 - breakdown, variableMeans(ops, await ops.mul(weights, rest)));
        const slope = await ops.max(ops.mul(variableMeans(ops, await ops.mul(weights, u)), 3), 1e-6);
        return ops.mul(scale, ops.exp(ops.max(ops.min(ops.div(excess, slope), 1), -1)));
      });
    }
    return scale;
  });
}
