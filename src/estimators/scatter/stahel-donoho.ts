/** Patak's approximation of the Stahel-Donoho estimator, as White (1992) uses it, for a batch of samples. */
import { reshape, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { chiSquareQuantile } from '../../core/distributions.js';
import type { NoOptions } from '../../core/parameters.js';
import { randomStream, Stream } from '../../core/random.js';
import { RIDGE } from '../mcd/reweight.js';
import { requireTall } from '../common/whitening.js';
import { madScaling } from '../common/sample.js';
import { orthonormalRows, perItem, valuesOf } from '../common/tensors.js';
import { biweightScale } from './biweight.js';
import { denseFit } from './classical.js';
import type { ScatterEstimator } from './fit.js';

const MAX_ROUNDS = 30;

/** The rows of 10p random orthonormal bases, [1, 10p², p]. */
export async function randomBases(ops: Ops, p: number, seed: number): Promise<Tensor> {
  const random = randomStream(seed, Stream.stahelDonohoDirections);
  const bases = await orthonormalRows(
    ops.host,
    ops.host.upload(
      [10 * p, p, p],
      new Float64Array(10 * p ** 3).map(() => random.normal()),
    ),
  );
  return ops.adopt(reshape(bases, [1, 10 * p * p, p]));
}

/** The centre and scatter of each sample of x [B, p, n], and its rows' squared distances. */
export function stahelDonoho(
  ops: Ops,
  x: Tensor,
  directions: Tensor,
): Promise<{ center: Tensor; scatter: Tensor; squares: Tensor }> {
  const [, p, n] = x.shape;
  const reach = Math.sqrt(chiSquareQuantile(Math.min((n - 1) / n, 0.99), p));
  const outlyingness = (ops: Ops, axes: Tensor): Promise<Tensor> =>
    ops.scope(async (ops) => {
      const along = await ops.matmul(axes, x);
      const { center, scale } = await ops.scale(along, 'mad');
      return ops.outlyingness(along, center, scale);
    });
  return ops.scope(async (ops) => {
    const first = await outlyingness(ops, directions);
    // The farthest row always goes, and enough always stay for a regular covariance.
    const core = (await ops.select(first, p + 1)).mask;
    let weights = await ops.max(core, ops.min(await ops.greater(reach, first), (await ops.select(first, n - 1)).mask));
    for (let round = 1; ; round++) {
      const { mean: center, covariance } = await ops.moments(x, weights);
      const passing = await ops.greater(reach, outlyingness(ops, (await ops.eigen(covariance)).vectors));
      const next = await ops.min(weights, ops.max(core, passing));
      const fallen = await valuesOf(ops, await ops.largest(ops.sub(weights, next), 'columns'));
      weights = next;
      if (fallen.includes(1) && round < MAX_ROUNDS) continue;
      const squares = await ops.distances(
        x,
        center,
        (await ops.cholesky(covariance, { ridge: perItem(ops, [RIDGE[ops.precision]]) })).whitener,
      );
      const scale = await biweightScale(ops, squares, p);
      return {
        center,
        scatter: await ops.mul(covariance, scale),
        squares: await ops.div(squares, scale),
      };
    }
  });
}

export const stahelDonohoEstimator: ScatterEstimator<NoOptions> = {
  summary: 'The covariance of the rows that stand out in no direction, scaled by the biweight',
  parameters: {},
  estimate: (ops, sample, _options, seed) =>
    ops.scope(async (ops) => {
      const { host } = ops;
      const p = sample.columns.length;
      requireTall(sample, { method: 'stahel-donoho', maxColumns: 50, maxRows: Math.floor(2 ** 27 / (10 * p * p)) });
      const scaling = await madScaling(ops, sample);
      const x = host.load([sample.matrix], [scaling]);
      const { center, scatter } = await stahelDonoho(host, x, await randomBases(host, p, seed));
      return { scaling, ...(await denseFit(host, x, center, scatter, RIDGE.float64)) };
    }),
};
