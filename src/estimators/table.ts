import { type Domain, oneOf } from '../core/parameters.js';
import type { ScatterEstimator } from './scatter/fit.js';
import { detmcdEstimator } from './mcd/detmcd.js';
import { mcdEstimator } from './mcd/fast-mcd.js';
import { fdbEstimator } from './mcd/fdb.js';
import { ogkEstimator } from './mcd/ogk.js';
import { mrcdEstimator } from './mrcd/mrcd.js';
import { classicalEstimator } from './scatter/classical.js';

/** Every estimator of location and scatter, by method name. */
export const ESTIMATORS = {
  mrcd: mrcdEstimator,
  mcd: mcdEstimator,
  detmcd: detmcdEstimator,
  ogk: ogkEstimator,
  fdb: fdbEstimator,
  classical: classicalEstimator,
} as const;

export const DEFAULT_ESTIMATOR = 'mrcd';

export type ScatterName = keyof typeof ESTIMATORS;

/** For the methods that take an estimator by name. */
export const SCATTER: Domain = oneOf(Object.keys(ESTIMATORS));

export function estimatorOf(name: ScatterName): ScatterEstimator<object> {
  return ESTIMATORS[name] as ScatterEstimator<object>;
}
