/** The imputation methods, on a prepared sample. */
import type { HostOps, Ops } from '../../backend/ops.js';
import { FaroutError } from '../../core/errors.js';
import { type Scaling, identityScaling } from '../../core/scaling.js';
import { columnOf, range } from '../../core/matrix.js';
import { type Random, randomStream, Stream } from '../../core/random.js';
import { baconEstimator } from '../../estimators/missing/bacon.js';
import { filledByNeighbours } from '../../estimators/missing/donors.js';
import { gimcdEstimator } from '../../estimators/missing/gimcd.js';
import { conditionals, drawnRows, expectedRows } from '../../estimators/missing/normal.js';
import { type IncompleteRows, loadIncomplete, standardiseIncomplete } from '../../estimators/missing/rows.js';
import { trcEstimator } from '../../estimators/missing/trc.js';
import { type Sample } from '../../estimators/common/sample.js';
import { fillByRegression, mixedDesign, typicalValue, type Variable } from './chained.js';
import { filledByRatios, ratioDesign } from './compositional.js';
import { fitNormalModel } from './normal-model.js';
import { epidemicDonors } from './outliers.js';

export const METHODS = ['gaussian', 'knn', 'epidemic', 'regression', 'compositional'] as const;
export const SCATTERS = { bacon: baconEstimator, trc: trcEstimator, gimcd: gimcdEstimator };
/** Each level costs a logistic regression in every sweep. */
const MAX_LEVELS = 50;

export interface FillOptions {
  /** Default `gaussian`. */
  readonly method?: (typeof METHODS)[number];
  /** For `gaussian` and `epidemic`: leave flagged rows alone, pull them to the cutoff, or impute them whole. Default `keep`. */
  readonly outliers?: 'keep' | 'shrink' | 'replace';
  /** The estimator that flags rows for those two, and its false-alarm rate. Default `bacon`. */
  readonly scatter?: keyof typeof SCATTERS;
  readonly alpha?: number;
  /** Add the model's noise, for multiple imputation with several seeds. Default false. */
  readonly draw?: boolean;
  /** For `regression`, by name: columns of codes, and columns that are often exactly zero. Two-valued columns are categorical. */
  readonly categorical?: readonly string[];
  readonly semicontinuous?: readonly string[];
}

/** Over the sample's varying columns. */
export interface Filled {
  /** A cell's new value in the data's units, or nothing if it stays. */
  valueAt(row: number, j: number): number | undefined;
  readonly outliers?: number[];
}

const inMissingCells =
  ({ mask, columns: p }: IncompleteRows, cells: Float64Array, { center, scale }: Scaling): Filled['valueAt'] =>
  (row, j) =>
    mask[row * p + j] ? undefined : center[j] + scale[j] * cells[row * p + j];

/** The values of a column that has just two. */
function twoValuesOf({ matrix, observed }: Sample, column: number): number[] | undefined {
  const seen = observed && columnOf(observed, column);
  const values = new Set(columnOf(matrix, column).filter((_, row) => seen?.[row] !== 0));
  return values.size === 2 ? [...values] : undefined;
}

/** A column of two values, such as 0 and 1, is filled with the nearer of them. */
function withTwoValuesKept(sample: Sample, valueAt: Filled['valueAt']): Filled['valueAt'] {
  const pairs = Array.from(sample.columns, (column) => twoValuesOf(sample, column));
  return (row, j) => {
    const value = valueAt(row, j);
    const pair = pairs[j];
    if (value === undefined || !pair) return value;
    const [first, second] = pair;
    return Math.abs(value - first) <= Math.abs(value - second) ? first : second;
  };
}

async function byNormalModel(
  ops: Ops,
  sample: Sample,
  options: FillOptions,
  seed: number,
  random: Random,
): Promise<Filled> {
  const { host } = ops;
  const { outliers: treatment = 'keep', scatter = 'bacon', alpha } = options;
  const model = await fitNormalModel(ops, sample, (untied) => SCATTERS[scatter].estimate(ops, untied, { alpha }, seed));
  const { scaling, rows, normal } = model;
  const { matrix, columns } = sample;
  const isFlagged = (row: number): boolean => model.flagged[row] === 1;
  const outliers = [...range(0, rows.rows)].filter(isFlagged);
  const mask = rows.mask.map((seen, cell) =>
    treatment !== 'keep' && isFlagged(Math.floor(cell / rows.columns)) ? 0 : seen,
  );
  const wanted = { ...rows, mask, data: rows.data.map((value, cell) => value * mask[cell]) };
  if (options.method === 'epidemic') {
    const donors = await epidemicDonors(host, rows, wanted, isFlagged, random);
    return {
      outliers,
      valueAt: (row, j) =>
        mask[row * rows.columns + j] ? undefined : matrix.data[donors[row] * matrix.columns + columns[j]],
    };
  }
  const given = treatment === 'shrink' ? model.shrunk() : wanted;
  const cells = options.draw
    ? await drawnRows(host, given, normal, random)
    : await expectedRows(host, given, normal, (await conditionals(host, given, normal)).slopes);
  return { outliers, valueAt: withTwoValuesKept(sample, inMissingCells(wanted, cells, scaling)) };
}

async function byRegression(host: HostOps, sample: Sample, options: FillOptions, random: Random): Promise<Filled> {
  const { scaling, rows } = await standardiseIncomplete(host, sample);
  // For each variable, the data's value behind each standardised one, so that a level comes back exactly.
  const rawValues: Map<number, number>[] = [];
  const variables = Array.from(sample.columns, (column, j): Variable => {
    const raw = columnOf(sample.matrix, column);
    const values = columnOf(rows, j);
    const seen = columnOf({ ...rows, data: rows.mask }, j);
    const rawValueOf = new Map([...values.keys()].filter((i) => seen[i]).map((i) => [values[i], raw[i]]));
    rawValues.push(rawValueOf);
    const name = sample.names?.[column] ?? '';
    const isCategorical = rawValueOf.size <= 2 || options.categorical?.includes(name);
    if (isCategorical && rawValueOf.size > MAX_LEVELS)
      throw new FaroutError(
        'LIMIT_EXCEEDED',
        `The column ${name} has ${rawValueOf.size} categories, past the limit of ${MAX_LEVELS}.`,
      );
    const variable = {
      values,
      seen,
      levels: isCategorical ? [...rawValueOf.keys()] : undefined,
      zero: options.semicontinuous?.includes(name) ? [...rawValueOf].find(([, raw]) => raw === 0)?.[0] : undefined,
    };
    const start = typicalValue(variable);
    return { ...variable, values: values.map((value, i) => (seen[i] ? value : start)) };
  });
  await fillByRegression(host, variables, mixedDesign(variables), { random, draw: options.draw ?? false });
  return {
    valueAt(row, j) {
      const { values, seen } = variables[j];
      return seen[row]
        ? undefined
        : (rawValues[j].get(values[row]) ?? scaling.center[j] + scaling.scale[j] * values[row]);
    },
  };
}

async function byRatios(
  host: HostOps,
  { matrix, columns, observed, names }: Sample,
  { draw = false }: FillOptions,
  random: Random,
): Promise<Filled> {
  const p = columns.length;
  const bad = matrix.data.findIndex((part, cell) => part <= 0 && observed?.data[cell] === 1);
  if (bad >= 0)
    throw new FaroutError(
      'INVALID_DATA',
      `Row ${Math.floor(bad / p)} (from 0), column "${names?.[bad % p]}": a part must be above 0.`,
    );
  const logs = await loadIncomplete(
    host,
    host.load([{ ...matrix, data: matrix.data.map(Math.log) }], [identityScaling(columns)]),
    columns,
    observed,
  );
  const start = { ...logs, data: await filledByRatios(host, logs) };
  const variables = Array.from(columns, (j) => ({
    values: columnOf(start, j),
    seen: columnOf({ ...logs, data: logs.mask }, j),
  }));
  await fillByRegression(host, variables, ratioDesign(variables), { random, draw });
  return { valueAt: (row, j) => (variables[j].seen[row] ? undefined : Math.exp(variables[j].values[row])) };
}

export async function fill(ops: Ops, sample: Sample, options: FillOptions, seed: number): Promise<Filled> {
  const { method = 'gaussian' } = options;
  const random = randomStream(seed, Stream.imputation);
  if (method === 'gaussian' || method === 'epidemic') return byNormalModel(ops, sample, options, seed, random);
  if (method === 'regression') return byRegression(ops.host, sample, options, random);
  if (method === 'compositional') return byRatios(ops.host, sample, options, random);
  const { scaling, rows } = await standardiseIncomplete(ops.host, sample);
  return { valueAt: inMissingCells(rows, await filledByNeighbours(ops.host, rows, rows), scaling) };
}
