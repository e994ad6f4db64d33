import { comparisonRow, runOnPaths } from './harness/comparison.js';
import { firstRows, withDatasets } from './harness/data.js';
import { fastestInTrial, NUMPY, runPeer } from './harness/launch.js';
import { type Case, isMissing } from './harness/row.js';
import { relativeGap } from './harness/statistics.js';

const ROWS = 20_000;
const COLUMNS = 768;
/** Enough to tell which NumPy is faster. */
const TRIAL_ROWS = 4000;
/** The score of every row is compared. */
const STRIDE = 1;
/** As a multiple of NumPy's speed. */
const MIN_SPEED = 1.5;

export const knnCase: Case = {
  name: 'knn',
  title: `the distance to the fifth neighbour in ${ROWS} × ${COLUMNS}`,
  run: () =>
    withDatasets(1, ROWS, COLUMNS, (data) => {
      const ours = runOnPaths<{ scores: number[] }>('scores', [...data, 'knn', STRIDE]);
      const numpy = fastestInTrial(NUMPY, 'knn.py', [...firstRows(data, TRIAL_ROWS), STRIDE]);
      const theirs = runPeer<{ scores: number[] }>(numpy, 'knn.py', [...data, STRIDE]);
      const agreement = isMissing(theirs)
        ? []
        : [`distances differ by a share of ${relativeGap(ours.chosen.scores, theirs.scores).toExponential(1)} at most`];
      return comparisonRow({ ours, peerName: 'exact blocked NumPy', theirs, target: MIN_SPEED, agreement });
    }),
};
