/** White's (1992) sequential test, which compares the size of the covariance with that of a robust scatter. */
import { sameIndices, type Tensor } from '../backend/contract.js';
import type { Ops } from '../backend/ops.js';
import { hotellingQuantile } from '../core/distributions.js';
import { range } from '../core/matrix.js';
import { oneOf, parameter, PROBABILITY, wholeNumber } from '../core/parameters.js';
import { randomStream, Stream } from '../core/random.js';
import { RIDGE } from '../estimators/mcd/reweight.js';
import { regularData } from '../estimators/common/whitening.js';
import { denseFit } from '../estimators/scatter/classical.js';
import type { StoredMetric } from '../estimators/scatter/metric.js';
import { randomBases, stahelDonoho } from '../estimators/scatter/stahel-donoho.js';
import { perItem, quantileOf, sumOf, valuesOf } from '../estimators/common/tensors.js';
import type { Detector, TestStep } from './detector.js';
import { distanceScorer } from './common/distance.js';
import { peeledFit } from './common/sequential.js';

export interface ScaleRatioOptions {
  /** The ratio of the determinants, or the largest ratio in any direction. Default `determinant`. */
  readonly statistic?: 'determinant' | 'largest';
  /** The number of normal samples behind a critical value. Default 10,000, and down to 199 for larger tables. */
  readonly simulations?: number;
  /** The chance of any false flag. Default 0.05. */
  readonly alpha?: number;
}

/** The projections of one calibration, which take about half a second. */
const BUDGET_CELLS = 5e7;
/** A critical value serves samples up to this much longer than its own, which errs towards fewer flags. */
const REUSE = 1.05;

type Robust = Awaited<ReturnType<typeof stahelDonoho>>;

/** The statistic of each sample of x [B, p, n]. The covariance has divisor n. */
async function statisticsOf(ops: Ops, x: Tensor, { scatter }: Robust, largest: boolean): Promise<Float64Array> {
  const [batch, p, n] = x.shape;
  const { covariance } = await ops.moments(x, ops.upload([1, 1, n], new Float64Array(n).fill(1)));
  const { whitener } = await ops.cholesky(scatter, { ridge: perItem(ops, [RIDGE[ops.precision]]) });
  const ratios = await valuesOf(
    ops,
    await ops.eigenvalues(await ops.matmul(ops.matmul(whitener, covariance), whitener, { transposeB: true })),
  );
  return new Float64Array(batch).map((_, b) =>
    largest
      ? ratios[b * p]
      : Math.exp(sumOf(ratios.subarray(b * p, (b + 1) * p).map((ratio) => Math.log(Math.max(1e-300, ratio))))),
  );
}

const calibrations = new Map<string, Float64Array>();

/** The statistics of normal samples of n × p, fitted as one batch. They are the same for every seed, and are kept. */
export async function nullStatistics(
  ops: Ops,
  n: number,
  p: number,
  largest: boolean,
  given?: number,
): Promise<Float64Array> {
  const count = given ?? Math.max(199, Math.min(10_000, Math.floor(BUDGET_CELLS / (10 * p * p * n))));
  const key = [n, p, largest, count, ops.precision].join();
  const statistics = calibrations.get(key) ?? new Float64Array(count);
  const random = randomStream(0, Stream.scaleRatioSimulations, n, p);
  const step = Math.max(2, Math.floor(ops.tileCells / (10 * p * p * n)));
  for (let done = calibrations.has(key) ? count : 0; done < count; done += step) {
    await ops.progress('calibrating')(done, count);
    await ops.scope(async (ops) => {
      const batch = Math.min(step, count - done);
      const x = ops.upload(
        [batch, p, n],
        new Float64Array(batch * p * n).map(() => random.normal()),
      );
      statistics.set(
        await statisticsOf(ops, x, await stahelDonoho(ops, x, await randomBases(ops, p, 0)), largest),
        done,
      );
    });
  }
  if (calibrations.size >= 200) calibrations.clear();
  return calibrations.set(key, statistics).get(key) as Float64Array;
}

export const scaleRatio: Detector<ScaleRatioOptions, StoredMetric> = {
  summary: "White's sequential scale-ratio test: an error rate for the whole sample, and no masking",
  parameters: {
    statistic: parameter(
      oneOf(['determinant', 'largest']),
      'The ratio of the determinants, or the largest in any direction',
      'determinant',
    ),
    simulations: parameter(
      wholeNumber(19, 1_000_000),
      'Normal samples behind a critical value',
      '10,000, and down to 199 for larger tables',
    ),
    alpha: parameter(PROBABILITY, 'The chance of any false flag', 0.05),
  },

  async fit(ops, sample, { statistic: kind, simulations, alpha = 0.05 }, seed) {
    const { host } = ops;
    const { scaling, u } = await regularData(ops, sample, { method: 'scale-ratio', maxColumns: 12, maxRows: 2000 });
    const [, p, n] = u.shape;
    const directions = await randomBases(host, p, seed);
    const steps: TestStep[] = [];
    let rows = range(0, n);
    let calibrated = Infinity;
    let critical = NaN;
    for (;;) {
      const m = rows.length;
      if (m < calibrated) {
        calibrated = m > 100 ? Math.ceil(m / REUSE) : m;
        critical = await quantileOf(
          ops,
          await nullStatistics(ops, calibrated, p, kind === 'largest', simulations),
          1 - alpha,
        );
      }
      const { statistic, squares, fit } = await host.scope(async (host) => {
        const x = await host.gather(u, { columns: sameIndices(rows) });
        const robust = await stahelDonoho(host, x, directions);
        const [statistic] = await statisticsOf(host, x, robust, kind === 'largest');
        return {
          statistic,
          squares: await valuesOf(host, robust.squares),
          fit: await denseFit(host, u, robust.center, robust.scatter, RIDGE.float64),
        };
      });
      const row = rows[squares.indexOf(Math.max(...squares))];
      const exhausted = m <= Math.max(n / 2, p + 3);
      steps.push({ row, statistic, critical, rejected: statistic > critical && !exhausted });
      if (statistic > critical && exhausted)
        ops.warn(
          'The test still rejects after half the rows, so the data is not normal at its core. Use the method ensemble.',
        );
      if (statistic <= critical || exhausted)
        return peeledFit(scaling, fit, steps, hotellingQuantile(1 - alpha / m, p, m - 1));
      rows = rows.filter((other) => other !== row);
    }
  },

  scorer: distanceScorer,
};
