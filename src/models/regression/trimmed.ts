/** Least trimmed squares (Rousseeuw, 1984), and the bisquare fit that starts from it. */
import { sameIndices, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { consistencyFactor } from '../../core/distributions.js';
import type { Random } from '../../core/random.js';
import { itemAt, valuesOf } from '../../estimators/common/tensors.js';
import { indicesOfSmallest, maskOf, sumOf } from '../../core/lists.js';
import { fitLine, leastSquares, type LineFit } from './least-squares.js';

/** As many random starts as FAST-LTS takes. */
const STARTS = 500;
/** The starts are compared on a sample of this many rows, so that their cost does not grow with n. */
const SEARCH_ROWS = 1000;
/** That sample grows where it would leave fewer rows than this for each coefficient. */
const MIN_ROWS_PER_COEFFICIENT = 5;
/** It ends an iteration that does not settle. */
const MAX_STEPS = 50;
/** A relative fall of the objective below this is rounding. */
const MIN_IMPROVEMENT = 1e-9;
/** In standardised units. Below it, a fit is exact. */
export const MIN_SCALE = 1e-9;
/** The bisquare's tuning constant for 95% efficiency at the normal. */
const BISQUARE = 4.685;
/** The bisquare fit has settled when no weighted residual moves by this many scales. */
const BISQUARE_TOLERANCE = 1e-6;

/** Which rows a fit keeps, given its squared residuals [B, 1, m] on these rows, and what each row then costs. */
export type TrimmingRule = (ops: Ops, squares: Tensor, rows: Int32Array) => Promise<{ mask: Tensor; costs: Tensor }>;

/** Alternates a rule and least squares from all starts at once. Returns the best start's mask. */
async function concentrate(
  ops: Ops,
  z: Tensor,
  rows: Int32Array,
  starts: Tensor,
  rule: TrimmingRule,
): Promise<Float64Array> {
  let mask = starts;
  let totals: Float64Array = new Float64Array(starts.shape[0]).fill(Infinity);
  for (let step = 0; step < MAX_STEPS; step++) {
    const next = await ops.scope(async (ops) => {
      const { residuals } = await leastSquares(ops, z, mask);
      const trimmed = await rule(ops, await ops.square(residuals), rows);
      return { mask: trimmed.mask, totals: await valuesOf(ops, await ops.sum(trimmed.costs, 'columns')) };
    });
    const hasImproved = next.totals.some((total, start) => total < totals[start] * (1 - MIN_IMPROVEMENT));
    ops.free(mask);
    mask = next.mask;
    totals = next.totals;
    if (!hasImproved) break;
  }
  const [bestStart] = indicesOfSmallest(totals, 1);
  const { masks } = await ops.read({ masks: mask });
  return itemAt(masks, bestStart).data;
}

/** Searches a sample of the rows from exact fits to random rows, and finishes the best on all rows. */
export function search(ops: Ops, z: Tensor, rule: TrimmingRule, random: Random): Promise<Float64Array> {
  const [, p, n] = z.shape;
  const m = Math.min(n, Math.max(SEARCH_ROWS, MIN_ROWS_PER_COEFFICIENT * p));
  return ops.scope(async (ops) => {
    const rows = random.sample(n, m);
    const starts = new Float64Array(STARTS * m);
    for (let start = 0; start < STARTS; start++) for (const row of random.sample(m, p)) starts[start * m + row] = 1;
    const part = await ops.gather(z, { columns: sameIndices(rows) });
    const best = await concentrate(ops, part, rows, ops.upload([STARTS, 1, m], starts), rule);
    if (m === n) return best;
    const kept = rows.filter((_, i) => best[i] > 0);
    return concentrate(ops, z, random.sample(n, n), ops.upload([1, 1, n], maskOf(kept, n)), rule);
  });
}

/** The number of rows that gives the highest breakdown point, for p coefficients. */
export const coverage = (n: number, p: number): number => Math.min(n, Math.floor((n + p + 1) / 2));

/** The scale of the smaller half of the residuals, consistent at the normal. */
export function trimmedScale(residuals: Float64Array, p: number): number {
  const k = coverage(residuals.length, p);
  const squares = residuals.map((residual) => residual ** 2).sort();
  const trimmedMeanSquare = sumOf(squares.subarray(0, k)) / k;
  const variance = trimmedMeanSquare * consistencyFactor(k / squares.length, 1);
  return Math.max(MIN_SCALE, Math.sqrt(variance));
}

export async function trimmedFit(ops: Ops, z: Tensor, random: Random): Promise<LineFit> {
  const rule: TrimmingRule = async (ops, squares, rows) => {
    const { mask } = await ops.select(squares, coverage(rows.length, z.shape[1]));
    return { mask, costs: await ops.mul(squares, mask) };
  };
  return fitLine(ops, z, await search(ops, z, rule, random));
}

export type RobustLine = LineFit & { readonly scale: number; readonly weights: Float64Array };

/** Bisquare steps at the scale of the start, which is the trimmed fit unless earlier weights are given. */
export async function bisquareFit(ops: Ops, z: Tensor, random: Random, start?: RobustLine): Promise<RobustLine> {
  let fit = await (start ? fitLine(ops, z, start.weights) : trimmedFit(ops, z, random));
  const scale = trimmedScale(fit.residuals, z.shape[1]);
  for (let step = 0; ; step++) {
    const { residuals } = fit;
    const weights = residuals.map((residual) => Math.max(0, 1 - (residual / (BISQUARE * scale)) ** 2) ** 2);
    fit = await fitLine(ops, z, weights);
    const settled = fit.residuals.every(
      (value, i) => weights[i] === 0 || Math.abs(value - residuals[i]) < BISQUARE_TOLERANCE * scale,
    );
    if (settled || step === MAX_STEPS) return { ...fit, scale, weights };
  }
}
