/** What a fitted model knows, and finding its columns in new data. */
import { FaroutError } from '../core/errors.js';
import { type Matrix, takeColumns } from '../core/matrix.js';
import { listSome, plural } from '../core/text.js';
import type { Detector, Frozen } from '../detectors/detector.js';
import { DETECTORS } from '../detectors/table.js';
import type { StoredMetric } from '../estimators/scatter/metric.js';
import type { Input } from './input.js';
import type { MissingPolicy } from './types.js';

/** It is plain data. */
export interface ModelData extends Frozen<unknown> {
  readonly method: keyof typeof DETECTORS;
  /** Every training column, constant ones included; `frame.columns` points into it. */
  readonly names: readonly string[];
  /** `keep` for a method that takes missing cells as they are. */
  readonly missing: MissingPolicy | 'keep';
  readonly cutoff: number;
  /** The model of the unflagged rows, for explanations. It is null, like `state`, when no column varies. */
  readonly bulk: StoredMetric | null;
}

export function detectorOf(method: keyof typeof DETECTORS): Detector<object, unknown> {
  return DETECTORS[method] as Detector<object, unknown>;
}

type Trained = Pick<ModelData, 'names' | 'frame'>;

export function usedNames({ names, frame }: Trained): string[] {
  return Array.from(frame.columns, (column) => names[column]);
}

const mismatch = (message: string): FaroutError => new FaroutError('COLUMN_MISMATCH', message);
const areMadeUp = (names: readonly string[]): boolean => names.every((name) => /^V\d+$/.test(name));

/** By name where both sides have names, otherwise by position. */
function locateColumns(model: Trained, { names, columns, rows }: Input): Int32Array {
  if (names?.length === model.names.length && names.every((name, j) => name === model.names[j]))
    return model.frame.columns;
  const places = new Map(names?.map((name, j) => [name, j]));
  const wanted = usedNames(model);
  const absent = wanted.filter((name) => !places.has(name));
  if (!names || (absent.length > 0 && areMadeUp(names) !== areMadeUp(model.names))) {
    if (columns === model.names.length || rows === 0) return model.frame.columns;
    throw mismatch(`The model was fitted on ${plural(model.names.length, 'column')}, but these rows have ${columns}.`);
  }
  if (absent.length > 0)
    throw mismatch(`The data lacks ${plural(absent.length, 'column')} of the model: ${listSome(absent, 30)}.`);
  if (places.size < names.length || new Set(wanted).size < wanted.length) {
    throw mismatch('Columns cannot be matched by name, since a name is repeated. Give each its own.');
  }
  return Int32Array.from(wanted, (name) => places.get(name) ?? 0);
}

/** The columns that the model uses, in its order. */
export function modelColumns(model: Trained, input: Input): Matrix {
  return takeColumns(input, locateColumns(model, input));
}
