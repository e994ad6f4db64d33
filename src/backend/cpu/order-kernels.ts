/** Host code of the kernels built on order statistics. */
import { MAD_FACTOR, qnFactor, qnRank, TAU_NORMAL_MEAN } from '../../core/scale-constants.js';
import { batchOf, cellCount, type Kernels, reduceShape, type ScaleEstimator } from '../contract.js';
import { type Launcher, share } from './launcher.js';

type OrderKernels = Pick<Kernels, 'select' | 'quantile' | 'scale' | 'pairwiseCovariance' | 'sort' | 'rank'>;

/** The estimator's number, its consistency factor and Qn's rank, as the kernels take them. */
function scaleArguments(estimator: ScaleEstimator, n: number): number[] {
  if (estimator === 'qn') return [1, qnFactor(n), qnRank(n)];
  return estimator === 'tau' ? [2, 1 / Math.sqrt(TAU_NORMAL_MEAN), 0] : [0, MAD_FACTOR, 0];
}

/** Rough costs, which steer threading alone. */
const CYCLES_PER_CELL: Record<ScaleEstimator, number> = { mad: 12, tau: 16, qn: 45 };

/** The work between pauses of a long kernel: about 0.2 s of one thread. */
const SLICE_CYCLES = 7e8;

export function orderKernels(cpu: Launcher): OrderKernels {
  return {
    async select(x, count, { previous, active } = {}) {
      const batch = batchOf(x, previous);
      const n = x.shape[2];
      const job = { kernel: 'selectSmallest', units: batch, cycles: 8 * batch * n, scratch: n + 2 } as const;
      const [mask, changed] = cpu.produce(
        [
          [batch, 1, n],
          [batch, 1, 1],
        ],
        (...out) => cpu.launch(job, ...out, x, share(batch, x), previous, share(batch, previous), active, n, count),
      );
      return { mask, changed };
    },

    async quantile(x, probability) {
      const [batch, rows, n] = x.shape;
      const job = { kernel: 'quantile', units: batch * rows, cycles: 6 * cellCount(x.shape), scratch: n + 2 } as const;
      return cpu.produce([reduceShape(x, 'columns')], (out) => cpu.launch(job, out, x, n, probability))[0];
    },

    async scale(x, estimator) {
      const [batch, rows, n] = x.shape;
      const shape = reduceShape(x, 'columns');
      const job = {
        units: Math.ceil((batch * rows) / 2),
        cycles: CYCLES_PER_CELL[estimator] * cellCount(x.shape),
        scratch: estimator === 'qn' ? 6 * n + 128 : 2 * n + 32,
      };
      const [center, scale] = cpu.produce([shape, shape], (...out) =>
        cpu.launch({ kernel: 'scale', ...job }, ...out, x, batch * rows, n, ...scaleArguments(estimator, n)),
      );
      return { center, scale };
    },

    async pairwiseCovariance(x, estimator, pause) {
      const [batch, p, n] = x.shape;
      const total = batch * p * p;
      const cyclesEach = CYCLES_PER_CELL[estimator] * n;
      const slice = Math.max(64, Math.floor(SLICE_CYCLES / cyclesEach));
      const [out] = cpu.produce([[batch, p, p]], () => {});
      try {
        for (let first = 0; first < total; first += slice) {
          await pause?.(first, total);
          const units = Math.min(slice, total - first);
          const job = {
            kernel: 'pairwiseCovariance',
            units,
            cycles: units * cyclesEach,
            scratch: 6 * n + 128,
          } as const;
          cpu.launch(job, first, out, x, p, n, ...scaleArguments(estimator, n));
        }
        return out;
      } catch (error) {
        cpu.free(out.storage);
        throw error;
      }
    },

    async sort(x) {
      const [batch, rows, n] = x.shape;
      const job = { units: Math.ceil((batch * rows) / 2), cycles: 15 * cellCount(x.shape), scratch: 4 * n + 8 };
      return cpu.produce([x.shape], (out) => cpu.launch({ kernel: 'sort', ...job }, out, x, batch * rows, n))[0];
    },

    async rank(sorted, x, side) {
      const batch = batchOf(sorted, x);
      const [, rows, n] = x.shape;
      const job = { kernel: 'rank', units: batch * rows, cycles: 30 * batch * rows * n } as const;
      const operands = [sorted, share(batch, sorted), x, share(batch, x)];
      return cpu.produce([[batch, rows, n]], (out) =>
        cpu.launch(job, out, ...operands, rows, sorted.shape[2], n, side !== 'atMost', side !== 'below'),
      )[0];
    },
  };
}
