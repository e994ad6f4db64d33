/** Turns a table's columns into the variables of a method that reads the profile. */
import { appendColumns, type Matrix } from '../../core/matrix.js';
import type { Scaling } from '../../core/scaling.js';
import type { Sample } from '../../estimators/common/sample.js';
import { noiseLimit } from '../../profile/rounding.js';
import type { Factor, NumberSummary } from '../../profile/types.js';
import { type CodedCategory, isTrueOrFalse, type TableColumns } from './table-columns.js';
import type { Encoding } from '../model/data.js';

interface VaryingColumn {
  readonly column: number;
  readonly summary: NumberSummary;
}

function categoryFactor({ levels, codes }: CodedCategory): Factor {
  const counts = levels.map(() => 0);
  for (const code of codes) if (code >= 0) counts[code]++;
  return { counts, source: isTrueOrFalse(levels) ? 'boolean' : 'text' };
}

function flagFactor({ matrix, observed }: Sample, column: number, { center, scale }: NumberSummary): Factor {
  const midpoint = center + scale / 2;
  const counts = [0, 0];
  for (let cell = column; cell < matrix.data.length; cell += matrix.columns) {
    if (observed?.data[cell] === 0) continue;
    const level = matrix.data[cell] > midpoint ? 1 : 0;
    counts[level]++;
  }
  return { counts, source: 'number' };
}

function separateFlags({ summaries }: TableColumns): { measured: VaryingColumn[]; flags: VaryingColumn[] } {
  const varying = Array.from(summaries, ([column, summary]) => ({ column, summary }));
  const measured = varying.filter(({ summary }) => summary.kind !== 'flag');
  const flags = varying.filter(({ summary }) => summary.kind === 'flag');
  // A table of flags alone has nothing else to fit a covariance on.
  return measured.length > 0 ? { measured, flags } : { measured: flags, flags: [] };
}

/** The varying columns in the given order, then the categories, then the constants. */
function scalingOf(matrix: Matrix, varying: VaryingColumn[], { categories, constants }: TableColumns): Scaling {
  const variables = [
    ...varying.map(({ column, summary: { center, scale } }) => ({ column, center, scale })),
    ...categories.map((_, k) => ({ column: matrix.columns + k, center: 0, scale: 1 })),
    ...constants.map((column) => ({ column, center: matrix.data[column], scale: noiseLimit(matrix.data[column]) })),
  ];
  return {
    columns: Int32Array.from(variables, ({ column }) => column),
    center: Float64Array.from(variables, ({ center }) => center),
    scale: Float64Array.from(variables, ({ scale }) => scale),
  };
}

/** The sample with the categories' codes after its columns, and with its variables sorted by their use. */
export function encodeSample(sample: Sample, columns: TableColumns): Sample {
  const { matrix, observed } = sample;
  const { categories, constants } = columns;
  const { measured, flags } = separateFlags(columns);
  const scaling = scalingOf(matrix, [...measured, ...flags], columns);
  const factors = [
    ...flags.map(({ column, summary }) => flagFactor(sample, column, summary)),
    ...categories.map(categoryFactor),
  ];
  const codes = categories.map((category) => category.codes);
  // A missing cell of a category has a code too, so every code counts as observed.
  const allObserved = categories.map(() => new Float64Array(matrix.rows).fill(1));
  return {
    ...sample,
    matrix: appendColumns(matrix, codes),
    observed: observed && appendColumns(observed, allObserved),
    columns: scaling.columns,
    variables: { scaling, measured: measured.map(({ summary }) => summary), factors, watched: constants.length },
  };
}

/** What a model keeps, to encode new rows in the same way. */
export function encodingOf({ categories, constants }: TableColumns, oftenInfinite: readonly number[]): Encoding {
  return {
    categories: categories.map(({ name, levels }) => ({ name, levels })),
    watched: constants.length,
    oftenInfinite: Int32Array.from(oftenInfinite),
  };
}
