/** The detectors that flag by a distance over each row's observed cells: bacon, trc and gimcd. */
import type { Ops } from '../../backend/ops.js';
import type { Sample } from '../../estimators/common/sample.js';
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
import { checkAxesRate, checkBaconRate, checkGimcdRate, checkRescaledRate } from './rates.js';
import { incompleteScorer } from './scorer.js';

/** The fit holds several copies of the rows on the host. */
const MAX_ROWS = 200_000;

function byObservedDistance<Options extends MissingOptions>(
  method: string,
  { summary, parameters, supports, estimate }: ScatterEstimator<Options, MissingFit>,
  checkRate: (ops: Ops, sample: Sample, alpha: number) => void,
): Detector<Options, MissingModel> {
  return {
    summary,
    parameters,
    supports,
    maxRows: MAX_ROWS,
    async fit(ops, sample, options, seed) {
      const { scaling, model, cutoff, alpha } = await estimate(ops, sample, options, seed);
      checkRate(ops, sample, alpha);
      checkRescaledRate(ops, sample, method, { alpha, rescale: options.rescale });
      return { scaling, state: model, cutoff: Math.sqrt(cutoff) };
    },
    scorer: (_ops, model) =>
      incompleteScorer(1, async (host, rows) => (await observedDistances(host, rows, model)).map(Math.sqrt)),
  };
}

export const bacon: Detector<BaconOptions, MissingModel> = byObservedDistance('bacon', baconEstimator, checkBaconRate);
export const trc: Detector<MissingOptions, MissingModel> = byObservedDistance('trc', trcEstimator, (ops, sample) =>
  checkAxesRate(ops, sample, 'trc'),
);
export const gimcd: Detector<MissingOptions, MissingModel> = byObservedDistance(
  'gimcd',
  gimcdEstimator,
  checkGimcdRate,
);
