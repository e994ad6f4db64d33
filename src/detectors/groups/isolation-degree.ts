/** The share of the whole population that is nearer to a row than its near neighbours are (Filzmoser, Ruiz-Gazen and Thomas-Agnan, 2014). */
import type { HostTensor } from '../../backend/contract.js';
import { consistencyFactor, noncentralChiSquareProbability } from '../../core/distributions.js';
import { numberWhere, parameter } from '../../core/parameters.js';
import { mcdEstimator } from '../../estimators/mcd/mcd.js';
import { sizeOf } from '../../estimators/common/sample.js';
import { sumOf, valuesOf } from '../../estimators/common/tensors.js';
import type { Detector } from '../detector.js';
import {
  type Atlas,
  atlasOf,
  type LocalOptions,
  localScorer,
  NEIGHBORS,
  neighbourDistances,
  nthOfEach,
} from './neighbourhoods.js';

export interface IsolationOptions extends LocalOptions {
  /** The share of the neighbours that may resemble an outlier. Twice this is the cutoff. Default 0.1. */
  readonly alike?: number;
}

/**
 * Seen from very far, ordinary neighbours are as near as anyone, so the share misses gross outliers. A row scores
 * above 1 from this squared distance per column on, which is 8 times that of two ordinary rows.
 */
const GROSS = 16;

export const isolationDegree: Detector<
  IsolationOptions,
  Atlas & { readonly center: HostTensor; readonly whitener: HostTensor; readonly rank: number }
> = {
  summary: 'Local outliers under one MCD for the whole region: cheap, and on a probability scale',
  parameters: {
    neighbors: NEIGHBORS,
    alike: parameter(
      numberWhere('a share above 0, below 0.5', (x) => x > 0 && x < 0.5),
      'The share of the neighbours that may resemble an outlier',
      0.1,
    ),
  },
  supports: ['coordinates'],
  maxRows: 200_000,

  async fit(ops, sample, { neighbors, alike = 0.1 }, seed) {
    const {
      scaling,
      metric,
      weights = [],
    } = await mcdEstimator.estimate(ops.host, sample, { correction: false }, seed);
    // The published cutoff goes with an MCD made consistent for the share of rows kept, rather than for 97.5%.
    const { n, p } = sizeOf(sample);
    const shrink = Math.sqrt(consistencyFactor(0.975, p) / consistencyFactor(sumOf(weights) / n, p));
    const whitener = { ...metric.whitener, data: metric.whitener.data.map((cell) => cell * shrink) };
    const atlas = await atlasOf(ops.host, sample, scaling, 'isolation-degree', neighbors);
    return {
      scaling,
      state: { ...atlas, ...metric, whitener, rank: Math.max(1, Math.floor(alike * atlas.neighbors + 1e-9)) },
      cutoff: 2 * alike,
    };
  },

  scorer: (ops, state) =>
    localScorer(ops, state, state.neighbors * state.rows.columns, async ({ host }, tile) => {
      const { center, whitener } = host.uploadAll(state);
      const global = await valuesOf(host, await host.distances(host.loadPlain(tile.rows), center, whitener));
      const nearest = nthOfEach(await neighbourDistances(host, state, tile, whitener), state.neighbors, state.rank);
      const p = tile.rows.columns;
      return nearest.map((square, i) =>
        square > GROSS * p
          ? 1 + Math.log10(square / (GROSS * p))
          : noncentralChiSquareProbability(square, p, global[i]),
      );
    }),
};
