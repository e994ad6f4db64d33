/** Transformed rank correlations (Béguin and Hulliger, 2004): one pass, with no search. */
import { columnOf } from '../../core/matrix.js';
import { MAD_FACTOR } from '../../core/scale-constants.js';
import { weightedSpread } from '../../core/weighted.js';
import { sizeOf } from '../common/sample.js';
import type { ScatterEstimator } from '../scatter/fit.js';
import { leastOf, valuesOf } from '../common/tensors.js';
import {
  missingFactors,
  type MissingFit,
  missingFit,
  type MissingOptions,
  missingParameters,
  medianCutoff,
  requireMissingShape,
} from './fit.js';
import { type IncompleteRows, standardiseIncomplete } from './rows.js';

const ALPHA = 0.025;
/** A column fills another's gaps only if they share more than this part of the rows. */
const MIN_OVERLAP = 0.5;

/** Each row's weight below it, plus half the weight tied with it, less half of all. */
function centredRanks(values: Float64Array, order: Int32Array, weights: Float64Array, total: number): Float64Array {
  const ranks = new Float64Array(values.length);
  for (let start = 0, below = 0; start < order.length;) {
    let end = start;
    let tied = 0;
    while (end < order.length && values[order[end]] === values[order[start]]) tied += weights[order[end++]];
    while (start < end) ranks[order[start++]] = below + (tied - total) / 2;
    below += tied;
  }
  return ranks;
}

/** 2 sin(πρ/6) for each pair's weighted Spearman ρ on the rows that have both, and the number of those rows. */
function rankCorrelations(
  rows: IncompleteRows,
  weights: Float64Array,
): { correlations: Float64Array; overlaps: Float64Array } {
  const p = rows.columns;
  const lanes = Array.from({ length: p }, (_, j) => ({
    values: columnOf(rows, j),
    seen: columnOf({ ...rows, data: rows.mask }, j),
    order: leastOf(columnOf(rows, j), rows.rows),
  }));
  const correlations = new Float64Array(p * p).fill(1);
  const overlaps = new Float64Array(p * p);
  for (let j = 0; j < p; j++) {
    for (let k = 0; k < j; k++) {
      const own = weights.map((weight, i) => weight * lanes[j].seen[i] * lanes[k].seen[i]);
      const total = own.reduce((a, b) => a + b);
      const count = own.filter(Boolean).length;
      const [a, b] = [lanes[j], lanes[k]].map(({ values, order }) => centredRanks(values, order, own, total));
      const dot = (u: Float64Array, v: Float64Array): number =>
        u.reduce((sum, rank, i) => sum + own[i] * rank * v[i], 0);
      const rho = count < 3 ? 0 : dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)) || 0;
      correlations[j * p + k] = correlations[k * p + j] = 2 * Math.sin((Math.PI * rho) / 6);
      overlaps[j * p + k] = overlaps[k * p + j] = count;
    }
  }
  return { correlations, overlaps };
}

export const trcEstimator: ScatterEstimator<MissingOptions, MissingFit> = {
  summary: 'Transformed rank correlations: one pass, with missing cells and sampling weights',
  parameters: missingParameters(ALPHA),
  supports: ['missing', 'weights'],
  estimate: ({ host }, sample, { alpha = ALPHA, rescale }) =>
    host.scope(async (host) => {
      const { n, p } = sizeOf(sample);
      requireMissingShape(sample, 'trc');
      const { scaling, rows, weights } = await standardiseIncomplete(host, sample);
      const { correlations, overlaps } = rankCorrelations(rows, weights);
      const helpers = Array.from({ length: p }, (_, j) =>
        leastOf(
          correlations.subarray(j * p, (j + 1) * p).map((r) => -Math.abs(r)),
          p,
        ).filter((k) => overlaps[j * p + k] > MIN_OVERLAP * n),
      );
      // The axes are those of the scatter in the data's own units.
      const largest = Math.max(...scaling.scale);
      const units = scaling.scale.map((unit) => unit / largest);
      const filled = rows.data.map((value, cell) => {
        const j = cell % p;
        const first = cell - (cell % p);
        const k = rows.mask[cell] ? undefined : helpers[j].find((other) => rows.mask[first + other] > 0);
        return units[j] * (k === undefined ? value : correlations[j * p + k] * rows.data[first + k]);
      });
      const { vectors } = await host.eigen(
        host.upload(
          [1, p, p],
          correlations.map((r, cell) => r * units[cell % p] * units[Math.floor(cell / p)]),
        ),
      );
      const scores = await valuesOf(
        host,
        await host.matmul(vectors, host.upload([1, n, p], filled), { transposeB: true }),
      );
      const spreads = Array.from({ length: p }, (_, k) => weightedSpread(scores.subarray(k * n, (k + 1) * n), weights));
      const axes = await host.div(vectors, host.upload([1, 1, p], units));
      const root = await host.mul(
        axes,
        host.upload(
          [1, p, 1],
          spreads.map(({ mad }) => MAD_FACTOR * mad),
        ),
      );
      const mean = await valuesOf(
        host,
        await host.matmul(
          host.upload(
            [1, 1, p],
            spreads.map(({ center }) => center),
          ),
          axes,
        ),
      );
      const model = {
        mean,
        covariance: await valuesOf(host, await host.matmul(root, root, { transposeA: true })),
        factors: missingFactors(p, alpha, rescale),
      };
      return missingFit(host, scaling, rows, model, (squares) => medianCutoff(squares, p, alpha));
    }),
};
