import { withDatasets } from './harness/data.js';
import { rPackage, runFarout, runPeer } from './harness/launch.js';
import { type Case, isMissing, speedCheck } from './harness/row.js';
import { maximum, sum } from './harness/statistics.js';

const COLUMNS = 200;
const axesOf = ({ loadings }: { loadings: number[] }): number[][] =>
  [0, 1, 2, 3, 4].map((k) => loadings.slice(k * COLUMNS, (k + 1) * COLUMNS));

export const pcaCase: Case = {
  name: 'pca',
  title: `projection-pursuit PCA of 2000 × ${COLUMNS}, 5 components`,
  run: () =>
    withDatasets(1, 2000, COLUMNS, (data) => {
      const ours = runFarout<{ loadings: number[] }>('pca', data);
      const theirs = runPeer<{ loadings: number[] }>(rPackage('pcaPP'), 'pca.R', data);
      // The peer sorts its components.
      const nearest = (axis: number[], others: number[][]): string =>
        maximum(others.map((other) => Math.abs(sum(axis.map((x, j) => x * other[j]))))).toFixed(6);
      const notes = isMissing(theirs)
        ? []
        : [
            `cosines with the peer's axes: ${axesOf(ours)
              .map((axis) => nearest(axis, axesOf(theirs)))
              .join(', ')}`,
          ];
      return { sides: { farout: ours, 'pcaPP PCAproj': theirs }, checks: [speedCheck(ours, theirs, 3)], notes };
    }),
};
