import type { Ops } from '../../backend/ops.js';
import { identityScaling } from '../../core/scaling.js';
import { positionsWhere, range } from '../../core/matrix.js';
import { numberWhere } from '../../core/parameters.js';
import { DEFAULT_SEED } from '../../core/random.js';
import { plural } from '../../core/text.js';
import { type Detector, type Findings, type Fit, renumbered } from '../../detectors/detector.js';
import { DEFAULT_DETECTOR, DETECTORS } from '../../detectors/table.js';
import { bulkRows, fitBulk } from '../../explanations/bulk.js';
import type { Sample } from '../../estimators/common/sample.js';
import { scoreRows } from '../../estimators/common/scorer.js';
import { quantileOf } from '../../estimators/common/tensors.js';
import type { ColumnProfile } from '../../profile/types.js';
import { toInput } from '../input/input.js';
import { chooseMethod, type MethodOptions } from '../methods.js';
import { originalRow, restoreRows } from '../input/kept-rows.js';
import { detectorOf, type ModelData, usedNames, variableNames } from '../model/data.js';
import { createModel } from '../model/model.js';
import { DATA_OPTIONS, run } from '../run.js';
import { flagsOf, pValuesOf } from '../model/flags.js';
import { ROW_METADATA_OPTIONS, readMetadata } from '../input/row-metadata.js';
import { prepareTable } from '../input/table-training.js';
import { policyFor, withinLimit } from '../input/training.js';
import type { Data, DataOptions, Detection, RowMetadataOptions } from '../types.js';

export type DetectOptions = DataOptions &
  RowMetadataOptions & {
    /** The share of the training rows to flag, in place of the method's own cutoff. */
    readonly contamination?: number;
  } & MethodOptions<typeof DETECTORS, typeof DEFAULT_DETECTOR>;

const SHARED = {
  ...DATA_OPTIONS,
  ...ROW_METADATA_OPTIONS,
  contamination: numberWhere('a share above 0, up to 0.5', (x) => x > 0 && x <= 0.5),
};

interface Fitted
  extends
    Pick<ModelData, 'scaling' | 'state' | 'cutoff' | 'farCutoff' | 'bulk'>,
    Pick<Detection, 'scores' | 'pValues'>,
    Pick<Fit<unknown>, 'judgedWithin'> {
  readonly findings?: Findings;
}

/** Ties are worth a warning once they leave under this share of the wanted rows flagged. */
const MIN_FLAGGED_SHARE = 0.9;

/** The quantile that flags this share of the rows. Rows that tie with it are not flagged, which a warning then says. */
async function cutoffForShare(ops: Ops, scores: Float64Array, share: number): Promise<number> {
  const finite = scores.filter(Number.isFinite);
  const cutoff = await quantileOf(ops, finite, 1 - share);
  const above = finite.filter((score) => score > cutoff).length;
  const tied = finite.filter((score) => score === cutoff).length;
  const wanted = Math.floor(share * finite.length);
  if (tied > 1 && above < MIN_FLAGGED_SHARE * wanted) {
    ops.warn(
      `Flagged ${plural(above, 'row')} and not the ${wanted} that contamination asks for, because ${tied} rows tie at the cutoff.`,
    );
  }
  return cutoff;
}

/** The median of this many evenly spaced scores is as good as that of all. */
const MAX_MEDIAN_SCORES = 10_000;

/** Twice as far from the median score as the cutoff. */
async function farCutoffOf(ops: Ops, scores: Float64Array, cutoff: number): Promise<number> {
  const count = Math.min(scores.length, MAX_MEDIAN_SCORES);
  const some = new Float64Array(count).map((_, i) => scores[Math.floor((i * scores.length) / count)]);
  const median = await quantileOf(ops, some.filter(Number.isFinite), 0.5);
  return cutoff + Math.max(0, cutoff - median);
}

async function fitAndScore(
  ops: Ops,
  detector: Detector<object, unknown>,
  sample: Sample,
  options: DetectOptions,
): Promise<Fitted> {
  const { matrix, columns } = sample;
  if (columns.length === 0) {
    const scores = new Float64Array(matrix.rows);
    return { scaling: identityScaling(columns), state: null, bulk: null, scores, cutoff: 0, farCutoff: 0 };
  }
  const { seed = DEFAULT_SEED, contamination } = options;
  const held = withinLimit(sample, seed, ops.warn, detector.maxRows);
  const fit = await detector.fit(ops, held.sample, options, seed);
  const { scaling, state, judgedWithin } = fit;
  const fitOfAllRows = held.rows ? undefined : fit;
  const scores =
    fitOfAllRows?.scores ??
    (await scoreRows(ops, await detector.scorer(ops, state), scaling, matrix, {
      ...sample,
      resident: fitOfAllRows?.resident,
    }));
  const methodCutoff = async (): Promise<number> => (typeof fit.cutoff === 'number' ? fit.cutoff : fit.cutoff(scores));
  const cutoff = contamination ? await cutoffForShare(ops, scores, contamination) : await methodCutoff();

  const unflagged = positionsWhere(scores, (score) => !(score > cutoff));
  const usual = unflagged.length > 1 ? unflagged : range(0, matrix.rows);
  const view = detector.view?.(ops.host, state);
  return {
    scaling,
    state,
    cutoff,
    farCutoff: Math.max(cutoff, fit.farCutoff ?? (await farCutoffOf(ops, scores, cutoff))),
    bulk: await fitBulk(ops.host, await bulkRows(ops.host, sample, scaling, usual, view)),
    scores,
    pValues: fitOfAllRows?.pValues,
    judgedWithin,
    findings: renumbered(fit, (row) => originalRow(row, held.rows)),
  };
}

function withGroups(profile: ColumnProfile[], names: string[], judgedWithin: Fitted['judgedWithin']): ColumnProfile[] {
  const within = new Map(judgedWithin?.map(({ variable, factor }) => [names[variable], names[factor]]));
  return profile.map((column) => (within.has(column.name) ? { ...column, within: within.get(column.name) } : column));
}

/** Refuses bad options, and returns the method that they name. */
export function checkDetectOptions(options: unknown): keyof typeof DETECTORS {
  return chooseMethod(DETECTORS, DEFAULT_DETECTOR, options, SHARED);
}

/** Fits a detector, scores every row and flags those above its cutoff. */
export async function detect(data: Data, options: DetectOptions = {}): Promise<Detection> {
  const method = checkDetectOptions(options);
  const detector = detectorOf(method);
  const { supports } = detector;
  const input = await toInput(data);
  const training = prepareTable(input, {
    missing: options.missing,
    metadata: await readMetadata(data, input, options, method, supports),
    supports,
    readsProfile: detector.readsProfile?.(options) ?? false,
  });
  const { names, sample, keptRows, encoding } = training;
  const { value, ...outcome } = await run(options, input.data.length, (ops) =>
    fitAndScore(ops, detector, sample, options),
  );

  const { scores: ofKept, pValues, findings = {}, judgedWithin, ...fitted } = value;
  const profile = withGroups(
    training.profile,
    variableNames({ names, scaling: fitted.scaling, encoding }),
    judgedWithin,
  );
  const model = { method, names, missing: policyFor(options.missing, supports), profile, encoding, ...fitted };
  const scores = restoreRows(ofKept, keptRows, input.rows);
  return {
    method,
    ...outcome,
    columns: usedNames(model),
    profile,
    scores,
    ...(pValues ? { pValues: restoreRows(pValues, keptRows, input.rows) } : pValuesOf(model, scores)),
    ...flagsOf(model, scores),
    warnings: [...training.warnings, ...outcome.warnings],
    ...renumbered(findings, (row) => originalRow(row, keptRows)),
    model: createModel(model),
  };
}
