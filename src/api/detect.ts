import type { Ops } from '../backend/ops.js';
import { plainFrame } from '../core/frame.js';
import { numberWhere } from '../core/parameters.js';
import { DEFAULT_SEED } from '../core/random.js';
import type { Detector, Frozen } from '../detectors/detector.js';
import { scoreRows } from '../estimators/scorer.js';
import { DEFAULT_DETECTOR, DETECTORS } from '../detectors/table.js';
import type { Sample } from '../estimators/sample.js';
import { quantileOf } from '../estimators/tensors.js';
import { toInput } from './input.js';
import { chooseMethod, type MethodOptions } from './methods.js';
import { restoreRows } from './missing.js';
import { createModel, detectorOf, flagged, pValuesOf, usedNames } from './model.js';
import { DATA_OPTIONS, run } from './run.js';
import { prepareTraining } from './training.js';
import type { Data, DataOptions, Detection } from './types.js';

export type DetectOptions = DataOptions & {
  /** The share of the training rows to flag, in place of the method's own cutoff. */
  readonly contamination?: number;
} & MethodOptions<typeof DETECTORS, typeof DEFAULT_DETECTOR>;

const SHARED = { ...DATA_OPTIONS, contamination: numberWhere('a share above 0, up to 0.5', (x) => x > 0 && x <= 0.5) };

async function fitAndScore(
  ops: Ops,
  detector: Detector<object, unknown>,
  sample: Sample,
  options: DetectOptions,
): Promise<Frozen<unknown> & { scores: Float64Array; pValues?: Float64Array; cutoff: number }> {
  if (sample.columns.length === 0) {
    return { frame: plainFrame(sample.columns), state: null, scores: new Float64Array(sample.matrix.rows), cutoff: 0 };
  }
  const fit = await detector.fit(ops, sample, options, options.seed ?? DEFAULT_SEED);
  const { frame, state, cutoff, resident } = fit;
  const scores =
    fit.scores ?? (await scoreRows(ops, await detector.scorer(ops, state), frame, sample.matrix, resident));
  const share = options.contamination;
  const chosen = share
    ? await quantileOf(ops, scores, 1 - share)
    : typeof cutoff === 'number'
      ? cutoff
      : await cutoff(scores);
  return { frame, state, scores, pValues: fit.pValues, cutoff: chosen };
}

/** Refuses bad options, and returns the method that they name. */
export function checkDetectOptions(options: unknown): keyof typeof DETECTORS {
  return chooseMethod(DETECTORS, DEFAULT_DETECTOR, options, SHARED);
}

/** Fits a detector, scores every row and flags those above its cutoff. */
export async function detect(data: Data, options: DetectOptions = {}): Promise<Detection> {
  const method = checkDetectOptions(options);
  const { missing = 'error' } = options;
  const { input, names, sample, keptRows, warnings } = prepareTraining(await toInput(data), missing);
  const outcome = await run(options, input.data.length, (ops) => fitAndScore(ops, detectorOf(method), sample, options));

  const { frame, state, cutoff, pValues } = outcome.value;
  const model = { method, names, named: input.names !== undefined, missing, frame, state, cutoff };
  const scores = restoreRows(outcome.value.scores, keptRows, input.rows);
  return {
    method,
    backend: outcome.backend,
    backendReason: outcome.backendReason,
    columns: usedNames(model),
    scores,
    ...(pValues ? { pValues: restoreRows(pValues, keptRows, input.rows) } : pValuesOf(model, scores)),
    outliers: flagged(scores, cutoff),
    cutoff,
    warnings: [...warnings, ...outcome.warnings],
    model: createModel(model),
  };
}
