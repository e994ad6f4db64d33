/** The pairwise Winsorized covariance (Welsch and Zhou, 2007), for data in which single cells are bad. Pairs are the batch. */
import { reshape, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { BOOLEAN, parameter } from '../../core/parameters.js';
import { RIDGE } from '../mcd/reweight.js';
import { madScaling, requireShape, sizeOf } from '../common/sample.js';
import { identity, variableMeans, partOf, perItem, valuesOf } from '../common/tensors.js';
import { denseFit } from './classical.js';
import type { ScatterEstimator } from './fit.js';

/** χ² with two degrees at 95%, and the normal's 97.5% point. */
const REACH = 5.99;
const CLIP = 1.96;
const MAX_STEPS = 200;
const TOLERANCE = 1e-8;

const onesFor = (ops: Ops, pairs: Tensor): Tensor =>
  ops.upload([1, 1, pairs.shape[2]], new Float64Array(pairs.shape[2]).fill(1));

/** min(1, √(c/D)) for each observation of each pair [P, 2, n]. */
async function pullIn(ops: Ops, pairs: Tensor, center: Tensor, scatter: Tensor): Promise<Tensor> {
  const { whitener } = await ops.cholesky(scatter, { ridge: perItem(ops, [RIDGE[ops.precision]]) });
  return ops.sqrt(ops.div(REACH, ops.max(ops.distances(pairs, center, whitener), REACH)));
}

/** The covariances [P, 2, 2] after clipping, which is tighter in the two quadrants that hold fewer points. */
export async function clippedMoments(ops: Ops, pairs: Tensor): Promise<Tensor> {
  const [count, , n] = pairs.shape;
  const signs = reshape(await ops.sign(pairs), [2 * count, 1, n]);
  const quadrants = await ops.mul(partOf(ops, signs, 0, 2), partOf(ops, signs, 1, 2));
  const major = await ops.sign(ops.add(ops.sum(quadrants, 'columns'), 0.5));
  const isMinor = await ops.greater(0, ops.mul(quadrants, major));
  const share = await variableMeans(ops, isMinor);
  const loss = await ops.sub(1, ops.div(share, ops.sub(1, share)));
  const limits = await ops.mul(ops.sub(1, ops.mul(isMinor, loss)), CLIP);
  return (await ops.moments(await ops.max(ops.min(pairs, limits), ops.mul(limits, -1)), onesFor(ops, pairs)))
    .covariance;
}

export async function shrunkenMoments(ops: Ops, pairs: Tensor, scatter: Tensor): Promise<Tensor> {
  const shrunken = await ops.mul(pairs, pullIn(ops, pairs, ops.upload([1, 2, 1], [0, 0]), scatter));
  return (await ops.moments(shrunken, onesFor(ops, pairs))).covariance;
}

export async function iteratedMoments(ops: Ops, pairs: Tensor): Promise<Tensor> {
  let fit = { center: ops.upload([1, 2, 1], [0, 0]), scatter: identity(ops, 2), change: Infinity };
  for (let step = 0; step < MAX_STEPS && fit.change > (ops.precision === 'float64' ? TOLERANCE : 1e-5); step++) {
    fit = await ops.scope(async (ops) => {
      const z = await pullIn(ops, pairs, fit.center, fit.scatter);
      const center = (await ops.moments(pairs, z)).mean;
      const spread = await ops.mul(ops.sub(pairs, center), z);
      const scatter = await ops.div(ops.matmul(spread, spread, { transposeB: true }), ops.sumSquares(z, 'columns'));
      return {
        center,
        scatter,
        change: (await valuesOf(ops, await ops.sub(scatter, fit.scatter))).reduce(
          (most, cell) => Math.max(most, Math.abs(cell)),
          0,
        ),
      };
    });
  }
  return fit.scatter;
}

/** The matrix with a unit diagonal and each pair's value, made positive by MADs along its eigenvectors. */
async function repaired(
  ops: Ops,
  u: Tensor,
  measure: (ops: Ops, pairs: Tensor, lanes: Int32Array) => Promise<Tensor>,
  asCorrelation: boolean,
): Promise<Tensor> {
  const [, p, n] = u.shape;
  const all = Int32Array.from(Array.from({ length: p }, (_, j) => Array.from({ length: j }, (_, k) => [j, k])).flat(2));
  const cells = new Float64Array(p * p).fill(1);
  for (let first = 0, step = 2 * Math.ceil(ops.tileCells / (4 * n)); first < all.length; first += step) {
    await ops.progress('pairs')(first, all.length);
    const indices = all.subarray(first, first + step);
    const found = await ops.scope(async (ops) =>
      valuesOf(ops, await measure(ops, await ops.gather(u, { rows: { count: 2, indices } }), indices)),
    );
    for (let i = 0; i < indices.length; i += 2) {
      const value = found[2 * i + 1] / (asCorrelation ? Math.sqrt(found[2 * i] * found[2 * i + 3]) : 1) || 0;
      cells[indices[i] * p + indices[i + 1]] = cells[indices[i + 1] * p + indices[i]] = value;
    }
  }
  const { vectors } = await ops.eigen(ops.upload([1, p, p], cells));
  const root = await ops.mul(vectors, (await ops.scale(await ops.matmul(vectors, u), 'mad')).scale);
  return ops.matmul(root, root, { transposeA: true });
}

export const winsorizedEstimator: ScatterEstimator<{ readonly iterate?: boolean }> = {
  summary: 'Pairwise Winsorized covariance: for data in which few rows are free of bad cells',
  parameters: { iterate: parameter(BOOLEAN, 'Iterate each pair (I2D), in place of two passes (F2D)', false) },
  estimate: (ops, sample, { iterate }) =>
    ops.scope(async (ops) => {
      const { host } = ops;
      const { n, p } = sizeOf(sample);
      requireShape(n >= 3 && p <= 2000, sample, 'winsorized', 'at least 3 rows, and at most 2000 columns', 'mrcd');
      const scaling = await madScaling(ops, sample);
      const x = host.load([sample.matrix], [scaling]);
      const u = ops.adopt(x);
      const first = await (iterate ? repaired(ops, u, iteratedMoments, false) : repaired(ops, u, clippedMoments, true));
      const block = (ops: Ops, indices: Int32Array): Promise<Tensor> =>
        ops.gather(first, { rows: { count: 2, indices }, columns: { count: 2, indices } });
      const final = iterate
        ? first
        : await repaired(
            ops,
            u,
            async (ops, pairs, lanes) => shrunkenMoments(ops, pairs, await block(ops, lanes)),
            false,
          );
      const scatter = host.upload(final.shape, await valuesOf(ops, final));
      return {
        scaling,
        ...(await denseFit(host, x, host.upload([1, p, 1], new Float64Array(p)), scatter, RIDGE.float64)),
      };
    }),
};
