/** BACON-EEM (Béguin and Hulliger, 2008): a good set grows from the centre, fitted by weighted EM. */
import { columnOf } from '../../core/matrix.js';
import type { HostOps } from '../../backend/ops.js';
import { chiSquareQuantile } from '../../core/distributions.js';
import { FaroutError } from '../../core/errors.js';
import { parameter, wholeNumber } from '../../core/parameters.js';
import { requireShape, sizeOf } from '../common/sample.js';
import type { ScatterEstimator } from '../scatter/fit.js';
import { valuesOf } from '../common/tensors.js';
import { indicesOfSmallest, maskOf, sumOf } from '../../core/lists.js';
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

/** The authors' default level. */
const DEFAULT_ALPHA = 0.01;
/** The authors' default for c₀, the rows per column in the first good set. */
const DEFAULT_START = 3;
/** Each round starts from the last fit, so EM need not converge within one. */
const EM_STEPS_PER_ROUND = 5;
/** Rows may leave the good set as well as join it, so it can cycle. */
const MAX_ROUNDS = 100;
/** A singular first set grows by at least this share, which bounds the number of tries. */
const MIN_GROWTH = 1 / 8;
/** Ranks a row with no observed cell after all others. */
const EMPTY_ROW_DISTANCE = 1e300;

/** Each column's weighted mean and variance; nothing unless each has two observed cells. */
function marginalNormal(rows: IncompleteRows, weights: Float64Array): Normal | undefined {
  const mean = new Float64Array(rows.columns);
  const variances = new Float64Array(rows.columns);
  for (let j = 0; j < rows.columns; j++) {
    const values = columnOf(rows, j);
    const cellWeights = columnOf({ ...rows, data: rows.mask }, j).map((seen, i) => seen * weights[i]);
    if (cellWeights.filter(Boolean).length < 2) return undefined;
    const totalWeight = sumOf(cellWeights);
    mean[j] = sumOf(values.map((value, i) => value * cellWeights[i])) / totalWeight;
    variances[j] = sumOf(values.map((value, i) => (value - mean[j]) ** 2 * cellWeights[i])) / totalWeight;
  }
  return { mean, covariance: diagonalMatrix(variances) };
}

/** The rows by their distance from the medians in the data's units, nearest first. */
function orderFromMedians(rows: IncompleteRows, scales: Float64Array): Int32Array {
  const largestScale = Math.max(...scales);
  const meanSquares = observedCounts(rows).map((observed, i) => {
    if (observed === 0) return EMPTY_ROW_DISTANCE;
    const squares = scales.map((scale, j) => ((scale / largestScale) * rows.data[i * rows.columns + j]) ** 2);
    return sumOf(squares) / observed;
  });
  return indicesOfSmallest(meanSquares, rows.rows);
}

/** The `size` rows nearest to the medians, with more added while their fit is singular, up to half. */
async function firstGoodSet(
  host: HostOps,
  rows: IncompleteRows,
  weights: Float64Array,
  scales: Float64Array,
  size: number,
): Promise<{ good: Float64Array; normal?: Normal }> {
  const { rows: n, columns: p } = rows;
  const order = orderFromMedians(rows, scales);
  for (let count = size; ; count += Math.max(p, Math.floor(count * MIN_GROWTH))) {
    const good = maskOf(order.subarray(0, count), n);
    const goodWeights = weights.map((weight, i) => weight * good[i]);
    const normal = marginalNormal(rows, goodWeights);
    if (count >= n || (normal && count >= n / 2)) return { good, normal };
    if (!normal) continue;
    const { covariance } = await emStep(host, rows, normal, goodWeights);
    const factored = await host.cholesky(host.upload([1, p, p], covariance));
    const [deficiency] = await valuesOf(host, factored.deficiency);
    if (deficiency === 0) return { good, normal };
  }
}

/** BACON's factor c on the cutoff of a distance: it allows for a small sample, and for a good set under half of it. */
function correctionFactor(totalWeight: number, goodWeight: number, p: number): number {
  const h = Math.floor((totalWeight + p + 1) / 2);
  const forSmallSample = 1 + (p + 1) / (totalWeight - p) + 2 / (totalWeight - 1 - 3 * p);
  const forSmallGoodSet = Math.max(0, (h - goodWeight) / (h + goodWeight));
  return forSmallSample + forSmallGoodSet;
}

export const baconEstimator: ScatterEstimator<BaconOptions, MissingFit> = {
  summary: 'BACON-EEM: the first choice for missing cells and sampling weights',
  parameters: {
    ...missingParameters(DEFAULT_ALPHA),
    start: parameter(wholeNumber(2, 1000), 'Rows per column in the first good set', DEFAULT_START),
  },
  supports: ['missing', 'weights'],
  estimate: ({ host }, sample, { alpha = DEFAULT_ALPHA, rescale, start = DEFAULT_START }) =>
    host.scope(async (host) => {
      const { n, p } = sizeOf(sample);
      requireShape(
        n > 3 * p + 1 && p <= MAX_COLUMNS_WITH_MISSING,
        sample,
        'bacon',
        `over 3 rows per column, and at most ${MAX_COLUMNS_WITH_MISSING} columns`,
        'ensemble',
      );
      const { scaling, rows, weights } = await standardiseIncomplete(host, sample);
      const totalWeight = sumOf(weights);
      if (totalWeight <= 3 * p + 1)
        throw new FaroutError(
          'INVALID_OPTION',
          `Weights count the units that a row stands for, so here they must sum to over ${3 * p + 1}. Do not normalise them.`,
        );
      const initial = await firstGoodSet(host, rows, weights, scaling.scale, start * p);
      if (!initial.normal)
        throw new FaroutError('MISSING_VALUES', 'A column has under 2 observed cells. Leave it out.');
      const factors = missingFactors(p, alpha, rescale);
      // On complete rows, one step gives the weighted mean and covariance.
      const emSteps = rows.mask.includes(0) ? EM_STEPS_PER_ROUND : 1;

      let { good, normal } = initial;
      for (let round = 1; ; round++) {
        await host.progress('growing')(sumOf(good), n);
        const goodWeights = weights.map((weight, i) => weight * good[i]);
        for (let step = 0; step < emSteps; step++) normal = await emStep(host, rows, normal, goodWeights);
        const model = { ...normal, factors };
        const cutoff = correctionFactor(totalWeight, sumOf(goodWeights), p) ** 2 * chiSquareQuantile(1 - alpha, p);
        const squares = await observedDistances(host, rows, model);
        const nextGood = squares.map((square) => Number(square <= cutoff));
        const isSettled = nextGood.every((mark, i) => mark === good[i]);
        if (round === MAX_ROUNDS) host.warn(`The good set still changed after ${MAX_ROUNDS} rounds.`);
        if (isSettled || round === MAX_ROUNDS) {
          const fit = await missingFit(host, scaling, rows, model, () => cutoff);
          return { ...fit, weights: goodWeights };
        }
        good = nextGood;
      }
    }),
};
