/** The detectors that flag by a reweighted robust distance: mcd, detmcd, ogk and fdb. */
import { parameter, type ParameterTable, PROBABILITY, refuseUnused } from '../core/parameters.js';
import { detmcdEstimator } from '../estimators/mcd/detmcd.js';
import { mcdEstimator, type McdOptions } from '../estimators/mcd/mcd.js';
import { fdbEstimator, type FdbOptions } from '../estimators/mcd/fdb.js';
import { ogkEstimator, type OgkOptions } from '../estimators/mcd/ogk.js';
import { type ReweightedFit, type ReweightOptions, withCorrection } from '../estimators/mcd/reweight.js';
import type { SubsetOptions } from '../estimators/mcd/search.js';
import type { ScatterEstimator } from '../estimators/scatter/fit.js';
import type { StoredMetric } from '../estimators/scatter/metric.js';
import type { Detector } from './detector.js';
import { distanceScorer } from './common/distance.js';

export interface Level {
  /** The share of clean normal rows to flag. Default 0.025. */
  readonly alpha?: number;
}

/** The customary level, that of the 97.5% point. */
const ALPHA = 0.025;

function byDistance<Options extends ReweightOptions>(
  estimator: ScatterEstimator<Options, ReweightedFit>,
): Detector<Options & Level, StoredMetric> {
  return {
    summary: estimator.summary,
    parameters: {
      ...estimator.parameters,
      alpha: parameter(PROBABILITY, 'The share of clean normal rows to flag', ALPHA),
    } as ParameterTable<Options & Level>,
    async fit(ops, sample, options, seed) {
      if (options.reweight === 'adaptive') refuseUnused(options, ['alpha'], 'on adaptive reweighting');
      const { scaling, flagging } = await estimator.estimate(ops, sample, withCorrection(options, true), seed);
      return { scaling, state: flagging.metric, cutoff: Math.sqrt(flagging.cutoff(options.alpha ?? ALPHA)) };
    },
    scorer: distanceScorer,
  };
}

export const mcd: Detector<McdOptions & Level, StoredMetric> = byDistance(mcdEstimator);
export const detmcd: Detector<SubsetOptions & Level, StoredMetric> = byDistance(detmcdEstimator);
export const ogk: Detector<OgkOptions & Level, StoredMetric> = byDistance(ogkEstimator);
export const fdb: Detector<FdbOptions & Level, StoredMetric> = byDistance(fdbEstimator);
