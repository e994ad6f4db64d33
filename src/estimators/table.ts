import { mrcdEstimator } from './mrcd/mrcd.js';

/** Every estimator of location and scatter, by method name. */
export const ESTIMATORS = {
  mrcd: mrcdEstimator,
} as const;

export const DEFAULT_ESTIMATOR = 'mrcd';
