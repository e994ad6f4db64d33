/** The default method on a long table. */
import { rocAuc } from '../src/core/metrics.js';
import { comparisonRow, runOnPaths } from './harness/comparison.js';
import { isPlanted, withDatasets } from './harness/data.js';
import { runPeer, SCIKIT_LEARN } from './harness/launch.js';
import { type Case, isMissing } from './harness/row.js';
import { correlationNote } from './harness/statistics.js';

/** The score of one row in every `STRIDE`. */
interface Scores {
  readonly scores: number[];
}

const ROWS = 1_000_000;
const COLUMNS = 100;
/** It shares no factor with ten, so a tenth of the rows that are compared are outliers. */
const STRIDE = 101;
/** As a multiple of IsolationForest's speed. */
const MIN_SPEED = 20;

function plantedAuc({ scores }: Scores): string {
  const labels = Uint8Array.from(scores, (_, i) => Number(isPlanted(i * STRIDE)));
  return rocAuc(Float64Array.from(scores), labels).toFixed(4);
}

export const defaultLongCase: Case = {
  name: 'default-long',
  title: `the default method, fit and score, on ${ROWS} × ${COLUMNS}`,
  run: () =>
    withDatasets(1, ROWS, COLUMNS, (data) => {
      const ours = runOnPaths<Scores>('scores', [...data, 'ensemble', STRIDE]);
      const theirs = runPeer<Scores>(SCIKIT_LEARN, 'isolation_forest_long.py', [...data, STRIDE]);
      const agreement = isMissing(theirs)
        ? []
        : [
            `on one row in ${STRIDE}, ROC AUC ${plantedAuc(ours.chosen)} against ${plantedAuc(theirs)}`,
            correlationNote(ours.chosen.scores, theirs.scores, 'IsolationForest'),
          ];
      return comparisonRow({ ours, peerName: 'IsolationForest', theirs, target: MIN_SPEED, agreement });
    }),
};
