/**
 * Least squares on a batch of subsets, and the repair of those that leave a slope undetermined. Data is z [1, q + 1, n]:
 * q predictors, then the response. Subsets are masks [B, 1, n].
 */
import { sameIndices, type Tensor } from '../../../backend/contract.js';
import type { Ops } from '../../../backend/ops.js';
import { marked } from '../../../core/lists.js';
import { range } from '../../../core/matrix.js';
import type { Random } from '../../../core/random.js';
import { identity, perItem, valuesOf } from '../../../estimators/common/tensors.js';
import { slopesOf } from '../least-squares.js';

/** A variance below this share of the squared mean is the rounding of that mean: the predictor is constant. */
const MIN_RELATIVE_VARIANCE = 1e-24;
/** Residuals are clamped to this, so that sums of their squares stay finite. */
const MAX_RESIDUAL = 1e140;
/** A row lies off a subset's span if its distance from it exceeds this share of the row's own length. */
const MIN_RELATIVE_DISTANCE = 1e-6;

/** B lines. A row's residual is contrast · row − intercept. */
export interface Lines {
  /** [B, 1, q + 1]: the negated slopes, then 1. */
  readonly contrast: Tensor;
  /** [B, 1, 1]. */
  readonly intercept: Tensor;
}

export function predictorsOf(ops: Ops, z: Tensor): Promise<Tensor> {
  return ops.gather(z, { rows: sameIndices(range(0, z.shape[1] - 1)) });
}

/** The subsets' moments, with exact zeros for a variable that is constant in a subset, as a 0/1 column often is. */
function subsetMoments(ops: Ops, x: Tensor, subsets: Tensor): Promise<{ mean: Tensor; covariance: Tensor }> {
  return ops.scope(async (ops) => {
    const { mean, covariance } = await ops.moments(x, subsets);
    const variances = await ops.sum(ops.mul(covariance, identity(ops, x.shape[1])), 'columns');
    const varies = await ops.greater(variances, ops.mul(ops.square(mean), MIN_RELATIVE_VARIANCE));
    return { mean, covariance: await ops.mul(covariance, ops.matmul(varies, varies, { transposeB: true })) };
  });
}

/** Each subset's least-squares line. A slope that the subset leaves undetermined is 0. */
export function fitSubsets(ops: Ops, z: Tensor, subsets: Tensor): Promise<Lines> {
  const [count] = subsets.shape;
  return ops.scope(async (ops) => {
    const { mean, covariance } = await subsetMoments(ops, z, subsets);
    const negatedSlopes = await ops.mul(slopesOf(ops, covariance), -1);
    const ones = perItem(ops, new Float64Array(count).fill(1));
    const contrast = await ops.concat([negatedSlopes, ones], 'columns');
    return { contrast, intercept: await ops.matmul(contrast, mean) };
  });
}

/** [B, 1, n]. */
export function residualsOf(ops: Ops, z: Tensor, { contrast, intercept }: Lines): Promise<Tensor> {
  return ops.scope((ops) => ops.clamp(ops.sub(ops.matmul(contrast, z), intercept), -MAX_RESIDUAL, MAX_RESIDUAL));
}

/** 1 for each row of x [1, q, n] that would raise the rank of a subset, as [B, 1, n]. */
function rowsOffSpan(ops: Ops, x: Tensor, subsets: Tensor, random: Random): Promise<Tensor> {
  const q = x.shape[1];
  return ops.scope(async (ops) => {
    const { mean, covariance } = await subsetMoments(ops, x, subsets);
    const { whitener, deficiency } = await ops.cholesky(covariance);
    // For the generalised inverse W'W of the covariance C, g − g C W'W is a direction in which the subset is flat.
    const direction = ops.upload([1, 1, q], Float64Array.from({ length: q }, random.normal));
    const whitened = await ops.matmul(ops.matmul(direction, covariance), whitener, { transposeB: true });
    const flat = await ops.mul(ops.sub(direction, ops.matmul(whitened, whitener)), ops.sign(deficiency));
    const distances = await ops.abs(ops.sub(ops.matmul(flat, x), ops.matmul(flat, mean)));
    const lengths = await ops.add(ops.sqrt(ops.sumSquares(x, 'rows')), 1);
    return ops.mul(ops.greater(distances, ops.mul(lengths, MIN_RELATIVE_DISTANCE)), ops.sub(1, subsets));
  });
}

/**
 * Adds to each singular subset random rows that raise its rank, until none is left. Random rows in general would hold
 * outliers long before they held a rare level of a 0/1 predictor.
 */
export function completeSubsets(ops: Ops, z: Tensor, subsets: Tensor, random: Random): Promise<Tensor> {
  const [count, , n] = subsets.shape;
  return ops.scope(async (ops) => {
    const x = await predictorsOf(ops, z);
    let completed = subsets;
    for (let round = 0; round < x.shape[1]; round++) {
      const grown = await ops.scope(async (ops) => {
        const offSpan = await rowsOffSpan(ops, x, completed, random);
        if (!(await valuesOf(ops, await ops.largest(offSpan, 'columns'))).includes(1)) return undefined;
        const lots = ops.upload([count, 1, n], Float64Array.from({ length: count * n }, random.uniform));
        // Subtracting 1 puts the rows off the span before all others.
        const { mask: drawn } = await ops.select(await ops.sub(lots, offSpan), 1);
        return ops.add(completed, ops.mul(drawn, offSpan));
      });
      if (!grown) break;
      ops.free(completed);
      completed = grown;
    }
    return completed;
  });
}

/** The predictors that are no combination of those before them and the intercept. */
export function independentPredictors(ops: Ops, z: Tensor): Promise<Int32Array> {
  return ops.scope(async (ops) => {
    const x = await predictorsOf(ops, z);
    // An exact relation holds under any positive weights. These keep one far row from hiding all the others.
    const weights = await ops.reciprocal(ops.add(ops.sumSquares(x, 'rows'), 1));
    const { whitener } = await ops.cholesky((await subsetMoments(ops, x, weights)).covariance);
    return marked(await valuesOf(ops, await ops.sumSquares(whitener, 'columns')));
  });
}
