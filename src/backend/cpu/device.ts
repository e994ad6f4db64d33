import { FaroutError } from '../../core/errors.js';
import type { Scaling } from '../../core/scaling.js';
import type { Matrix } from '../../core/matrix.js';
import { type HostTensor, cellCount, type Device, PIVOT_TOLERANCE, type Precision, type Tensor } from '../contract.js';
import { algebraKernels, multiply } from './algebra-kernels.js';
import { cellKernels } from './cell-kernels.js';
import { addressOf, copyCells, Launcher } from './launcher.js';
import { modelKernels } from './model-kernels.js';
import { orderKernels } from './order-kernels.js';

/** The CPU also prepares data for other devices. */
export interface CpuDevice extends Device {
  readonly threads: number;
  /** Each matrix as seen through its scaling and clamped to ± limit, as one item of a [B, p, n] tensor. It refuses a cell that is not finite. */
  load(matrices: readonly Matrix[], scalings: readonly Scaling[], limit: number): Tensor;
  /** The tensor's cells without a copy, valid until it is freed. */
  view(tensor: Tensor): Float64Array;
  /** F'F for one matrix F. It is synchronous, for results that are formed when first read. */
  crossProduct(factor: HostTensor): Float64Array;
}

/** Rows pass into the heap through two buffers of this many cells, which stay in cache. One fills while the other is read. */
const STAGING_CELLS = 1 << 17;

function load(cpu: Launcher, matrices: readonly Matrix[], scalings: readonly Scaling[], limit: number): Tensor {
  const n = matrices[0].rows;
  const p = scalings[0].columns.length;

  function loadItem(target: number, { data, columns: width }: Matrix, scaling: Scaling): void {
    const step = Math.min(n, Math.max(16, Math.floor(STAGING_CELLS / width)));
    cpu.borrow(
      [
        [1, step, width],
        [1, step < n ? step : 1, width],
        [1, p, 1],
        [1, p, 1],
        [1, 1, 1],
      ],
      (staging, spare, center, scale, fault) => {
        cpu.cells(fault)[0] = 0;
        cpu.cells(center).set(scaling.center);
        cpu.cells(scale).set(scaling.scale);
        const stage = (buffer: Tensor, start: number): void =>
          void copyCells(cpu.cells(buffer), data.subarray(start * width, Math.min(n, start + step) * width));
        stage(staging, 0);
        for (let start = 0; start < n; start += step, [staging, spare] = [spare, staging]) {
          const units = Math.min(step, n - start);
          const meanwhile = (): void => stage(spare, Math.min(n, start + step));
          const job = { kernel: 'standardise', units, cycles: 2 * units * p, meanwhile } as const;
          cpu.launch(job, target + 8 * start, n, staging, width, scaling.columns, center, scale, p, limit, fault);
          if (cpu.cells(fault)[0]) throw new FaroutError('MISSING_VALUES', 'A cell is missing or infinite.');
        }
      },
    );
  }

  return cpu.produce([[matrices.length, p, n]], (out) =>
    matrices.forEach((matrix, item) => loadItem(addressOf(out) + 8 * item * p * n, matrix, scalings[item])),
  )[0];
}

function crossProduct(cpu: Launcher, { shape, data }: HostTensor): Float64Array {
  let result = new Float64Array();
  cpu.borrow([shape], (factor) => {
    cpu.cells(factor).set(data);
    const product = multiply(cpu, factor, factor, true, false);
    result = cpu.cells(product).slice();
    cpu.free(product.storage);
  });
  return result;
}

/** WebAssembly SIMD kernels in float64, on at most `threads` threads. `operands` is the precision they arrive in. */
export function createCpuDevice(threads: number, operands: Precision = 'float64'): CpuDevice {
  const cpu = new Launcher(threads);
  return {
    name: 'cpu',
    threads,
    description: `WebAssembly SIMD, ${threads} thread${threads === 1 ? '' : 's'}`,
    precision: 'float64',
    // 8 MB: a few such tensors stay in the last-level cache between kernels.
    tileCells: 1 << 20,
    kernels: {
      ...algebraKernels(cpu, PIVOT_TOLERANCE[operands]),
      ...orderKernels(cpu),
      ...cellKernels(cpu),
      ...modelKernels(cpu),
    },
    upload: (values) => cpu.upload(values),
    read: async (tensors) =>
      tensors.map((tensor) => copyCells(new Float64Array(cellCount(tensor.shape)), cpu.cells(tensor))),
    free: (storage) => cpu.free(storage),
    dispose: async () => {},
    load: (matrices, scalings, limit) => load(cpu, matrices, scalings, limit),
    view: (tensor) => cpu.cells(tensor),
    crossProduct: (factor) => crossProduct(cpu, factor),
  };
}
