/** Linear models of one response. */
import type { Ops } from '../../backend/ops.js';
import { FaroutError } from '../../core/errors.js';
import type { Scaling } from '../../core/scaling.js';
import { type Domain, oneOf, wholeNumber } from '../../core/parameters.js';
import { dot } from '../../core/vectors.js';
import { asSample } from '../../estimators/common/whitening.js';
import { madScaling, requireShape, type Sample, sizeOf } from '../../estimators/common/sample.js';
import { momentsOf } from '../../estimators/scatter/moments.js';
import type { ESTIMATORS, ScatterName } from '../../estimators/table.js';
import { robustSpread, valuesOf } from '../../estimators/common/tensors.js';
import { marked } from '../../core/lists.js';
import { type Line, slopesOf } from '../../models/regression/least-squares.js';
import { penalizedFit, RESIDUAL_CUTOFF } from '../../models/regression/penalized.js';
import { plsPath } from '../../models/regression/pls.js';
import { analyse, overColumns, perRow, pointOf } from './analysis.js';
import { columnNames, type Input, toInput } from '../input/input.js';
import { originalRows } from '../input/kept-rows.js';
import type { MethodOptions } from '../methods.js';
import { estimatorParameters, linearScores } from './predictors.js';
import type { Data, DataOptions, RunFacts, RunOptions } from '../types.js';

export type RegressOptions = DataOptions & (MethodOptions<typeof ESTIMATORS, 'mrcd'> | { readonly method: 'pts' });
export type PlsOptions = DataOptions & MethodOptions<typeof ESTIMATORS, 'mcd'> & { readonly components: number };

export interface Regression extends RunFacts {
  readonly columns: string[];
  /** One slope per column; 0 for a constant one. */
  readonly coefficients: number[];
  readonly intercept: number;
  readonly residuals: Float64Array;
  /** The rows whose residual is beyond three robust scales; for `pts`, those it dropped. */
  readonly outliers: number[];
  predict(data: Data, options?: RunOptions): Promise<Float64Array>;
}

/** It is added to the cutoff, so that the rounding in an exact fit flags no row. In standardised units. */
const ROUNDING_SLACK = 1e-9;
/** Penalized trimmed squares solves a p × p system for each start in each step. */
const MAX_PTS_COLUMNS = 100;
/** The share of the rows in the MCD's subset that reproduces the published errors of robust PLS. */
const PLS_SUBSET_SHARE = 0.75;

/** Fits a line to the sample, whose last column is the response, in the standardised units of `scaling`. */
type Fitter = (ops: Ops, sample: Sample, scaling: Scaling, seed: number) => Promise<Line & { outliers?: Int32Array }>;

/** The input with the response as its last column. */
async function withResponse(input: Input, y: ArrayLike<number | null>): Promise<Input> {
  const { rows, columns: q } = input;
  if (y?.length !== rows)
    throw new FaroutError('INVALID_DATA', `The response must be a list of ${rows} numbers, one for each row.`);
  const response = (await toInput({ data: y as ArrayLike<number>, rows, columns: 1 })).data;
  const data = new Float64Array(rows * (q + 1));
  for (let i = 0; i < rows; i++) {
    data.set(input.data.subarray(i * q, (i + 1) * q), i * (q + 1));
    data[i * (q + 1) + q] = response[i];
  }
  return { ...input, data, columns: q + 1, names: [...columnNames(input), 'the response'] };
}

async function linearModel(
  name: string,
  input: Input,
  y: ArrayLike<number | null>,
  options: DataOptions,
  parameters: Record<string, Domain>,
  fit: Fitter,
): Promise<Regression> {
  const joint = await withResponse(input, y);
  const columns = columnNames(input);
  const q = input.columns;

  return analyse(name, joint, options, parameters, async (ops, training, seed) => {
    const { host } = ops;
    const { sample, keptRows } = training;
    const last = sample.columns.length - 1;
    if (last === 0 || sample.columns[last] !== q)
      throw new FaroutError(
        'SINGULAR_DATA',
        `The response and at least one column must vary, or ${name} has nothing to fit.`,
      );
    const scaling = await madScaling(ops, sample);
    const z = host.load([sample.matrix], [scaling]);
    const line = await fit(ops, await asSample(host, z), scaling, seed);
    const unit = scaling.scale[last];
    const contrast = Float64Array.of(...line.slopes.map((slope) => -slope), 1);
    const residuals = (await valuesOf(host, await host.matmul(host.upload([1, 1, last + 1], contrast), z))).map(
      (value) => value - line.intercept,
    );
    const { scale: residualScale } = await robustSpread(ops, residuals, 'mad');
    const cutoff = RESIDUAL_CUTOFF * residualScale + ROUNDING_SLACK;
    const outliers = line.outliers ?? marked(residuals.map((residual) => Math.abs(residual) - cutoff));

    const coefficients = overColumns(
      training,
      scaling,
      contrast,
      (cell, j) => (-cell * unit) / scaling.scale[j] || 0,
    )[0].slice(0, q);
    const center = pointOf(training, scaling, new Float64Array(last + 1));
    const level = (center.pop() as number) + unit * line.intercept;
    const scores = linearScores(columns, center, [coefficients]);
    return {
      columns,
      coefficients,
      intercept: level - dot(center, coefficients),
      residuals: perRow(
        training,
        residuals.map((residual) => residual * unit),
      ),
      outliers: originalRows(outliers, keptRows),
      predict: async (data: Data, options?: RunOptions) => (await scores(data, options)).map((score) => score + level),
    };
  });
}

/** The line with these slopes through the joint centre of the predictors and the response. */
const through = (center: Float64Array, slopes: Float64Array): Line => ({
  slopes,
  intercept: center[slopes.length] - dot(slopes, center),
});

/** Robust regression, from the joint scatter of x and y or by penalized trimmed squares. */
export async function regress(x: Data, y: ArrayLike<number | null>, options: RegressOptions = {}): Promise<Regression> {
  const method = options?.method ?? 'mrcd';
  const parameters = method === 'pts' ? { method: oneOf(['pts']) } : estimatorParameters(method);
  return linearModel('regress', await toInput(x), y, options, parameters, async (ops, sample, _scaling, seed) => {
    const { host } = ops;
    if (method === 'pts') {
      const { n, p } = sizeOf(sample);
      requireShape(
        n > 2 * p && p <= MAX_PTS_COLUMNS,
        sample,
        'pts',
        `over twice as many rows as columns, and at most ${MAX_PTS_COLUMNS} columns`,
        'mrcd',
      );
      return penalizedFit(ops, host.loadPlain(sample.matrix), seed);
    }
    const { center, scatter } = await momentsOf(ops, sample, method, seed, options);
    return through(await valuesOf(host, center), await valuesOf(host, await slopesOf(host, scatter)));
  });
}

/** Partial least squares on a robust joint scatter: by default the adaptively reweighted MCD, or MRCD on wide data. */
export async function pls(x: Data, y: ArrayLike<number | null>, options: PlsOptions): Promise<Regression> {
  if (options?.components === undefined)
    throw new FaroutError('INVALID_OPTION', 'pls needs the option "components", such as { components: 2 }.');
  const input = await toInput(x);
  const { rows, columns } = input;
  const method: ScatterName = options.method ?? (rows >= 2 * (columns + 1) ? 'mcd' : 'mrcd');
  const settings =
    method === 'mcd' && !('correction' in options)
      ? { h: PLS_SUBSET_SHARE, reweight: 'adaptive', ...options }
      : options;
  const parameters = { ...estimatorParameters(method), components: wholeNumber(1, Math.max(1, columns)) };
  return linearModel('pls', input, y, options, parameters, async (ops, sample, { scale }, seed) => {
    const { center, scatter } = await ops.host.read(await momentsOf(ops, sample, method, seed, settings));
    const p = scale.length;
    const largest = Math.max(...scale.subarray(0, -1));
    // Components depend on the predictors' relative units, so those are put back.
    const units = scale.map((unit, j) => (j < p - 1 ? unit / largest : 1));
    const cells = scatter.data.map((cell, i) => cell * units[i % p] * units[Math.floor(i / p)]);
    const slopes = plsPath(cells, p - 1, options.components).at(-1) ?? new Float64Array(p - 1);
    return through(
      center.data,
      slopes.map((slope, j) => slope * units[j]),
    );
  });
}
