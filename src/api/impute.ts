import type { HostOps, Ops } from '../backend/ops.js';
import { FaroutError } from '../core/errors.js';
import { type Frame, plainFrame } from '../core/frame.js';
import { columnOf, range, type Table } from '../core/matrix.js';
import { BOOLEAN, checkOptions, listOf, oneOf, PROBABILITY, refuseUnused } from '../core/parameters.js';
import { DEFAULT_SEED, type Random, randomStream } from '../core/random.js';
import { baconEstimator } from '../estimators/incomplete/bacon.js';
import { filledByNeighbours } from '../estimators/incomplete/donors.js';
import { gimcdEstimator } from '../estimators/incomplete/gimcd.js';
import { conditionals, drawnRows, expectedRows } from '../estimators/incomplete/normal.js';
import { type Gappy, gappyRows, standardiseGappy } from '../estimators/incomplete/rows.js';
import { trcEstimator } from '../estimators/incomplete/trc.js';
import { requireShape, type Sample } from '../estimators/sample.js';
import { fillByRegression, mixedDesign, typicalValue, type Variable } from '../models/imputation/chained.js';
import { filledByRatios, ratioDesign } from '../models/imputation/compositional.js';
import { epidemicDonors, shrunk } from '../models/imputation/outliers.js';
import { columnNames, toInput } from './input.js';
import { run, RUN_OPTIONS } from './run.js';
import { SIDE_OPTIONS, sideOf } from './side.js';
import { prepareTraining } from './training.js';
import type { Data, RunFacts, RunOptions, SideOptions } from './types.js';

const METHODS = ['gaussian', 'knn', 'epidemic', 'regression', 'compositional'] as const;
const SCATTERS = { bacon: baconEstimator, trc: trcEstimator, gimcd: gimcdEstimator };
const [MOST_ROWS, MOST_LEVELS] = [20_000, 50];

export interface ImputeOptions extends RunOptions, Pick<SideOptions, 'weights'> {
  /** Default `gaussian`. */
  readonly method?: (typeof METHODS)[number];
  /** For `gaussian` and `epidemic`: leave flagged rows alone, pull them to the cutoff, or impute them whole. Default `keep`. */
  readonly outliers?: 'keep' | 'shrink' | 'replace';
  /** The estimator that flags rows for those two, and its false-alarm rate. Default `bacon`. */
  readonly scatter?: keyof typeof SCATTERS;
  readonly alpha?: number;
  /** Add the model's noise, for multiple imputation with several seeds. Default false. */
  readonly draw?: boolean;
  /** For `regression`, by name: columns of codes, and columns in which 0 means none. Two-valued columns are categorical. */
  readonly categorical?: readonly string[];
  readonly semicontinuous?: readonly string[];
}

/** A complete table, which any other function takes as data. */
export interface Imputation extends Omit<Table, 'warnings'>, RunFacts {
  /** 1 for each cell that was filled or changed, row by row. */
  readonly imputed: Uint8Array;
  /** The flagged rows, for the methods that flag any. */
  readonly outliers?: number[];
}

/** Over the sample's varying columns. */
interface Filled {
  /** A cell's new value in the data's units, or nothing if it stays. */
  valueAt(row: number, j: number): number | undefined;
  readonly outliers?: number[];
}

const inGaps =
  ({ mask, columns: p }: Gappy, cells: Float64Array, { center, scale }: Frame): Filled['valueAt'] =>
  (row, j) =>
    mask[row * p + j] ? undefined : center[j] + scale[j] * cells[row * p + j];

async function byNormalLaw(ops: Ops, sample: Sample, options: ImputeOptions, random: Random): Promise<Filled> {
  const { host } = ops;
  const { outliers: treatment = 'keep', scatter = 'bacon', alpha, seed = DEFAULT_SEED } = options;
  const { frame, model, squaredDistances, cutoff } = await SCATTERS[scatter].estimate(ops, sample, { alpha }, seed);
  const { matrix, columns } = sample;
  const rows = await gappyRows(host, host.load([matrix], [frame]), columns, sample.observed);
  const isFlagged = (row: number): boolean => squaredDistances[row] > cutoff;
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
  const given = treatment === 'shrink' ? shrunk(rows, model.mean, squaredDistances, cutoff) : wanted;
  const cells = options.draw
    ? await drawnRows(host, given, model, random)
    : await expectedRows(host, given, model, (await conditionals(host, given, model)).slopes);
  return { outliers, valueAt: inGaps(wanted, cells, frame) };
}

async function byRegression(host: HostOps, sample: Sample, options: ImputeOptions, random: Random): Promise<Filled> {
  const { frame, rows } = await standardiseGappy(host, sample);
  const originals = Array.from(sample.columns, (column) => columnOf(sample.matrix, column));
  const meanings = originals.map((raw, j) => {
    const [values, seen] = [columnOf(rows, j), columnOf({ ...rows, data: rows.mask }, j)];
    return new Map([...values.keys()].filter((i) => seen[i]).map((i) => [values[i], raw[i]]));
  });
  const variables = meanings.map((meaning, j): Variable => {
    const name = sample.names?.[sample.columns[j]] ?? '';
    const isCategorical = meaning.size <= 2 || options.categorical?.includes(name);
    if (isCategorical && meaning.size > MOST_LEVELS)
      throw new FaroutError(
        'LIMIT_EXCEEDED',
        `The column ${name} has ${meaning.size} categories, past the limit of ${MOST_LEVELS}.`,
      );
    const variable = {
      values: columnOf(rows, j),
      seen: columnOf({ ...rows, data: rows.mask }, j),
      levels: isCategorical ? [...meaning.keys()] : undefined,
      zero: options.semicontinuous?.includes(name) ? [...meaning].find(([, raw]) => raw === 0)?.[0] : undefined,
    };
    const start = typicalValue(variable);
    return { ...variable, values: variable.values.map((value, i) => (variable.seen[i] ? value : start)) };
  });
  await fillByRegression(host, variables, mixedDesign(variables), random, options.draw ?? false);
  return {
    valueAt(row, j) {
      const { values, seen } = variables[j];
      return seen[row] ? undefined : (meanings[j].get(values[row]) ?? frame.center[j] + frame.scale[j] * values[row]);
    },
  };
}

async function byRatios(
  host: HostOps,
  { matrix, columns, observed, names }: Sample,
  draw: boolean,
  random: Random,
): Promise<Filled> {
  const p = columns.length;
  const bad = matrix.data.findIndex((part, cell) => part <= 0 && observed?.data[cell] === 1);
  if (bad >= 0)
    throw new FaroutError(
      'INVALID_DATA',
      `Row ${Math.floor(bad / p)} (from 0), column "${names?.[bad % p]}": a part must be above 0.`,
    );
  const logs = await gappyRows(
    host,
    host.load([{ ...matrix, data: matrix.data.map(Math.log) }], [plainFrame(columns)]),
    columns,
    observed,
  );
  const start = { ...logs, data: await filledByRatios(host, logs) };
  const variables = Array.from(columns, (j) => ({
    values: columnOf(start, j),
    seen: columnOf({ ...logs, data: logs.mask }, j),
  }));
  await fillByRegression(host, variables, ratioDesign(variables), random, draw);
  return { valueAt: (row, j) => (variables[j].seen[row] ? undefined : Math.exp(variables[j].values[row])) };
}

async function fill(ops: Ops, sample: Sample, options: ImputeOptions): Promise<Filled> {
  const { method = 'gaussian', draw = false, seed = DEFAULT_SEED } = options;
  const random = randomStream(seed, 32);
  if (method === 'gaussian' || method === 'epidemic') return byNormalLaw(ops, sample, options, random);
  if (method === 'regression') return byRegression(ops.host, sample, options, random);
  if (method === 'compositional') return byRatios(ops.host, sample, draw, random);
  const { frame, rows } = await standardiseGappy(ops.host, sample);
  return { valueAt: inGaps(rows, await filledByNeighbours(ops.host, rows, rows), frame) };
}

function checkImputeOptions(options: ImputeOptions, names: string[]): void {
  const columns = listOf(oneOf(names), "a list of the data's column names");
  const own = {
    method: oneOf(METHODS),
    outliers: oneOf(['keep', 'shrink', 'replace']),
    scatter: oneOf(Object.keys(SCATTERS)),
  };
  checkOptions(
    options,
    {
      ...RUN_OPTIONS,
      ...own,
      weights: SIDE_OPTIONS.weights,
      alpha: PROBABILITY,
      draw: BOOLEAN,
      categorical: columns,
      semicontinuous: columns,
    },
    'impute',
  );
  const { method = 'gaussian' } = options;
  const where = `with the method ${method}`;
  if (method !== 'gaussian' && method !== 'epidemic') refuseUnused(options, ['outliers', 'scatter', 'alpha'], where);
  if (method === 'epidemic' && options.outliers === 'shrink')
    throw new FaroutError('INVALID_OPTION', 'Only the method gaussian can shrink outliers.');
  if (method === 'knn' || method === 'epidemic') refuseUnused(options, ['draw'], where);
  if (method !== 'regression') refuseUnused(options, ['categorical', 'semicontinuous'], where);
}

/** Fills missing cells, and on request replaces outliers, without being misled by them. */
export async function impute(data: Data, options: ImputeOptions = {}): Promise<Imputation> {
  const input = await toInput(data);
  const { rows, columns: width } = input;
  const names = columnNames(input);
  checkImputeOptions(options, names);
  const { method = 'gaussian', scatter = 'bacon' } = options;
  const side = await sideOf(data, input, options, method, [
    'groups',
    'coordinates',
    ...(method === 'gaussian' && scatter !== 'gimcd' ? (['weights'] as const) : []),
  ]);
  const observed = { rows, columns: width, data: input.data.map((cell) => Number(Number.isFinite(cell))) };
  const empty = names.find((_, j) => rows > 0 && !columnOf(observed, j).includes(1));
  if (empty !== undefined)
    throw new FaroutError('MISSING_VALUES', `The column ${empty} has no value to impute from. Leave it out.`);
  const filled = prepareTraining(input, 'median').sample;
  const sample = {
    ...filled,
    observed,
    weights: side.weights,
    ...(method === 'compositional' && { columns: range(0, width) }),
  };
  requireShape(method === 'gaussian' || rows <= MOST_ROWS, sample, method, `at most ${MOST_ROWS} rows`, 'gaussian');

  const { value, ...outcome } = await run(options, 0, async (ops): Promise<Filled> =>
    sample.columns.length > 0 ? fill(ops, sample, options) : { valueAt: () => undefined },
  );
  const [cells, imputed] = [sample.matrix.data.slice(), Uint8Array.from(observed.data, (seen) => 1 - seen)];
  for (let row = 0; row < rows; row++) {
    sample.columns.forEach((column, j) => {
      const cell = value.valueAt(row, j);
      if (cell !== undefined) [cells[row * width + column], imputed[row * width + column]] = [cell, 1];
    });
  }
  const { ids } = data as Partial<Table>;
  const warnings = [...input.warnings, ...outcome.warnings];
  return {
    data: cells,
    rows,
    columns: width,
    names,
    ids,
    ...side,
    imputed,
    outliers: value.outliers,
    ...outcome,
    warnings,
  };
}
