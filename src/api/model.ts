/** A fitted detector, and scoring new rows with it. */
import { FaroutError } from '../core/errors.js';
import { type Matrix, range } from '../core/matrix.js';
import { checkOptions } from '../core/parameters.js';
import { listSome, plural } from '../core/text.js';
import type { Detector, Frozen } from '../detectors/detector.js';
import { scoreRows } from '../estimators/scorer.js';
import { DETECTORS } from '../detectors/table.js';
import { type Input, toInput } from './input.js';
import { completeRows, restoreRows } from './missing.js';
import { DATA_OPTIONS, run } from './run.js';
import type { Data, DataOptions, MissingPolicy, Model, Scores } from './types.js';

/** All that a model knows. It is plain data. */
export interface ModelData extends Frozen<unknown> {
  readonly method: keyof typeof DETECTORS;
  /** Every training column, constant ones included; `frame.columns` points into it. */
  readonly names: readonly string[];
  /** Whether the training data named its columns, or `names` was made up. */
  readonly named: boolean;
  readonly missing: MissingPolicy;
  readonly cutoff: number;
}

export function detectorOf(method: keyof typeof DETECTORS): Detector<object, unknown> {
  return DETECTORS[method] as Detector<object, unknown>;
}

export function usedNames({ names, frame }: ModelData): string[] {
  return Array.from(frame.columns, (column) => names[column]);
}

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

/** Where the model's columns are in new data: by name where both have names, otherwise by position. */
function locateColumns(model: ModelData, { names, columns, rows }: Input): Int32Array {
  const sameNames = names?.length === model.names.length && names.every((name, j) => name === model.names[j]);
  if (!names || !model.named || sameNames) {
    if (columns === model.names.length || rows === 0) return model.frame.columns;
    throw new FaroutError(
      'COLUMN_MISMATCH',
      `The model was fitted on ${plural(model.names.length, 'column')}, but these rows have ${columns}.`,
    );
  }
  const places = new Map(names.map((name, j) => [name, j]));
  const wanted = usedNames(model);
  const absent = wanted.filter((name) => !places.has(name));
  if (absent.length > 0) {
    throw new FaroutError(
      'COLUMN_MISMATCH',
      `The data lacks ${plural(absent.length, 'column')} of the model: ${listSome(absent)}.`,
    );
  }
  if (places.size < names.length || new Set(wanted).size < wanted.length) {
    throw new FaroutError(
      'COLUMN_MISMATCH',
      'Columns cannot be matched by name, since a name is repeated. Give each its own.',
    );
  }
  return Int32Array.from(wanted, (name) => places.get(name) ?? 0);
}

function takeColumns(matrix: Matrix, columns: Int32Array): Matrix {
  const p = columns.length;
  if (p === matrix.columns && columns.every((column, j) => column === j)) return matrix;
  const data = new Float64Array(matrix.rows * p);
  for (let i = 0; i < matrix.rows; i++) {
    for (let j = 0; j < p; j++) data[i * p + j] = matrix.data[i * matrix.columns + columns[j]];
  }
  return { data, rows: matrix.rows, columns: p };
}

async function score(model: ModelData, data: Data, options: DataOptions): Promise<Scores> {
  checkOptions(options, DATA_OPTIONS, 'score');
  const { method, cutoff, state } = model;
  const input = await toInput(data);
  const columns = usedNames(model);
  const used = takeColumns(input, locateColumns(model, input));
  const { matrix, keptRows, warnings } = completeRows(
    used,
    columns,
    options.missing ?? model.missing,
    (j) => model.frame.center[j],
  );

  const frame = { ...model.frame, columns: range(0, columns.length) };
  const outcome = await run(options, matrix.data.length, async (ops) =>
    columns.length === 0
      ? new Float64Array(matrix.rows)
      : scoreRows(ops, await detectorOf(method).scorer(ops, state), frame, matrix),
  );
  const scores = restoreRows(outcome.value, keptRows, input.rows);
  return {
    method,
    backend: outcome.backend,
    backendReason: outcome.backendReason,
    columns,
    scores,
    ...pValuesOf(model, scores),
    outliers: flagged(scores, cutoff),
    cutoff,
    warnings: [...input.warnings, ...warnings, ...outcome.warnings],
  };
}

export function createModel(model: ModelData): Model {
  return {
    method: model.method,
    columns: usedNames(model),
    cutoff: model.cutoff,
    score: (data, options = {}) => score(model, data, options),
  };
}
