/** Host code of the kernels that move cells or combine them one by one. */
import {
  type Axis,
  cellCount,
  concatShape,
  gatherShape,
  type ReduceOp,
  reduceShape,
  type Tensor,
  zipShape,
} from '../../../src/backend/contract.js';
import type { Launch, GpuLauncher } from '../launcher.js';
import * as shaders from '../shaders/cells.js';
import { declineOver, type Recorded, threadsFor } from './shared.js';

export function reduce(gpu: GpuLauncher, op: ReduceOp, x: Tensor, axis: Axis): Tensor {
  const out = gpu.tensor(reduceShape(x, axis));
  const [, rows, columns] = x.shape;
  const [length, stride] = axis === 'rows' ? [rows, columns] : [columns, 1];
  const launch = { operands: { x }, results: { out }, counts: { length, stride } };
  const count = cellCount(out.shape);
  if (stride > 1 || length < 64) {
    declineOver(length, 2 ** 18);
    gpu.launchCells(shaders.reduceStrided(op), count, length, launch);
  } else
    gpu.launch(shaders.reduceLongRows(op), { ...launch, threads: threadsFor(length), groups: count, work: length });
  return out;
}

export function cellKernels(gpu: GpuLauncher): Recorded<'gather' | 'concat' | 'lookup' | 'map' | 'zip' | 'reduce'> {
  function fill(code: string, shape: Tensor['shape'], launch: Pick<Launch, 'operands' | 'lists' | 'counts'>): Tensor {
    const out = gpu.tensor(shape);
    gpu.launchCells(code, cellCount(shape), 16, { ...launch, batch: shape[0], results: { out } });
    return out;
  }

  return {
    map: (op, x) => fill(shaders.map(op), x.shape, { operands: { x } }),
    lookup: (table, index) => fill(shaders.LOOKUP, index.shape, { operands: { table, index } }),
    reduce: (op, x, axis) => reduce(gpu, op, x, axis),

    zip(op, a, b) {
      const shape = zipShape(a, b);
      const [[aRowStep, aColumnStep], [bRowStep, bColumnStep]] = [a, b].map(({ shape: [, rows, columns] }) => [
        rows > 1 ? columns : 0,
        Number(columns > 1),
      ]);
      const counts = { rows: shape[1], columns: shape[2], aRowStep, aColumnStep, bRowStep, bColumnStep };
      return fill(shaders.zip(op), shape, { operands: { a, b }, counts });
    },

    gather(x, lists) {
      const shape = gatherShape(x, lists);
      return fill(shaders.GATHER, shape, {
        operands: {
          x,
          items: lists.items && { count: 1, indices: lists.items },
          rows: lists.rows,
          columns: lists.columns,
        },
        lists: ['items', 'rows', 'columns'],
        counts: { height: shape[1], width: shape[2], n: x.shape[2] },
      });
    },

    concat(parts, axis) {
      const out = gpu.tensor(concatShape(parts, axis));
      const runs = out.shape[0] * (axis === 'rows' ? 1 : out.shape[1]);
      let offset = 0;
      for (const x of parts) {
        const counts = { offset, length: cellCount(x.shape) / runs, stride: cellCount(out.shape) / runs };
        gpu.launchCells(shaders.SPREAD, cellCount(x.shape), 8, { operands: { x }, results: { out }, counts });
        offset += counts.length;
      }
      return out;
    },
  };
}
