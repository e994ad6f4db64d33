/** BACON-EEM (Béguin and Hulliger, 2008): a good set grows from the centre, fitted by weighted EM. */
import { columnOf } from '../../core/matrix.js';
import type { HostOps } from '../../backend/ops.js';
import { chiSquareQuantile } from '../../core/distributions.js';
import { FaroutError } from '../../core/errors.js';
import { parameter, wholeNumber } from '../../core/parameters.js';
import { requireShape } from '../common/sample.js';
import type { ScatterEstimator } from '../scatter/fit.js';
import { leastOf, maskOf, sumOf, valuesOf } from '../common/tensors.js';
import {
  observedDistances,
  missingFactors,
  type MissingFit,
  missingFit,
  type MissingOptions,
  missingParameters,
  MAX_COLUMNS_WITH_MISSING,
} from './fit.js';
import { diagonalMatrix, emStep, type Normal } from './normal.js';
import { type IncompleteRows, observedCounts, standardiseIncomplete } from './rows.js';

export interface BaconOptions extends MissingOptions {
  /** The rows per column in the first good set. Raise it when complete rows are scarce. Default 3. */
  readonly start?: number;
}

const ALPHA = 0.01;
const EM_STEPS = 5;
const MAX_ROUNDS = 100;

/** Each column's own weighted mean and variance; nothing unless each has two observed cells. */
function marginalNormal(rows: IncompleteRows, weights: Float64Array): Normal | undefined {
  const [mean, variances] = [0, 1].map(() => new Float64Array(rows.columns));
  for (let j = 0; j < rows.columns; j++) {
    const values = columnOf(rows, j);
    const own = columnOf({ ...rows, data: rows.mask }, j).map((seen, i) => seen * weights[i]);
    if (own.filter(Boolean).length < 2) return undefined;
    mean[j] = sumOf(values.map((value, i) => value * own[i])) / sumOf(own);
    variances[j] = sumOf(values.map((value, i) => (value - mean[j]) ** 2 * own[i])) / sumOf(own);
  }
  return { mean, covariance: diagonalMatrix(variances) };
}

/** The rows nearest to the medians in the data's units, with more added while their fit is singular, up to half. */
async function firstSet(
  host: HostOps,
  rows: IncompleteRows,
  weights: Float64Array,
  units: Float64Array,
  size: number,
): Promise<{ good: Float64Array; normal?: Normal }> {
  const { rows: n, columns: p } = rows;
  const largest = Math.max(...units);
  const distances = observedCounts(rows).map((count, i) =>
    count > 0 ? sumOf(units.map((unit, j) => ((unit / largest) * rows.data[i * p + j]) ** 2)) / count : 1e300,
  );
  const order = leastOf(distances, n);
  for (let count = size; ; count += Math.max(p, Math.floor(count / 8))) {
    const good = maskOf(order.subarray(0, count), n);
    const own = weights.map((weight, i) => weight * good[i]);
    const normal = marginalNormal(rows, own);
    if (count >= n || (normal && count >= n / 2)) return { good, normal };
    if (!normal) continue;
    const covariance = host.upload([1, p, p], (await emStep(host, rows, normal, own)).covariance);
    if ((await valuesOf(host, (await host.cholesky(covariance)).deficiency))[0] === 0) return { good, normal };
  }
}

export const baconEstimator: ScatterEstimator<BaconOptions, MissingFit> = {
  summary: 'BACON-EEM: the first choice for missing cells and sampling weights',
  parameters: {
    ...missingParameters(ALPHA),
    start: parameter(wholeNumber(2, 1000), 'Rows per column in the first good set', 3),
  },
  supports: ['missing', 'weights'],
  estimate: ({ host }, sample, { alpha = ALPHA, rescale, start = 3 }) =>
    host.scope(async (host) => {
      const n = sample.matrix.rows;
      const p = sample.columns.length;
      requireShape(
        n > 3 * p + 1 && p <= MAX_COLUMNS_WITH_MISSING,
        sample,
        'bacon',
        `over 3 rows per column, and at most ${MAX_COLUMNS_WITH_MISSING} columns`,
        'ensemble',
      );
      const { scaling, rows, weights } = await standardiseIncomplete(host, sample);
      const total = sumOf(weights);
      if (total <= 3 * p + 1)
        throw new FaroutError(
          'INVALID_OPTION',
          `Weights count the units that a row stands for, so here they must sum to over ${3 * p + 1}. Do not normalise them.`,
        );
      const first = await firstSet(host, rows, weights, scaling.scale, start * p);
      if (!first.normal) throw new FaroutError('MISSING_VALUES', 'A column has under 2 observed cells. Leave it out.');
      const factors = missingFactors(p, alpha, rescale);
      const h = Math.floor((total + p + 1) / 2);
      let { good, normal } = first;
      for (let round = 1; ; round++) {
        await host.progress('growing')(sumOf(good), n);
        const own = weights.map((weight, i) => weight * good[i]);
        for (let step = 0; step < (rows.mask.includes(0) ? EM_STEPS : 1); step++)
          normal = await emStep(host, rows, normal, own);
        const allowance =
          1 + (p + 1) / (total - p) + 2 / (total - 1 - 3 * p) + Math.max(0, (h - sumOf(own)) / (h + sumOf(own)));
        const model = { ...normal, factors };
        const cutoff = allowance ** 2 * chiSquareQuantile(1 - alpha, p);
        const next = (await observedDistances(host, rows, model)).map((square) => Number(square <= cutoff));
        if (round === MAX_ROUNDS) host.warn(`The good set still changed after ${MAX_ROUNDS} rounds.`);
        if (round === MAX_ROUNDS || next.every((mark, i) => mark === good[i]))
          return { ...(await missingFit(host, scaling, rows, model, () => cutoff)), weights: own };
        good = next;
      }
    }),
};
