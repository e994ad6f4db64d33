/** Prepares data for a fit: missing cells are handled and constant columns set aside. */
import { FaroutError } from '../core/errors.js';
import { type Matrix, range } from '../core/matrix.js';
import { listSome, plural } from '../core/text.js';
import type { Sample } from '../estimators/sample.js';
import { columnNames, type Input } from './input.js';
import { completeRows, finiteMedian } from './missing.js';
import type { MissingPolicy } from './types.js';

export interface Training {
  readonly input: Input;
  readonly names: string[];
  /** Unlike an estimator's sample, this one may have no varying column. */
  readonly sample: Sample;
  readonly keptRows?: Int32Array;
  readonly warnings: string[];
}

function varies({ data, rows, columns }: Matrix, column: number): boolean {
  for (let i = 1; i < rows; i++) if (data[i * columns + column] !== data[column]) return true;
  return false;
}

export function prepareTraining(input: Input, policy: MissingPolicy = 'error'): Training {
  if (input.rows === 0 || input.columns === 0) {
    throw new FaroutError(
      'INVALID_DATA',
      `The data has no ${input.rows === 0 ? 'rows' : 'columns'}; every method needs at least one.`,
    );
  }
  const names = columnNames(input);
  // A column with no value at all becomes constant, and so is set aside.
  const { matrix, keptRows, warnings } = completeRows(
    input,
    names,
    policy,
    (column) => finiteMedian(input, column) || 0,
  );
  if (matrix.rows === 0) {
    throw new FaroutError(
      'MISSING_VALUES',
      'Every row has a missing cell, so none is left. Set missing to "median", or leave out the emptiest columns.',
    );
  }

  const isVarying = names.map((_, column) => varies(matrix, column));
  const columns = range(0, matrix.columns).filter((column) => isVarying[column]);
  const constant = names.filter((_, column) => !isVarying[column]);
  if (constant.length > 0)
    warnings.push(`Set aside ${plural(constant.length, 'constant column')}: ${listSome(constant)}.`);
  if (columns.length === 0) warnings.push('No column varies, so no row stands out.');
  return { input, names, sample: { matrix, columns, names }, keptRows, warnings: [...input.warnings, ...warnings] };
}
