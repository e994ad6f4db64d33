import { withDatasets } from './harness/data.js';
import { OPENBLAS, runFarout, runPeer } from './harness/launch.js';
import { isMissing, speedCheck, type Case, type Measurement } from './harness/row.js';
import { maximum } from './harness/statistics.js';

const SIZE = 1000;

/** The product's diagonal, which draws on every cell of both operands. */
interface Product {
  readonly diagonal: number[];
}

const gflops = ({ seconds }: Measurement): string => `${((2 * SIZE ** 3) / seconds / 1e9).toFixed(1)} GFLOPS`;

export const matmulCase: Case = {
  name: 'matmul',
  title: `float64 product of ${SIZE} × ${SIZE}, one thread`,
  run: () =>
    withDatasets(2, SIZE, SIZE, (data) => {
      const ours = runFarout<Product>('matmul', data);
      const theirs = runPeer<Product & { library: string }>(OPENBLAS, 'matmul.py', data, { OPENBLAS_NUM_THREADS: '1' });
      const notes = [`farout: ${gflops(ours)}`];
      if (!isMissing(theirs)) {
        const gap = maximum(ours.diagonal.map((cell, i) => Math.abs(cell - theirs.diagonal[i])));
        notes.push(`${theirs.library}: ${gflops(theirs)}`, `the diagonals differ by ${gap.toExponential(1)} at most`);
      }
      return { sides: { farout: ours, OpenBLAS: theirs }, checks: [speedCheck(ours, theirs, 0.5)], notes };
    }),
};
