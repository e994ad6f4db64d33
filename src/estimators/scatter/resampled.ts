/** Estimators that search the ellipsoids through p + 1 random rows: the biweight S-estimator and the MVE. */
import type { Tensor } from '../../backend/contract.js';
import type { HostOps, Ops } from '../../backend/ops.js';
import { chiSquareQuantile } from '../../core/distributions.js';
import { numberWhere, parameter, wholeNumber } from '../../core/parameters.js';
import { randomStream, Stream } from '../../core/random.js';
import { elementalStarts } from '../mcd/mcd.js';
import { RIDGE } from '../mcd/reweight.js';
import { requireTall } from '../common/whitening.js';
import { madScaling, type Sample } from '../common/sample.js';
import { leastOf, perItem, valuesOf } from '../common/tensors.js';
import { biweightLimit, biweightScale } from './biweight.js';
import { type DenseFit, weightedFit } from './classical.js';
import { fitSubsets } from './concentration.js';
import type { ScatterEstimator, ScatterFit } from './fit.js';
import { iterateWeights } from './m-estimators.js';

export interface ResampledOptions {
  /** The number of random subsets. Default: enough for a 99% chance of a clean one, from 500 to 5000. */
  readonly starts?: number;
}

const STARTS = parameter(
  wholeNumber(1, 1_000_000),
  'Number of random subsets',
  'enough for a 99% chance of a clean one, from 500 to 5000',
);
type Size = (ops: Ops, squares: Tensor) => Promise<Tensor>;

/** The subset whose ellipsoid, blown up to its `size`, has the least volume. All rows together compete too. */
async function smallestEllipsoid(
  ops: Ops,
  u: Tensor,
  given: number | undefined,
  size: Size,
  seed: number,
): Promise<DenseFit> {
  const [, p, n] = u.shape;
  const starts = given ?? Math.max(500, Math.min(5000, Math.ceil(Math.log(0.01) / Math.log1p(-(2 ** -(p + 1))))));
  const x = ops.adopt(u);
  const random = randomStream(seed, Stream.ellipsoidStarts);
  const step = Math.max(2, Math.floor(2 ** 20 / Math.max(n, p * p)));
  let best: { volume: number; factor: number; mask: Float64Array } = {
    volume: Infinity,
    factor: 1,
    mask: new Float64Array(n).fill(1),
  };
  for (let done = -step; done < starts; done += step) {
    await ops.progress('subsets')(Math.max(0, done), starts);
    await ops.scope(async (ops) => {
      const subsets =
        done < 0
          ? ops.upload([1, 1, n], best.mask)
          : await elementalStarts(ops, x, Math.min(step, starts - done), Math.floor((n + p + 1) / 2), random);
      const { center, whitener, logDet } = await fitSubsets(ops, x, subsets, {
        ridge: perItem(ops, [RIDGE[ops.precision]]),
      });
      const read = await ops.read({ logDet, factors: await size(ops, await ops.distances(x, center, whitener)) });
      const volumes = read.logDet.data.map((value, i) => value + p * Math.log(read.factors.data[i]));
      const items = leastOf(volumes, 1);
      if (volumes[items[0]] < best.volume)
        best = {
          volume: volumes[items[0]],
          factor: read.factors.data[items[0]],
          mask: await valuesOf(ops, await ops.gather(subsets, { items })),
        };
    });
  }
  return weightedFit(ops.host, u, best.mask, best.factor, RIDGE.float64);
}

function resampled(
  ops: Ops,
  sample: Sample,
  method: string,
  fit: (ops: Ops, u: Tensor) => Promise<DenseFit>,
): Promise<ScatterFit> {
  requireTall(sample, { method, maxColumns: 100 });
  return ops.scope(async (ops) => {
    const scaling = await madScaling(ops, sample);
    return { scaling, ...(await fit(ops, ops.host.load([sample.matrix], [scaling]))) };
  });
}

export const mveEstimator: ScatterEstimator<ResampledOptions> = {
  summary: 'The minimum volume ellipsoid over half the rows: robust but rough, for ics',
  parameters: { starts: STARTS },
  estimate: (ops, sample, { starts }, seed) =>
    resampled(ops, sample, 'mve', (ops, u) =>
      smallestEllipsoid(
        ops,
        u,
        starts,
        async (ops, squares) => ops.div(ops.quantile(squares, 0.5), chiSquareQuantile(0.5, u.shape[1])),
        seed,
      ),
    ),
};

/** Reweighting steps, each of which lowers the S-estimator's objective (Salibián-Barrera and Yohai, 2006). */
function descend(host: HostOps, u: Tensor, start: DenseFit, breakdown: number): Promise<DenseFit> {
  const [, p, n] = u.shape;
  const k = biweightLimit(p, breakdown);
  return iterateWeights(host, u, start, async (squares) => {
    const [scale] = await host.scope(async (host) =>
      valuesOf(host, await biweightScale(host, host.upload([1, 1, n], squares), p, breakdown)),
    );
    const weights = squares.map((square) => Math.max(0, 1 - square / (scale * k)) ** 2);
    const total = weights.reduce((sum, weight, row) => sum + (weight * squares[row]) / scale, 0);
    return [weights, weights.map((weight) => (p * weight) / total)];
  });
}

export const sEstimator: ScatterEstimator<ResampledOptions & { readonly breakdown?: number }> = {
  summary: 'The biweight S-estimator: smooth, and efficient with many columns',
  parameters: {
    starts: STARTS,
    breakdown: parameter(
      numberWhere('a share from 0.05 to 0.5', (x) => x >= 0.05 && x <= 0.5),
      'The share of outliers it withstands',
      0.5,
    ),
  },
  estimate: (ops, sample, { starts, breakdown = 0.5 }, seed) =>
    resampled(ops, sample, 's', async (ops, u) => {
      const start = await smallestEllipsoid(
        ops,
        u,
        starts,
        (ops, squares) => biweightScale(ops, squares, u.shape[1], breakdown),
        seed,
      );
      return descend(ops.host, u, start, breakdown);
    }),
};
