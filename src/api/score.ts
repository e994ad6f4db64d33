/** Scoring new rows with a fitted model. */
import { FaroutError } from '../core/errors.js';
import { range } from '../core/matrix.js';
import { checkOptions } from '../core/parameters.js';
import { scoreRows } from '../estimators/scorer.js';
import { toInput } from './input.js';
import { type Complete, completeRows, missingWarning, restoreRows, sideOfComplete } from './missing.js';
import { detectorOf, modelColumns, type ModelData, usedNames } from './model-data.js';
import { DATA_OPTIONS, type Outcome, run } from './run.js';
import { SIDE_OPTIONS, sideOf } from './side.js';
import type { BlockScores, Data, DataOptions, Scores, SideOptions } from './types.js';

export function flagged(scores: Float64Array, cutoff: number): number[] {
  const rows: number[] = [];
  for (let row = 0; row < scores.length; row++) if (scores[row] > cutoff) rows.push(row);
  return rows;
}

export function pValuesOf({ method, state }: ModelData, scores: Float64Array): Pick<Scores, 'pValues'> {
  const { pValue } = detectorOf(method);
  if (!pValue) return {};
  return { pValues: scores.map((score) => (Number.isNaN(score) ? NaN : state === null ? 1 : pValue(score, state))) };
}

/** With `tally`, missing cells are counted there, a column each and then the dropped rows, in place of a warning. */
export async function score(
  model: ModelData,
  data: Data,
  options: DataOptions & SideOptions,
  tally?: number[],
): Promise<Scores> {
  checkOptions(options, { ...DATA_OPTIONS, ...SIDE_OPTIONS }, 'score');
  const { method, cutoff, state } = model;
  const input = await toInput(data);
  const columns = usedNames(model);
  const frame = { ...model.frame, columns: range(0, columns.length) };
  const { scorer, takes } = detectorOf(method);
  const side = await sideOf(data, input, options, method, takes);
  const scoreAll = ({ matrix, ...rest }: Complete): Promise<Outcome<Float64Array>> =>
    run(options, matrix.data.length, async (ops) =>
      state === null || matrix.rows === 0
        ? new Float64Array(matrix.rows)
        : scoreRows(ops, await scorer(ops, state), frame, matrix, sideOfComplete({ matrix, ...rest }, side, takes)),
    );

  // Loading finds a missing cell at no cost, which spares complete data a pass of its own.
  let complete: Complete = { matrix: modelColumns(model, input), warnings: [] };
  const { value, ...outcome } = await scoreAll(complete).catch((error) => {
    if (!(error instanceof FaroutError && error.code === 'MISSING_VALUES')) throw error;
    return scoreAll(
      (complete = completeRows(
        complete.matrix,
        columns,
        options.missing ?? model.missing,
        (j) => model.frame.center[j],
      )),
    );
  });
  const { matrix, keptRows, counts, warnings } = complete;
  if (tally && counts) [...counts, input.rows - matrix.rows].forEach((count, j) => (tally[j] += count));
  const scores = restoreRows(value, keptRows, input.rows);
  return {
    method,
    ...outcome,
    columns,
    scores,
    ...pValuesOf(model, scores),
    outliers: flagged(scores, cutoff),
    cutoff,
    warnings: [...input.warnings, ...(tally ? [] : warnings), ...outcome.warnings],
  };
}

export async function* scoreStream(
  model: ModelData,
  blocks: AsyncIterable<Data> | Iterable<Data>,
  options: DataOptions,
): AsyncGenerator<BlockScores> {
  if (!(Symbol.asyncIterator in Object(blocks) || Symbol.iterator in Object(blocks))) {
    throw new FaroutError('INVALID_DATA', 'scoreStream takes an iterable of blocks of rows.');
  }
  const tally = new Array<number>(model.frame.columns.length + 1).fill(0);
  let start = 0;
  for await (const block of blocks) {
    const result = await score(model, block, options, tally);
    yield { ...result, start };
    start += result.scores.length;
  }
  if (!tally.some(Boolean)) return;
  const warning = missingWarning(
    tally.slice(0, -1),
    usedNames(model),
    options.missing ?? model.missing,
    tally[tally.length - 1],
  );
  yield { ...(await score(model, [], options)), start, warnings: [warning] };
}
