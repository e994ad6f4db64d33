/** Host code of the kernels that move cells or combine them one by one. */
import {
  cellCount,
  concatShape,
  gatherShape,
  type Kernels,
  type MapOp,
  type ReduceOp,
  reduceShape,
  type Tensor,
  type ZipOp,
  zipShape,
} from '../contract.js';
import { addressOf, type Argument, type Launcher, share } from './launcher.js';

type CellKernels = Pick<Kernels, 'gather' | 'concat' | 'lookup' | 'map' | 'zip' | 'reduce'>;

/** The kernels know an operation by its position in this list, or the next. */
const MAP_OPS: readonly MapOp[] = [
  'abs',
  'square',
  'sqrt',
  'reciprocal',
  'sign',
  'exp',
  'log',
  'tanh',
  'log1p',
  'asinh',
];
const ZIP_OPS: readonly ZipOp[] = ['add', 'subtract', 'multiply', 'divide', 'min', 'max', 'greater'];
/** A reduction is known by the position of its binary step; 7 adds a square. */
const REDUCE_STEPS: Record<ReduceOp, number> = { sum: 0, min: 4, max: 5, sumSquares: 7 };

export function cellKernels(cpu: Launcher): CellKernels {
  return {
    async gather(x, lists) {
      const shape = gatherShape(x, lists);
      const [batch, rows, columns] = shape;
      return cpu.produce([shape], (out) =>
        cpu.launch(
          { kernel: 'gather', units: batch * rows, cycles: 2 * cellCount(shape) },
          ...[out, x, x.shape[1], x.shape[2]],
          ...[lists.items, batch / (lists.items?.length ?? x.shape[0])],
          ...[lists.rows?.indices, share(batch, lists.rows), rows],
          ...[lists.columns?.indices, share(batch, lists.columns), columns],
        ),
      )[0];
    },

    async concat(parts, axis) {
      const shape = concatShape(parts, axis);
      const runs = axis === 'rows' ? shape[0] : shape[0] * shape[1];
      return cpu.produce([shape], (out) => {
        let target = addressOf(out);
        for (const part of parts) {
          const cells = cellCount(part.shape);
          cpu.launch(
            { kernel: 'spread', units: runs, cycles: cells },
            target,
            part,
            cells / runs,
            cellCount(shape) / runs,
          );
          target += (8 * cells) / runs;
        }
      })[0];
    },

    async lookup(table, index) {
      const units = cellCount(index.shape);
      return cpu.produce([index.shape], (out) =>
        cpu.launch({ kernel: 'lookup', units, cycles: 3 * units }, out, table, index),
      )[0];
    },

    async map(op, x) {
      const units = cellCount(x.shape);
      const code = MAP_OPS.indexOf(op);
      return cpu.produce([x.shape], (out) =>
        cpu.launch({ kernel: 'map', units, cycles: units * (1 + code) }, code, out, x),
      )[0];
    },

    async zip(op, a, b) {
      const shape = zipShape(a, b);
      const units = cellCount(shape);
      // Where neither operand broadcasts along one axis only, an item is one long tensor row.
      const flat = [a, b].every(({ shape: [, rows, columns] }) => [1, shape[1] * shape[2]].includes(rows * columns));
      const describe = (x: Tensor): Argument[] => {
        const [, rows, columns] = x.shape;
        return [x, share(shape[0], x), flat ? 1 : rows, flat ? rows * columns : columns];
      };
      return cpu.produce([shape], (out) =>
        cpu.launch(
          { kernel: 'zip', units, cycles: units, scratch: 4 },
          ZIP_OPS.indexOf(op),
          out,
          ...describe(a),
          ...describe(b),
        ),
      )[0];
    },

    async reduce(op, x, axis) {
      const shape = reduceShape(x, axis);
      const [, rows, columns] = x.shape;
      const job = { units: cellCount(shape), cycles: cellCount(x.shape) };
      return cpu.produce([shape], (out) => {
        // A single column is summed in the same order as many, so that a row alone gets the same score.
        if (axis === 'rows') {
          cpu.launch({ kernel: 'reduceRows', ...job }, REDUCE_STEPS[op], out, x, rows, columns);
        } else {
          cpu.launch({ kernel: 'reduceColumns', ...job }, REDUCE_STEPS[op], out, x, columns);
        }
      })[0];
    },
  };
}
