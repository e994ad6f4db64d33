/** Host code of the kernels built on order statistics. */
import { batchOf, cellCount, reduceShape, type ScaleEstimator, type Tensor } from '../../../src/backend/contract.js';
import { qnFactor, qnRank } from '../../../src/core/scale-constants.js';
import type { Launch, GpuLauncher } from '../launcher.js';
import * as selection from '../shaders/select.js';
import * as sorting from '../shaders/sort.js';
import { declineOver, type Recorded, threadsFor } from './shared.js';

/** Counts stay exact in float32 up to here, and Qn's pairs in 32 bits. */
const LONGEST = { tensorRow: 2 ** 24, qn: 90_000 };
/** Sums and differences of tensor rows are formed this many cells at a time. */
const SLICE_CELLS = 1 << 22;

function perRow({ shape: [batch, rows, n] }: Tensor, passes: number): Pick<Launch, 'threads' | 'groups' | 'work'> {
  declineOver(n, LONGEST.tensorRow);
  return { threads: threadsFor(n), groups: batch * rows, work: passes * (16 * n + 4096) };
}

function sort(gpu: GpuLauncher, x: Tensor): Tensor {
  const [batch, rows, n] = x.shape;
  let size = Math.min(sorting.LONGEST_RUN, 2 ** Math.ceil(Math.log2(n)));
  let sorted = gpu.tensor(x.shape);
  const [room, threads] = size > 256 ? [sorting.LONGEST_RUN, 256] : [256, 64];
  gpu.launch(sorting.sortRuns(room), {
    operands: { x },
    results: { out: sorted },
    counts: { n, size },
    threads,
    groups: batch * rows * Math.ceil(n / size),
    work: 400 * size,
  });
  for (let out; size < n; size *= 2) {
    out ??= gpu.tensor(x.shape);
    gpu.launchCells(sorting.MERGE_RUNS, cellCount(x.shape), 200, {
      operands: { sorted },
      results: { out },
      counts: { n, size },
    });
    [sorted, out] = [out, sorted];
  }
  return sorted;
}

function scale(
  gpu: GpuLauncher,
  x: Tensor,
  estimator: ScaleEstimator,
  bare: boolean,
): { center: Tensor; scale: Tensor } {
  const n = x.shape[2];
  if (estimator === 'qn') declineOver(n, LONGEST.qn);
  const results = { center: gpu.tensor(reduceShape(x, 'columns')), scale: gpu.tensor(reduceShape(x, 'columns')) };
  gpu.launch(selection.scale(estimator), {
    ...perRow(x, estimator === 'qn' ? 40 : 12),
    operands: { x: estimator === 'qn' ? sort(gpu, x) : x },
    results,
    counts: { n, bare, qnRank: qnRank(n) },
    reals: { qnFactor: qnFactor(n) },
  });
  return results;
}

export function orderKernels(
  gpu: GpuLauncher,
): Recorded<'select' | 'quantile' | 'scale' | 'pairwiseCovariance' | 'sort' | 'rank'> {
  return {
    sort: (x) => sort(gpu, x),
    scale: (x, estimator) => scale(gpu, x, estimator, false),

    select(x, count, { previous, active: live } = {}) {
      const batch = batchOf(x, previous);
      const n = x.shape[2];
      const results = { mask: gpu.tensor([batch, 1, n]), changed: gpu.tensor([batch, 1, 1]) };
      gpu.launch(selection.SELECT, {
        ...perRow(results.mask, 6),
        batch,
        operands: { x, previous, live },
        results,
        counts: { n, count },
      });
      return results;
    },

    quantile(x, probability) {
      const n = x.shape[2];
      const out = gpu.tensor(reduceShape(x, 'columns'));
      const position = probability * (n - 1);
      gpu.launch(selection.QUANTILE, {
        ...perRow(x, 5),
        operands: { x },
        results: { out },
        counts: { n, rank: Math.floor(position) },
        reals: { fraction: position % 1 },
      });
      return out;
    },

    pairwiseCovariance(x, estimator) {
      const [batch, p, n] = x.shape;
      const out = gpu.tensor([batch, p, p]);
      gpu.launchCells(selection.UNIT_DIAGONAL, batch * p, 4, { operands: {}, results: { out }, counts: { p } });
      const pairs = (batch * p * (p - 1)) / 2;
      const step = Math.ceil(SLICE_CELLS / (2 * n));
      for (let firstPair = 0; firstPair < pairs; firstPair += step) {
        gpu.kernel(() => {
          const count = Math.min(step, pairs - firstPair);
          const tensorRows = gpu.tensor([1, 2 * count, n]);
          const counts = { p, n, firstPair };
          gpu.launchCells(selection.SUMS_AND_DIFFERENCES, 2 * count * n, 40, {
            operands: { x },
            results: { out: tensorRows },
            counts,
          });
          const scales = scale(gpu, tensorRows, estimator, true).scale;
          gpu.launchCells(selection.PLACE_COVARIANCES, count, 40, { operands: { scales }, results: { out }, counts });
          return {};
        });
      }
      return out;
    },

    rank(sorted, x, side) {
      const batch = batchOf(sorted, x);
      const [, rows, n] = x.shape;
      declineOver(2 * sorted.shape[2], LONGEST.tensorRow);
      const out = gpu.tensor([batch, rows, n]);
      const counts = { n, m: sorted.shape[2], below: side !== 'atMost', atMost: side !== 'below' };
      gpu.launchCells(sorting.RANK, batch * rows * n, 400, {
        batch,
        operands: { sorted, x },
        results: { out },
        counts,
      });
      return out;
    },
  };
}
