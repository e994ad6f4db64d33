/** For columns with structural zeros: a zero is filled from the nearest rows, and never counts against its row. */
import type { HostTensor } from '../../backend/contract.js';
import { oneOf, parameter, PROBABILITY } from '../../core/parameters.js';
import { filledByNeighbours } from '../../estimators/missing/donors.js';
import { medianCutoff } from '../../estimators/missing/fit.js';
import { type IncompleteRows, standardiseIncomplete } from '../../estimators/missing/rows.js';
import { PAIRWISE, type Pairwise, zeroAwareFilters } from '../../estimators/missing/zero-aware.js';
import { requireShape, sizeOf } from '../../estimators/common/sample.js';
import { valuesOf } from '../../estimators/common/tensors.js';
import type { Detector } from '../detector.js';
import { incompleteScorer } from './scorer.js';

export interface SemicontinuousOptions {
  /** How each pair of columns is measured. Default `ogk`. */
  readonly pairs?: Pairwise;
  /** The share of clean normal rows to flag. Default 0.025. */
  readonly alpha?: number;
}

export const semicontinuous: Detector<
  SemicontinuousOptions,
  { readonly donors: IncompleteRows; readonly center: HostTensor; readonly filters: HostTensor }
> = {
  summary: 'Pairwise estimates that skip zeros: for columns in which 0 means "none"',
  parameters: {
    pairs: parameter(oneOf(PAIRWISE), 'How each pair of columns is measured', 'ogk'),
    alpha: parameter(PROBABILITY, 'The share of clean normal rows to flag', 0.025),
  },
  supports: ['missing', 'zeros'],
  maxRows: 5000,

  async fit({ host }, sample, { pairs = 'ogk', alpha = 0.025 }) {
    const { n, p } = sizeOf(sample);
    requireShape(
      n > p + 1 && p <= 60,
      sample,
      'semicontinuous',
      'more rows than columns, and at most 60 columns',
      'ensemble',
    );
    const { scaling, rows } = await standardiseIncomplete(host, sample);
    const x = host.loadPlain({ ...rows, data: await filledByNeighbours(host, rows, rows) });
    const state = await host.read({ donors: rows, ...(await zeroAwareFilters(host, rows, x, pairs)) });
    return {
      scaling,
      state,
      cutoff: async (scores) =>
        Math.sqrt(
          medianCutoff(
            scores.map((score) => score * score),
            p,
            alpha,
          ),
        ),
    };
  },

  scorer: (_ops, state) =>
    incompleteScorer(1, async (host, rows) => {
      const { center, filters } = host.uploadAll(state);
      const centred = await host.sub(
        host.loadPlain({ ...rows, data: await filledByNeighbours(host, rows, state.donors) }),
        center,
      );
      return (await valuesOf(host, await host.sumSquares(host.matmul(filters, centred), 'rows'))).map(Math.sqrt);
    }),
};
