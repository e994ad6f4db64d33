/** Peña and Prieto's (2001) estimator: peel the rows that stand out along directions of extreme kurtosis. */
import { sameIndices, type Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { chiSquareQuantile } from '../../core/distributions.js';
import { range } from '../../core/matrix.js';
import { oneOf, parameter } from '../../core/parameters.js';
import { MAD_FACTOR } from '../../core/scale-constants.js';
import type { Projections } from '../depth/projection.js';
import { RIDGE } from '../mcd/reweight.js';
import { regularData, whiten } from '../common/whitening.js';
import { type DenseFit, weightedFit } from '../scatter/classical.js';
import type { ScatterEstimator, ScatterFit } from '../scatter/fit.js';
import { leastOf, maskOf, sumOf, valuesOf } from '../common/tensors.js';
import { kurtosisDirections, type Signs } from './newton.js';

export interface KurtosisOptions {
  /** The paper's cutoffs, or those of its authors' program, which suit small samples. Default `printed`. */
  readonly profile?: 'printed' | 'graded';
  /** Directions of largest and of least kurtosis, or of largest only. Default `both`. */
  readonly extremes?: 'both' | 'max';
}

export interface KurtosisFit extends ScatterFit {
  /** Every round's directions, with their cutoffs in the scales: a row was peeled if its outlyingness passed 1. */
  readonly projections: Projections;
  /** The squared distance under `scatter` from which a peeled row stayed out. */
  readonly reach: number;
}

const KURTOSIS_DOMAIN = { method: 'kurtosis', maxColumns: 60 } as const;

/** The paper's values at 5, 10 and 20 columns, joined by straight lines on log-log paper. */
function tabulated(p: number, [at5, at10, at20]: readonly number[]): number {
  return p <= 10 ? at5 * (at10 / at5) ** Math.log2(p / 5) : at10 * (at20 / at10) ** Math.log2(p / 10);
}

/** In raw MADs, for each direction of each chain. */
function cutoffsOf(p: number, signs: Signs, graded: boolean): number[] {
  const a = 3.05 + 0.324 * p;
  const b = Math.exp(1.522) * p ** -0.268;
  const cutoff = (sign: number, j: number): number => {
    if (!graded) return tabulated(Math.max(2, p), [4.1, 6.9, 10.8]);
    if (sign < 0) return j === p - 1 ? 3 : 3.5;
    return j === p - 1 ? b : a - (0.75 * (a - b) * j) / Math.max(p - 2, 1);
  };
  return signs.flatMap((sign) => Array.from({ length: p }, (_, j) => cutoff(sign, j)));
}

type Round = Record<keyof Projections, Tensor>;

async function roundOn(
  host: HostOps,
  x: Tensor,
  signs: Signs,
  graded: boolean,
): Promise<Round & { outlyingness: Float64Array }> {
  const { y, whitener } = await whiten(host, x);
  const directions = await host.matmul(kurtosisDirections(host, y, signs, graded), whitener);
  const { center, scale: mads } = await host.scale(await host.matmul(directions, x), 'mad');
  const scale = await host.mul(
    mads,
    host.upload(
      mads.shape,
      cutoffsOf(y.shape[1], signs, graded).map((cutoff) => cutoff / MAD_FACTOR),
    ),
  );
  return {
    directions,
    center,
    scale,
    outlyingness: await valuesOf(host, await host.outlyingness(x, center, scale, { directions })),
  };
}

/** Takes back the rows within `reach` of the fit of those kept, until none returns. */
export async function readmit(host: HostOps, u: Tensor, kept: Float64Array, reach: number): Promise<DenseFit> {
  for (let count = sumOf(kept); ;) {
    const fit = await weightedFit(host, u, kept, count / Math.max(1, count - 1), RIDGE.float64);
    fit.squaredDistances.forEach((square, row) => square < reach && (kept[row] = 1));
    if (count === (count = sumOf(kept))) return fit;
  }
}

export const kurtosisEstimator: ScatterEstimator<KurtosisOptions, KurtosisFit> = {
  summary: 'Peeling along directions of extreme kurtosis: finds tight clusters of outliers',
  parameters: {
    profile: parameter(
      oneOf(['printed', 'graded']),
      "The paper's cutoffs, or those of its authors' program",
      'printed',
    ),
    extremes: parameter(oneOf(['both', 'max']), 'Directions of largest and least kurtosis, or largest only', 'both'),
  },
  estimate: (ops, sample, { profile, extremes }) =>
    ops.scope(async (ops) => {
      const { host } = ops;
      const { scaling, u } = await regularData(ops, sample, KURTOSIS_DOMAIN);
      const [, p, n] = u.shape;
      const graded = profile === 'graded';
      const h = Math.floor((n + p + 1) / 2);
      const least = graded ? Math.min(n, 2 * p, Math.max(p + 2, Math.floor(n / 4))) : h;
      const rounds: Round[] = [];
      let rows = range(0, n);
      for (let peeling = true; peeling;) {
        const columns = sameIndices(rows);
        const { outlyingness, ...round } = await host.scope(async (host) =>
          roundOn(host, await host.gather(u, { columns }), extremes === 'max' ? [1] : [1, -1], graded),
        );
        rounds.push(round);
        const within = rows.filter((_, i) => outlyingness[i] <= 1);
        peeling = within.length < rows.length && within.length > least;
        rows =
          within.length >= least
            ? within
            : leastOf(outlyingness, least)
                .map((i) => columns.indices[i])
                .sort();
      }

      const weights = maskOf(rows, n);
      if (graded && rows.length < Math.max(h, 2 * p)) {
        const { squaredDistances } = await weightedFit(host, u, weights, 1, RIDGE.float64);
        for (const row of leastOf(
          squaredDistances.map((square, i) => (weights[i] ? -1 : square)),
          Math.max(h, 2 * p),
        ))
          weights[row] = 1;
      }
      const reach = chiSquareQuantile(0.99, p);
      const bias = Math.min(1, tabulated(p, [0.98, 0.95, 0.92]));
      await readmit(host, u, weights, reach);
      const count = sumOf(weights);
      const join = (part: keyof Round): Promise<Tensor> =>
        host.concat(
          rounds.map((round) => round[part]),
          'rows',
        );
      const projections = await host.read({
        directions: await join('directions'),
        center: await join('center'),
        scale: await join('scale'),
      });
      const fit = await weightedFit(
        host,
        host.load([sample.matrix], [scaling]),
        weights,
        count / (count - 1) / bias,
        RIDGE.float64,
      );
      return { ...fit, scaling, weights, projections, reach: reach * bias };
    }),
};
