import { DEFAULT_SEED } from '../core/random.js';
import type { ScatterEstimator } from '../estimators/scatter/fit.js';
import { DEFAULT_ESTIMATOR, ESTIMATORS } from '../estimators/table.js';
import { constantFit, toEstimate } from './estimate-result.js';
import { toInput } from './input.js';
import { chooseMethod, type MethodOptions } from './methods.js';
import { DATA_OPTIONS, run } from './run.js';
import { prepareTraining } from './training.js';
import type { Data, DataOptions, Estimate } from './types.js';

export type EstimateOptions = DataOptions & MethodOptions<typeof ESTIMATORS, typeof DEFAULT_ESTIMATOR>;

/** A robust location and scatter. */
export async function estimate(data: Data, options: EstimateOptions = {}): Promise<Estimate> {
  const method = chooseMethod(ESTIMATORS, DEFAULT_ESTIMATOR, options, DATA_OPTIONS);
  const estimator = ESTIMATORS[method] as ScatterEstimator<object>;
  const training = prepareTraining(await toInput(data), options.missing);
  const { sample } = training;
  const outcome = await run(options, async (ops) =>
    sample.columns.length === 0
      ? constantFit(sample.matrix.rows)
      : estimator.estimate(ops, sample, options, options.seed ?? DEFAULT_SEED),
  );
  return toEstimate(method, training, outcome);
}
