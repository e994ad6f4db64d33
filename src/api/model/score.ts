/** Scoring new rows with a fitted model. */
import { FaroutError } from '../../core/errors.js';
import { type Matrix, range } from '../../core/matrix.js';
import { checkOptions } from '../../core/parameters.js';
import { scoreRows } from '../../estimators/common/scorer.js';
import type { RowMetadata } from '../../core/row-metadata.js';
import { asFarCells } from '../input/infinite.js';
import { toInput } from '../input/input.js';
import { restoreRows } from '../input/kept-rows.js';
import {
  addMissing,
  allFinite,
  type Complete,
  completeRows,
  type MissingCells,
  missingWarnings,
  observedCells,
  metadataOfComplete,
} from '../input/missing.js';
import { absentCategories, detectorOf, modelColumns, type ModelData, usedNames, variableNames } from './data.js';
import { DATA_OPTIONS, type RunOutcome, run } from '../run.js';
import { ROW_METADATA_OPTIONS, readMetadata } from '../input/row-metadata.js';
import type { BlockScores, Data, DataOptions, MissingPolicy, Scores, RowMetadataOptions } from '../types.js';

function rowsAbove(scores: Float64Array, cutoff: number): number[] {
  const rows: number[] = [];
  for (let row = 0; row < scores.length; row++) if (scores[row] > cutoff) rows.push(row);
  return rows;
}

export function flagsOf(
  { cutoff, farCutoff }: ModelData,
  scores: Float64Array,
): Pick<Scores, 'outliers' | 'cutoff' | 'farOut' | 'farCutoff'> {
  const outliers = rowsAbove(scores, cutoff);
  if (farCutoff === undefined) return { outliers, cutoff };
  return { outliers, cutoff, farOut: outliers.filter((row) => scores[row] > farCutoff), farCutoff };
}

export function pValuesOf({ method, state }: ModelData, scores: Float64Array): Pick<Scores, 'pValues'> {
  const { pValue } = detectorOf(method);
  if (!pValue) return {};
  const pValueOf = (score: number): number => (state === null ? 1 : pValue(score, state));
  return { pValues: scores.map((score) => (Number.isNaN(score) ? NaN : pValueOf(score))) };
}

/** Applies the policy to the model's variables. A method that reads the profile is also told which cells were filled. */
export function completeForModel(model: ModelData, variables: Matrix, policy: MissingPolicy | 'keep'): Complete {
  const { encoding, scaling } = model;
  const fill = (matrix: Matrix): Complete =>
    completeRows(matrix, variableNames(model), policy, (j) => scaling.center[j]);
  if (!encoding || policy !== 'median' || allFinite(variables.data)) return fill(variables);
  const oftenInfinite = encoding.oftenInfinite.map((column) => scaling.columns.indexOf(column));
  const placed = asFarCells(variables, oftenInfinite);
  return { ...fill(placed), observed: observedCells(placed) };
}

function scoreComplete(
  model: ModelData,
  complete: Complete,
  metadata: RowMetadata,
  options: DataOptions,
): Promise<RunOutcome<Float64Array>> {
  const { matrix } = complete;
  const { scorer, supports } = detectorOf(model.method);
  const scaling = { ...model.scaling, columns: range(0, model.scaling.columns.length) };
  return run(options, matrix.data.length, async (ops) => {
    if (model.state === null || matrix.rows === 0) return new Float64Array(matrix.rows);
    return scoreRows(
      ops,
      await scorer(ops, model.state),
      scaling,
      matrix,
      metadataOfComplete(complete, metadata, supports),
    );
  });
}

const isMissingCell = (error: unknown): boolean => error instanceof FaroutError && error.code === 'MISSING_VALUES';

/** The scores, without a warning about missing cells, which a stream counts over all its blocks. */
async function scoreBlock(
  model: ModelData,
  data: Data,
  options: DataOptions & RowMetadataOptions,
): Promise<{ result: Scores; missing?: MissingCells }> {
  checkOptions(options, { ...DATA_OPTIONS, ...ROW_METADATA_OPTIONS }, 'score');
  const { method } = model;
  const input = await toInput(data);
  const metadata = await readMetadata(data, input, options, method, detectorOf(method).supports);
  const variables = modelColumns(model, input);

  // Loading finds a missing cell at no cost, so the rows are taken as complete until it does.
  let complete: Complete = { matrix: variables, warnings: [] };
  const { value, ...outcome } = await scoreComplete(model, complete, metadata, options).catch((error) => {
    if (!isMissingCell(error)) throw error;
    complete = completeForModel(model, variables, options.missing ?? model.missing);
    return scoreComplete(model, complete, metadata, options);
  });
  const scores = restoreRows(value, complete.keptRows, input.rows);
  const result = {
    method,
    ...outcome,
    columns: usedNames(model),
    scores,
    ...pValuesOf(model, scores),
    ...flagsOf(model, scores),
    warnings: [...input.warnings, ...absentCategories(model, input), ...outcome.warnings],
  };
  return { result, missing: complete.missing };
}

function warningsAbout(missing: MissingCells | undefined, model: ModelData, options: DataOptions): string[] {
  return missing ? missingWarnings(missing, variableNames(model), options.missing ?? model.missing) : [];
}

export async function score(model: ModelData, data: Data, options: DataOptions & RowMetadataOptions): Promise<Scores> {
  const { result, missing } = await scoreBlock(model, data, options);
  return { ...result, warnings: [...result.warnings, ...warningsAbout(missing, model, options)] };
}

export async function* scoreStream(
  model: ModelData,
  blocks: AsyncIterable<Data> | Iterable<Data>,
  options: DataOptions,
): AsyncGenerator<BlockScores> {
  if (!(Symbol.asyncIterator in Object(blocks) || Symbol.iterator in Object(blocks))) {
    throw new FaroutError('INVALID_DATA', 'scoreStream takes an iterable of blocks of rows.');
  }
  let allMissing: MissingCells | undefined;
  let start = 0;
  for await (const block of blocks) {
    const { result, missing } = await scoreBlock(model, block, options);
    if (missing) allMissing = addMissing(allMissing, missing, start);
    yield { ...result, start };
    start += result.scores.length;
  }
  const warnings = warningsAbout(allMissing, model, options);
  if (warnings.length > 0) yield { ...(await score(model, [], options)), start, warnings };
}
