/** The detectors that flag by a distance over each row's observed cells: bacon, trc and gimcd. */
import { baconEstimator, type BaconOptions } from '../../estimators/missing/bacon.js';
import {
  observedDistances,
  type MissingFit,
  type MissingModel,
  type MissingOptions,
} from '../../estimators/missing/fit.js';
import { gimcdEstimator } from '../../estimators/missing/gimcd.js';
import { trcEstimator } from '../../estimators/missing/trc.js';
import type { ScatterEstimator } from '../../estimators/scatter/fit.js';
import type { Detector } from '../detector.js';
import { incompleteScorer } from './scorer.js';

/** The fit holds several copies of the rows on the host. */
const MAX_ROWS = 200_000;

function byObservedDistance<Options>({
  summary,
  parameters,
  supports,
  estimate,
}: ScatterEstimator<Options, MissingFit>): Detector<Options, MissingModel> {
  return {
    summary,
    parameters,
    supports,
    maxRows: MAX_ROWS,
    async fit(...args) {
      const { scaling, model, cutoff } = await estimate(...args);
      return { scaling, state: model, cutoff: Math.sqrt(cutoff) };
    },
    scorer: (_ops, model) =>
      incompleteScorer(1, async (host, rows) => (await observedDistances(host, rows, model)).map(Math.sqrt)),
  };
}

export const bacon: Detector<BaconOptions, MissingModel> = byObservedDistance(baconEstimator);
export const trc: Detector<MissingOptions, MissingModel> = byObservedDistance(trcEstimator);
export const gimcd: Detector<MissingOptions, MissingModel> = byObservedDistance(gimcdEstimator);
