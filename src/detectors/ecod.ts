/** ECOD (Li and others, 2022) as PyOD computes it: the sum, over the columns, of −ln of the smaller tail share. */
import type { HostTensor } from '../backend/contract.js';
import type { NoOptions } from '../core/parameters.js';
import { adoptRows, madScaling, referenceRows } from '../estimators/common/sample.js';
import { logNormalCutoff } from './common/cutoffs.js';
import type { Detector } from './detector.js';
import { withFarCells } from './common/far-cells.js';

/** The distributions are frozen at fit time, from a seeded sample where the rows are more than this. */
const MAX_REFERENCES = 100_000;
/** A value beyond all training values counts as half a row, so that its logarithm is finite. */
const MIN_TAIL_ROWS = 0.5;

export const ecod: Detector<NoOptions, { readonly sorted: HostTensor }> = {
  summary: 'Empirical tail probabilities, column by column: a baseline',
  parameters: {},

  async fit(ops, sample, _options, seed) {
    const { host } = ops;
    const scaling = await madScaling(ops, sample);
    const { shape, data } = await referenceRows(ops, sample, scaling, MAX_REFERENCES, seed);
    const state = await host.scope(async (host) => host.read({ sorted: await host.sort(host.upload(shape, data)) }));
    return { scaling, state, cutoff: async (scores) => logNormalCutoff(scores) };
  },

  scorer(ops, state) {
    const sorted = adoptRows(ops, state.sorted);
    const [, p, m] = sorted.shape;
    const maxScore = p * Math.log(m / MIN_TAIL_ROWS);
    return {
      width: 1,
      async score(ops, x) {
        const leftTail = await ops.rank(sorted, x, 'atMost');
        const rightTail = await ops.sub(m, ops.rank(sorted, x, 'below'));
        const smallerTail = await ops.max(ops.min(leftTail, rightTail), MIN_TAIL_ROWS);
        const scores = await ops.sum(ops.log(ops.div(m, smallerTail)), 'rows');
        return withFarCells(ops, scores, x, maxScore);
      },
    };
  },
};
