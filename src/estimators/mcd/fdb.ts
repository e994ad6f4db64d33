/** The fast depth-based estimator (Zhang, Song and Dai, 2023): the h deepest rows replace the MCD's search. */
import { oneOf, parameter } from '../../core/parameters.js';
import {
  geometricScorer,
  fitGeometricDepth,
  type GeometricSettings,
  GEOMETRIC_PARAMETERS,
} from '../depth/geometric.js';
import { sizeOf } from '../common/sample.js';
import type { ScatterEstimator } from '../scatter/fit.js';
import { scoreRows } from '../common/scorer.js';
import { valuesOf } from '../common/tensors.js';
import { fromSubset, REWEIGHT_PARAMETERS, type ReweightedFit, withCorrection } from './reweight.js';
import { checkTall, regularSubsetSize, type SubsetOptions, subsetParameters } from './search.js';

export interface FdbOptions extends SubsetOptions, Pick<GeometricSettings, 'directions' | 'sampling'> {
  /** Default `projection`. */
  readonly notion?: 'projection' | 'l2';
}

/** The paper's share of the rows in the subset. */
const DEFAULT_H = 0.75;

export const fdbEstimator: ScatterEstimator<FdbOptions, ReweightedFit> = {
  summary: 'The deepest rows in place of the MCD search: the fastest robust scatter for hundreds of columns',
  parameters: {
    ...subsetParameters(DEFAULT_H),
    correction: { ...REWEIGHT_PARAMETERS.correction, default: 'true for detect; false for estimate, as in the paper' },
    notion: parameter(oneOf(['projection', 'l2']), 'Which depth', 'projection'),
    directions: GEOMETRIC_PARAMETERS.directions,
    sampling: GEOMETRIC_PARAMETERS.sampling,
  },
  estimate: (ops, sample, options, seed) =>
    ops.scope(async (ops) => {
      checkTall(ops, sample, 'fdb');
      const { host } = ops;
      const { n, p } = sizeOf(sample);
      const h = regularSubsetSize(options.h ?? DEFAULT_H, n, Math.max(p + 1, Math.floor(n / 2)));
      const { scaling, state, scores } = await fitGeometricDepth(ops, sample, options, seed);
      const outlyingness = scores ?? (await scoreRows(ops, await geometricScorer(ops, state), scaling, sample.matrix));
      const mask = await valuesOf(host, (await host.select(host.upload([1, 1, n], outlyingness), h)).mask);
      const u = host.load([sample.matrix], [scaling]);
      return { scaling, ...(await fromSubset(host, u, mask, 'median', withCorrection(options, false))) };
    }),
};
