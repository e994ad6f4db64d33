/** Brings the caller's rows into the heap, standardised and with one variable to a tensor row. */
import { FaroutError } from '../../core/errors.js';
import type { Matrix } from '../../core/matrix.js';
import type { Scaling } from '../../core/scaling.js';
import type { Shape, Tensor } from '../contract.js';
import { kernelPath } from './kernel-path.js';
import { addressOf, copyCells, type Launcher } from './launcher.js';

/** WebAssembly sees the heap alone, so rows pass through two buffers of about this many cells, which stay in cache. */
const STAGING_CELLS = 1 << 17;
/** However wide the rows are, this many are loaded at a time. */
const MIN_LOADED_ROWS = 16;

/** `count` rows from row `start` of a matrix, at an address that the kernel `standardise` can read. */
export interface Source {
  readonly source: number;
  readonly start: number;
  readonly count: number;
  /** For the job that reads them. */
  readonly meanwhile?: () => void;
}

/** One buffer fills while the other is read. */
function throughStaging(
  cpu: Launcher,
  { data, rows, columns }: Matrix,
  step: number,
  use: (rows: Source) => void,
): void {
  const stage = (buffer: Tensor, start: number): void =>
    void copyCells(cpu.cells(buffer), data.subarray(start * columns, Math.min(rows, start + step) * columns));
  const shapes: Shape[] = [
    [1, step, columns],
    [1, step < rows ? step : 1, columns],
  ];
  cpu.borrow(shapes, (staging, spare) => {
    stage(staging, 0);
    for (let start = 0; start < rows; start += step, [staging, spare] = [spare, staging]) {
      const next = Math.min(rows, start + step);
      use({ source: addressOf(staging), start, count: next - start, meanwhile: () => stage(spare, next) });
    }
  });
}

/** Offers all rows to `use`: where they lie, for native kernels, and otherwise in parts of a multiple of `multiple`. */
export function eachSource(cpu: Launcher, matrix: Matrix, multiple: number, use: (rows: Source) => void): void {
  const { data, rows, columns } = matrix;
  const { native } = kernelPath();
  if (!native) {
    const step = multiple * Math.ceil(STAGING_CELLS / columns / multiple);
    return throughStaging(cpu, matrix, Math.min(rows, step), use);
  }
  // A native kernel has no bounds of its own, and the caller may have transferred the array's buffer away.
  if (data.length < rows * columns)
    throw new FaroutError('INVALID_DATA', "The data's buffer was detached or shrunk while it was in use.");
  use({ source: native.addon.addressOf(data), start: 0, count: rows });
}

/** A scaling in the heap. */
export interface Standardiser {
  /** Writes the rows from `target` on, in tensor rows that are `stride` cells apart. */
  launch(launcher: Launcher, rows: Omit<Source, 'start'> & { target: number; stride: number }): void;
  /** Refuses the rows if a cell so far was not finite. */
  check(): void;
  release(): void;
}

/** For rows of `width` cells. */
export function standardiserOf(cpu: Launcher, scaling: Scaling, width: number, limit: number): Standardiser {
  const p = scaling.columns.length;
  const perVariable: Shape = [1, p, 1];
  const tensors = cpu.produce([perVariable, perVariable, [1, 1, 1]], (center, scale, fault) => {
    cpu.cells(center).set(scaling.center);
    cpu.cells(scale).set(scaling.scale);
    cpu.cells(fault)[0] = 0;
  });
  const [center, scale, fault] = tensors;
  return {
    launch(launcher, { source, count, meanwhile, target, stride }) {
      const job = { kernel: 'standardise', units: count, cycles: 2 * count * p, meanwhile } as const;
      launcher.launch(job, target, stride, source, width, scaling.columns, center, scale, p, limit, fault);
    },
    check() {
      if (cpu.cells(fault)[0]) throw new FaroutError('MISSING_VALUES', 'A cell is missing or infinite.');
    },
    release: () => tensors.forEach(({ storage }) => cpu.free(storage)),
  };
}

function loadItem(cpu: Launcher, address: number, matrix: Matrix, scaling: Scaling, limit: number): void {
  const standardiser = standardiserOf(cpu, scaling, matrix.columns, limit);
  try {
    eachSource(cpu, matrix, MIN_LOADED_ROWS, (rows) => {
      standardiser.launch(cpu, { ...rows, target: address + 8 * rows.start, stride: matrix.rows });
      standardiser.check();
    });
  } finally {
    standardiser.release();
  }
}

export function load(cpu: Launcher, matrices: readonly Matrix[], scalings: readonly Scaling[], limit: number): Tensor {
  const n = matrices[0].rows;
  const p = scalings[0].columns.length;
  return cpu.produce([[matrices.length, p, n]], (out) =>
    matrices.forEach((matrix, item) => loadItem(cpu, addressOf(out) + 8 * item * p * n, matrix, scalings[item], limit)),
  )[0];
}
