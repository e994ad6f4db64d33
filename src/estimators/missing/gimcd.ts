/** GIMCD (Béguin and Hulliger, 2008): the MCD after one Gaussian imputation. */
import { range } from '../../core/matrix.js';
import { randomStream, Stream } from '../../core/random.js';
import { mcdEstimator } from '../mcd/mcd.js';
import { sizeOf } from '../common/sample.js';
import type { ScatterEstimator } from '../scatter/fit.js';
import {
  missingFactors,
  type MissingFit,
  missingFit,
  type MissingOptions,
  missingParameters,
  medianCutoff,
  requireMissingShape,
} from './fit.js';
import { drawnRows, fitByEm } from './normal.js';
import { standardiseIncomplete } from './rows.js';

const ALPHA = 0.025;

export const gimcdEstimator: ScatterEstimator<MissingOptions, MissingFit> = {
  summary: 'The MCD after Gaussian imputation: for a few missing cells',
  parameters: missingParameters(ALPHA),
  supports: ['missing'],
  estimate: ({ host }, sample, { alpha = ALPHA, rescale }, seed) =>
    host.scope(async (host) => {
      const { p } = sizeOf(sample);
      requireMissingShape(sample, 'gimcd');
      const { scaling, rows, weights } = await standardiseIncomplete(host, sample);
      const data = rows.mask.includes(0)
        ? await drawnRows(host, rows, await fitByEm(host, rows, weights), randomStream(seed, Stream.gimcdImputation))
        : rows.data;
      const {
        scaling: own,
        metric,
        scatter,
      } = await mcdEstimator.estimate(host, { matrix: { ...rows, data }, columns: range(0, p) }, {}, seed);
      const mean = own.center.map((center, j) => center + own.scale[j] * metric.center.data[j]);
      const covariance = scatter.data.map((cell, i) => cell * own.scale[i % p] * own.scale[Math.floor(i / p)]);
      return missingFit(
        host,
        scaling,
        rows,
        { mean, covariance, factors: missingFactors(p, alpha, rescale) },
        (squares) => medianCutoff(squares, p, alpha),
      );
    }),
};
