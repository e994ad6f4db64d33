import type { Ops } from '../backend/ops.js';
import { plainFrame } from '../core/frame.js';
import { range } from '../core/matrix.js';
import { numberWhere } from '../core/parameters.js';
import { DEFAULT_SEED } from '../core/random.js';
import { type Detector, type Findings, renumbered } from '../detectors/detector.js';
import { DEFAULT_DETECTOR, DETECTORS } from '../detectors/table.js';
import { bulkRows, fitBulk } from '../estimators/bulk.js';
import type { Sample } from '../estimators/sample.js';
import { scoreRows } from '../estimators/scorer.js';
import { quantileOf } from '../estimators/tensors.js';
import { toInput } from './input.js';
import { chooseMethod, type MethodOptions } from './methods.js';
import { restoreRows } from './missing.js';
import { detectorOf, type ModelData, usedNames } from './model-data.js';
import { createModel } from './model.js';
import { DATA_OPTIONS, run } from './run.js';
import { flagged, pValuesOf } from './score.js';
import { SIDE_OPTIONS, sideOf } from './side.js';
import { policyFor, prepareTraining, withinLimit } from './training.js';
import type { Data, DataOptions, Detection, SideOptions } from './types.js';

export type DetectOptions = DataOptions &
  SideOptions & {
    /** The share of the training rows to flag, in place of the method's own cutoff. */
    readonly contamination?: number;
  } & MethodOptions<typeof DETECTORS, typeof DEFAULT_DETECTOR>;

const SHARED = {
  ...DATA_OPTIONS,
  ...SIDE_OPTIONS,
  contamination: numberWhere('a share above 0, up to 0.5', (x) => x > 0 && x <= 0.5),
};

type Fitted = Pick<ModelData, 'frame' | 'state' | 'cutoff' | 'bulk'> &
  Pick<Detection, 'scores' | 'pValues'> & { findings?: Findings };

async function fitAndScore(
  ops: Ops,
  detector: Detector<object, unknown>,
  sample: Sample,
  options: DetectOptions,
): Promise<Fitted> {
  const { matrix, columns } = sample;
  if (columns.length === 0)
    return { frame: plainFrame(columns), state: null, bulk: null, scores: new Float64Array(matrix.rows), cutoff: 0 };
  const { seed = DEFAULT_SEED, contamination: share } = options;
  const held = withinLimit(sample, seed, ops.warn, detector.mostRows);
  const fit = await detector.fit(ops, held.sample, options, seed);
  const { frame, state } = fit;
  const own = held.rows ? undefined : fit;
  const scores =
    own?.scores ??
    (await scoreRows(ops, await detector.scorer(ops, state), frame, matrix, { ...sample, resident: own?.resident }));
  const cutoff = share
    ? await quantileOf(ops, scores.filter(Number.isFinite), 1 - share)
    : typeof fit.cutoff === 'number'
      ? fit.cutoff
      : await fit.cutoff(scores);

  const unflagged = range(0, matrix.rows).filter((row) => !(scores[row] > cutoff));
  const bulk = await fitBulk(
    ops.host,
    bulkRows(ops.host, matrix, frame, unflagged.length > 1 ? unflagged : range(0, matrix.rows)),
  );
  return {
    frame,
    state,
    cutoff,
    bulk,
    scores,
    pValues: own?.pValues,
    findings: renumbered(fit, (row) => held.rows?.[row] ?? row),
  };
}

/** Refuses bad options, and returns the method that they name. */
export function checkDetectOptions(options: unknown): keyof typeof DETECTORS {
  return chooseMethod(DETECTORS, DEFAULT_DETECTOR, options, SHARED);
}

/** Fits a detector, scores every row and flags those above its cutoff. */
export async function detect(data: Data, options: DetectOptions = {}): Promise<Detection> {
  const method = checkDetectOptions(options);
  const { takes } = detectorOf(method);
  const input = await toInput(data);
  const { names, sample, keptRows, warnings } = prepareTraining(
    input,
    options.missing,
    await sideOf(data, input, options, method, takes),
    takes,
  );
  const { value, ...outcome } = await run(options, input.data.length, (ops) =>
    fitAndScore(ops, detectorOf(method), sample, options),
  );

  const { scores: ofKept, pValues, findings = {}, ...fitted } = value;
  const model = { method, names, missing: policyFor(options.missing, takes), ...fitted };
  const scores = restoreRows(ofKept, keptRows, input.rows);
  return {
    method,
    ...outcome,
    columns: usedNames(model),
    scores,
    ...(pValues ? { pValues: restoreRows(pValues, keptRows, input.rows) } : pValuesOf(model, scores)),
    outliers: flagged(scores, model.cutoff),
    cutoff: model.cutoff,
    warnings: [...warnings, ...outcome.warnings],
    ...renumbered(findings, (row) => keptRows?.[row] ?? row),
    model: createModel(model),
  };
}
