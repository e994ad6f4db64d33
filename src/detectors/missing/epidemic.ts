/** Scores a row by the time at which the training rows' epidemic reaches it. */
import { range } from '../../core/matrix.js';
import { numberWhere, oneOf, parameter } from '../../core/parameters.js';
import { weightedQuantile } from '../../core/weighted.js';
import {
  distanceOf,
  logEscape,
  seedAndReach,
  spread,
  type Transmission,
  TRANSMISSIONS,
} from '../../estimators/missing/epidemic.js';
import { forEachDistances, type IncompleteRows, standardiseIncomplete } from '../../estimators/missing/rows.js';
import { requireShape } from '../../estimators/common/sample.js';
import { sumOf } from '../../estimators/common/tensors.js';
import type { Detector } from '../detector.js';
import { incompleteScorer } from './scorer.js';

export interface EpidemicOptions {
  /** How the chance of infection falls with distance. Default `root`. */
  readonly transmission?: Transmission;
  /** In raw MADs. Default: the largest distance to a nearest neighbour, up to 2√p. */
  readonly reach?: number;
}

export interface EpidemicState extends Required<EpidemicOptions> {
  readonly rows: IncompleteRows;
  /** They have mean 1, after division by `meanWeight`. */
  readonly weights: Float64Array;
  readonly meanWeight: number;
  readonly times: Int32Array;
  readonly limits: Float64Array;
}

/** The time, and half the chance to have escaped it. A row that is never reached comes later, by its distance. */
function arrival(
  { rows: { columns: p }, weights, times, limits, reach, transmission }: EpidemicState,
  gaps: Float64Array,
  weight: number,
): number {
  const escapes = new Float64Array(limits.length + 2);
  let nearest = Infinity;
  for (let i = 0; i < gaps.length; i++) {
    if (times[i] === 0) continue;
    if (times[i] === 1 && gaps[i] === 0) return 1;
    escapes[times[i]] += weight * weights[i] * logEscape(distanceOf(gaps[i], p), reach, p, transmission);
    nearest = Math.min(nearest, gaps[i]);
  }
  for (let step = 0, escape = 0; step < limits.length; step++) {
    if ((escape += escapes[step + 1]) <= limits[step]) return step + 2 + 0.5 / (1 - escape);
  }
  return nearest < Infinity ? limits.length + 2 + Math.log1p(distanceOf(nearest, p) / reach) : NaN;
}

export const epidemic: Detector<EpidemicOptions, EpidemicState> = {
  summary: 'The epidemic algorithm: for a dense bulk of any shape, with missing cells and sampling weights',
  parameters: {
    transmission: parameter(oneOf(TRANSMISSIONS), 'How the chance of infection falls with distance', 'root'),
    reach: parameter(
      numberWhere('a number above 0', (x) => x > 0),
      'In raw MADs',
      'the largest distance to a nearest neighbour, up to 2√p',
    ),
  },
  supports: ['missing', 'weights'],
  maxRows: 5000,

  async fit({ host }, sample, { transmission = 'root', reach: given }) {
    requireShape(
      sample.matrix.rows >= 3 && sample.columns.length <= 100,
      sample,
      'epidemic',
      'at least 3 rows, and at most 100 columns',
      'ensemble',
    );
    const { scaling, rows, weights: raw } = await standardiseIncomplete(host, sample);
    const meanWeight = sumOf(raw) / raw.length;
    const weights = raw.map((weight) => weight / meanWeight);
    const { seed, reach: found } = await seedAndReach(host, rows, weights);
    const reach = given ?? found;
    const { times, limits } = await spread(host, rows, weights, seed, reach, transmission);

    const infected = weights.map((weight, i) => (times[i] ? weight : 0));
    const median = weightedQuantile(times, infected, 0.5);
    const late =
      median +
      3 *
        (weightedQuantile(
          Float64Array.from(times, (time) => Math.abs(time - median)),
          infected,
          0.5,
        ) || median);
    if (sumOf(infected) < rows.rows / 2) host.warn('The epidemic reached under half of the rows. Raise reach.');
    return {
      scaling,
      state: { rows, weights, meanWeight, times, limits, reach, transmission },
      cutoff: Math.min(Math.ceil(late), limits.length + 2) - 0.25,
    };
  },

  scorer: (_ops, state) =>
    incompleteScorer(1, async (host, rows, { weights }) => {
      const scores = new Float64Array(rows.rows);
      await forEachDistances(
        host,
        rows,
        range(0, rows.rows),
        state.rows,
        (row, gaps) => (scores[row] = arrival(state, gaps, weights ? weights[row] / state.meanWeight : 1)),
      );
      return scores;
    }),
};
