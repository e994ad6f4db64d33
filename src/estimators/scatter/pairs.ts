/** Scatters of the differences between all pairs of rows, which need no centre. */
import { sameIndices, type Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';
import type { NoOptions } from '../../core/parameters.js';
import { plural } from '../../core/text.js';
import { requireTall } from '../common/whitening.js';
import { madScaling } from '../common/sample.js';
import { identity, sliceColumns, sumOf, valuesOf } from '../common/tensors.js';
import { denseFit, requireRegular, weightedFit } from './classical.js';
import type { ScatterEstimator } from './fit.js';

const MIN_GAP = 1e-24;

/** Dümbgen's (1998) shape, Tyler's on the differences, as the matrix [1, p, p] that whitens by it. */
export function pairwiseTylerWhitener(host: HostOps, x: Tensor): Promise<Tensor> {
  const [, p, n] = x.shape;
  const step = Math.max(16, Math.floor(host.tileCells / 4 / n));
  /** Σ dd'/‖d‖² over the pairs is Y (diag(C1) − C) Y' for the inverse squared gaps C, so no difference is stored. */
  async function signScatter(host: HostOps, y: Tensor): Promise<Tensor> {
    let sum = host.upload([1, p, p], new Float64Array(p * p));
    for (let start = 0; start < n; start += step) {
      sum = await host.scope(async (host) => {
        const part = await sliceColumns(host, y, start, Math.min(n, start + step));
        const gaps = await host.squaredDistances(y, part);
        const weights = await host.div(host.greater(gaps, 1e-14), gaps);
        const pulls = await host.sub(host.mul(part, host.sum(weights, 'rows')), host.matmul(y, weights));
        return host.add(sum, host.matmul(pulls, part, { transposeB: true }));
      });
    }
    return sum;
  }
  return host.scope(async (host) => {
    let whitener = identity(host, p);
    for (let round = 0, change = Infinity; round < 500 && change > 1e-9; round++) {
      await host.progress('pairwise shape')(round, 50);
      whitener = await host.scope(async (host) => {
        const cells = await valuesOf(host, await signScatter(host, await host.matmul(whitener, x)));
        const mean = sumOf(cells.filter((_, cell) => cell % (p + 1) === 0)) / p;
        const shape = cells.map((cell) => cell / mean);
        change = shape.reduce((most, cell, i) => Math.max(most, Math.abs(cell - Number(i % (p + 1) === 0))), 0);
        return host.matmul((await host.cholesky(host.upload([1, p, p], shape))).whitener, whitener);
      });
    }
    return whitener;
  });
}

export const pairwiseWEstimator: ScatterEstimator<NoOptions> = {
  summary:
    'A scatter ruled by the closest pairs: with ics it finds parallel planes in 2 or 3 columns. It is not robust',
  parameters: {},
  estimate: (ops, sample) =>
    ops.scope(async (ops) => {
      const { host } = ops;
      requireTall(sample, { method: 'pairwise-w', maxColumns: 30, maxRows: 10_000 });
      const scaling = await madScaling(ops, sample);
      const x = host.load([sample.matrix], [scaling]);
      const [, p, n] = x.shape;
      if (p >= 4) ops.warn('With 4 or more columns, pairwise-w no longer finds parallel planes.');
      const { center, whitener } = host.uploadAll(
        requireRegular(await weightedFit(host, x, new Float64Array(n).fill(1), n / (n - 1)), 'The covariance').metric,
      );
      // Row i against all later rows. The differences are formed, since an expansion cancels on just the pairs that matter.
      const sum = new Float64Array(p * p);
      const origin = host.upload([1, p, 1], new Float64Array(p));
      let used = 0;
      for (let i = 0; i + 1 < n; i++) {
        await host.progress('pairs')(i, n);
        await host.scope(async (host) => {
          const differences = await host.sub(
            sliceColumns(host, x, i + 1, n),
            host.gather(x, { columns: sameIndices(range(i, i + 1)) }),
          );
          const squares = await host.distances(differences, origin, whitener);
          const apart = await host.greater(squares, MIN_GAP);
          const scaled = await host.mul(differences, host.div(apart, squares));
          (await valuesOf(host, await host.matmul(scaled, scaled, { transposeB: true }))).forEach(
            (cell, k) => (sum[k] += cell),
          );
          used += sumOf(await valuesOf(host, apart));
        });
      }
      if (2 * used < n * (n - 1)) ops.warn(`Skipped ${plural((n * (n - 1)) / 2 - used, 'pair')} of equal rows.`);
      return {
        scaling,
        ...(await denseFit(
          host,
          x,
          center,
          host.upload(
            [1, p, p],
            sum.map((cell) => cell / used),
          ),
          1e-300,
        )),
      };
    }),
};
