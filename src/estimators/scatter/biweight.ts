/** Tukey's biweight M-scale of squared distances, with ρ(y) = 1 − (1 − min(y/k, 1))³ and 50% breakdown. */
import type { Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { chiSquareProbability, chiSquareQuantile, rootOf } from '../../core/distributions.js';
import { variableMeans } from '../common/tensors.js';

/** No equivariant estimator withstands a larger share of outliers. */
export const MAX_BREAKDOWN = 0.5;
/** Newton's method takes a fixed number of steps, so that nothing is read back from the device between them. */
const STEPS = 14;
/** Keeps the starting scale above 0 where over half of the distances are 0. */
const MIN_SCALE = 1e-20;
/** Keeps a step finite where every distance is 0 or beyond k. */
const MIN_SLOPE = 1e-6;

/** The k for which the mean of ρ is `breakdown` under χ² with p degrees. */
export function biweightLimit(p: number, breakdown: number = MAX_BREAKDOWN): number {
  // Below k, ρ is 3y/k − 3(y/k)² + (y/k)³, and each truncated moment of χ² is a probability under more degrees.
  const meanRho = (k: number): number => {
    const below = (degrees: number): number => chiSquareProbability(k, degrees);
    const linear = (3 * p * below(p + 2)) / k;
    const quadratic = (3 * p * (p + 2) * below(p + 4)) / k ** 2;
    const cubic = (p * (p + 2) * (p + 4) * below(p + 6)) / k ** 3;
    return linear - quadratic + cubic + 1 - below(p);
  };
  const bracket = { low: 0.1, high: (10 * p) / breakdown };
  return rootOf((k) => breakdown - meanRho(k), bracket.low, bracket.high);
}

/** For each item of squares [B, 1, n], the s [B, 1, 1] at which ρ(squares / s) has the mean `breakdown`. */
export function biweightScale(
  ops: Ops,
  squares: Tensor,
  p: number,
  breakdown: number = MAX_BREAKDOWN,
): Promise<Tensor> {
  const k = biweightLimit(p, breakdown);
  return ops.scope(async (ops) => {
    let scale = await ops.max(ops.div(ops.quantile(squares, 0.5), chiSquareQuantile(0.5, p)), MIN_SCALE);
    // Newton's method on ln s, in steps of at most 1.
    for (let step = 0; step < STEPS; step++) {
      scale = await ops.scope(async (ops) => {
        const u = await ops.min(ops.div(squares, ops.mul(scale, k)), 1);
        const complement = await ops.sub(1, u);
        const weights = await ops.square(complement);
        const excessRho = await ops.sub(1 - breakdown, variableMeans(ops, await ops.mul(weights, complement)));
        const slope = await ops.max(ops.mul(variableMeans(ops, await ops.mul(weights, u)), 3), MIN_SLOPE);
        const logStep = await ops.clamp(ops.div(excessRho, slope), -1, 1);
        return ops.mul(scale, ops.exp(logStep));
      });
    }
    return scale;
  });
}
