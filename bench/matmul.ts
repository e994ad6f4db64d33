import { comparisonRow, runOnPaths } from './harness/comparison.js';
import { withDatasets } from './harness/data.js';
import { NUMPY, runPeer } from './harness/launch.js';
import { isMissing, type Case, type Measurement } from './harness/row.js';
import { maximum } from './harness/statistics.js';

const SIZE = 1000;
/** As a multiple of NumPy's speed. */
const MIN_SPEED = 0.8;

/** The product's diagonal, which draws on every cell of both operands. */
interface Product {
  readonly diagonal: number[];
}

const gflops = ({ seconds }: Measurement): string => `${((2 * SIZE ** 3) / seconds / 1e9).toFixed(1)} GFLOPS`;

export const matmulCase: Case = {
  name: 'matmul',
  title: `float64 product of ${SIZE} × ${SIZE}, all cores`,
  run: () =>
    withDatasets(2, SIZE, SIZE, (data) => {
      const ours = runOnPaths<Product>('matmul', data);
      const theirs = runPeer<Product>(NUMPY, 'matmul.py', data);
      const agreement = [];
      if (!isMissing(theirs)) {
        const gap = maximum(ours.chosen.diagonal.map((cell, i) => Math.abs(cell - theirs.diagonal[i])));
        agreement.push(`the diagonals differ by ${gap.toExponential(1)} at most`);
        agreement.push(`${gflops(ours.chosen)} against ${gflops(theirs)}`);
      }
      return comparisonRow({ ours, peerName: 'NumPy', theirs, target: MIN_SPEED, agreement });
    }),
};
