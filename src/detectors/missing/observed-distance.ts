/** The detectors that flag by a distance over each row's observed cells: bacon, trc and gimcd. */
import { baconEstimator, type BaconOptions } from '../../estimators/missing/bacon.js';
import { gapDistances, type GapFit, type GapModel, type GapOptions } from '../../estimators/missing/fit.js';
import { gimcdEstimator } from '../../estimators/missing/gimcd.js';
import { trcEstimator } from '../../estimators/missing/trc.js';
import type { ScatterEstimator } from '../../estimators/scatter/fit.js';
import type { Detector } from '../detector.js';
import { gappyScorer } from './scorer.js';

function byGapDistance<Options>({
  summary,
  parameters,
  supports,
  estimate,
}: ScatterEstimator<Options, GapFit>): Detector<Options, GapModel> {
  return {
    summary,
    parameters,
    supports,
    maxRows: 200_000,
    async fit(...args) {
      const { frame, model, cutoff } = await estimate(...args);
      return { frame, state: model, cutoff: Math.sqrt(cutoff) };
    },
    scorer: (_ops, model) =>
      gappyScorer(1, async (host, rows) => (await gapDistances(host, rows, model)).map(Math.sqrt)),
  };
}

export const bacon: Detector<BaconOptions, GapModel> = byGapDistance(baconEstimator);
export const trc: Detector<GapOptions, GapModel> = byGapDistance(trcEstimator);
export const gimcd: Detector<GapOptions, GapModel> = byGapDistance(gimcdEstimator);
