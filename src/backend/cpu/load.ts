/** Brings the caller's rows into the heap, standardised and with one variable to a tensor row. */
import { FaroutError } from '../../core/errors.js';
import type { Matrix } from '../../core/matrix.js';
import type { Scaling } from '../../core/scaling.js';
import type { Shape, Tensor } from '../contract.js';
import { kernelPath } from './kernel-path.js';
import { addressOf, copyCells, type Launcher } from './launcher.js';

/** WebAssembly sees the heap alone, so rows pass through two buffers of this many cells, which stay in cache. */
const STAGING_CELLS = 1 << 17;
/** However wide the rows are, a buffer takes this many. */
const MIN_STAGED_ROWS = 16;

/** Standardises `count` rows, which lie at `source` and start at row `start` of the matrix. */
type Standardise = (source: number, start: number, count: number, meanwhile?: () => void) => void;

/** One buffer fills while the other is read. */
function throughStaging(cpu: Launcher, { data, rows, columns }: Matrix, standardise: Standardise): void {
  const step = Math.min(rows, Math.max(MIN_STAGED_ROWS, Math.floor(STAGING_CELLS / columns)));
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
      standardise(addressOf(staging), start, next - start, () => stage(spare, next));
    }
  });
}

function loadItem(cpu: Launcher, target: number, matrix: Matrix, scaling: Scaling, limit: number): void {
  const { rows, columns: width } = matrix;
  const p = scaling.columns.length;
  const perVariable: Shape = [1, p, 1];
  cpu.borrow([perVariable, perVariable, [1, 1, 1]], (center, scale, fault) => {
    cpu.cells(fault)[0] = 0;
    cpu.cells(center).set(scaling.center);
    cpu.cells(scale).set(scaling.scale);
    const standardise: Standardise = (source, start, units, meanwhile) => {
      const job = { kernel: 'standardise', units, cycles: 2 * units * p, meanwhile } as const;
      cpu.launch(job, target + 8 * start, rows, source, width, scaling.columns, center, scale, p, limit, fault);
      if (cpu.cells(fault)[0]) throw new FaroutError('MISSING_VALUES', 'A cell is missing or infinite.');
    };

    const { native } = kernelPath();
    if (!native) return throughStaging(cpu, matrix, standardise);
    // A native kernel has no bounds of its own, and the caller may have transferred the array's buffer away.
    if (matrix.data.length < rows * width)
      throw new FaroutError('INVALID_DATA', "The data's buffer was detached or shrunk while it was in use.");
    standardise(native.addon.addressOf(matrix.data), 0, rows);
  });
}

export function load(cpu: Launcher, matrices: readonly Matrix[], scalings: readonly Scaling[], limit: number): Tensor {
  const n = matrices[0].rows;
  const p = scalings[0].columns.length;
  return cpu.produce([[matrices.length, p, n]], (out) =>
    matrices.forEach((matrix, item) => loadItem(cpu, addressOf(out) + 8 * item * p * n, matrix, scalings[item], limit)),
  )[0];
}
