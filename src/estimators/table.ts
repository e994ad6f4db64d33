import { type Domain, oneOf } from '../core/parameters.js';
import type { ScatterEstimator } from './scatter/fit.js';
import { baconEstimator } from './missing/bacon.js';
import { gimcdEstimator } from './missing/gimcd.js';
import { trcEstimator } from './missing/trc.js';
import { winsorizedEstimator } from './scatter/winsorized.js';
import { detmcdEstimator } from './mcd/detmcd.js';
import { mcdEstimator } from './mcd/mcd.js';
import { fdbEstimator } from './mcd/fdb.js';
import { ogkEstimator } from './mcd/ogk.js';
import { mrcdEstimator } from './mrcd/mrcd.js';
import { kurtosisEstimator } from './kurtosis/kurtosis.js';
import { adcmEstimator, fourthMomentsEstimator, t2Estimator, tylerEstimator } from './scatter/m-estimators.js';
import { pairwiseWEstimator } from './scatter/pairs.js';
import { mveEstimator, sEstimator } from './scatter/resampled.js';
import { stahelDonohoEstimator } from './scatter/stahel-donoho.js';
import { dcmEstimator, scmEstimator } from './signs/covariance.js';
import { classicalEstimator } from './scatter/classical.js';

/** Every estimator of location and scatter, by method name. */
export const ESTIMATORS = {
  mrcd: mrcdEstimator,
  mcd: mcdEstimator,
  detmcd: detmcdEstimator,
  ogk: ogkEstimator,
  fdb: fdbEstimator,
  kurtosis: kurtosisEstimator,
  bacon: baconEstimator,
  trc: trcEstimator,
  gimcd: gimcdEstimator,
  winsorized: winsorizedEstimator,
  s: sEstimator,
  'stahel-donoho': stahelDonohoEstimator,
  mve: mveEstimator,
  t2: t2Estimator,
  tyler: tylerEstimator,
  scm: scmEstimator,
  dcm: dcmEstimator,
  adcm: adcmEstimator,
  'pairwise-w': pairwiseWEstimator,
  'fourth-moments': fourthMomentsEstimator,
  classical: classicalEstimator,
} as const;

export const DEFAULT_ESTIMATOR = 'mrcd';

export type ScatterName = keyof typeof ESTIMATORS;

/** For the methods that take an estimator by name. */
export const SCATTER: Domain = oneOf(Object.keys(ESTIMATORS));

export function estimatorOf(name: ScatterName): ScatterEstimator<object> {
  return ESTIMATORS[name] as ScatterEstimator<object>;
}
