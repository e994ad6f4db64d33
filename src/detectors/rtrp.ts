/** RTRP and MDP (Mazumder and Serfling, 2013), in the direct form that their projections reduce to. */
import { type HostTensor, sameIndices } from '../backend/contract.js';
import { oneOf, parameter } from '../core/parameters.js';
import { randomStream, Stream } from '../core/random.js';
import { meanSignLength } from '../estimators/depth/references.js';
import { RIDGE } from '../estimators/mcd/reweight.js';
import { asSample, regularData } from '../estimators/common/whitening.js';
import { adoptRows } from '../estimators/common/sample.js';
import { weightedFit } from '../estimators/scatter/classical.js';
import { SUBSET_SIZE, subsetSize } from '../estimators/scatter/fit.js';
import { momentsOf } from '../estimators/scatter/moments.js';
import { pairwiseTylerWhitener } from '../estimators/scatter/pairs.js';
import { maskOf, perItem } from '../estimators/common/tensors.js';
import { innerRows, medianCenter } from '../estimators/rtrp.js';
import { logNormalCutoff } from './common/cutoffs.js';
import type { Detector } from './detector.js';

export interface RtrpOptions {
  /** Trimmed spatial outlyingness from 0 to 1, or the quadratic form. Default `rtrp`. */
  readonly score?: 'rtrp' | 'mdp';
  /** The shape under which the inner rows are chosen. Default `tyler`. */
  readonly shape?: 'tyler' | 'mcd';
  /** The number or share of inner rows. Default: those with an outlyingness up to p/(p + 2). */
  readonly h?: number;
}

export interface RtrpState {
  readonly center: HostTensor;
  readonly whitener: HostTensor;
  /** The whitened inner rows; absent for MDP. */
  readonly inner?: HostTensor;
}

/** Spatial outlyingness nears 1 as 1 − c/d², so this grows like a distance. */
const toDistance = (score: number): number => Math.sqrt(score / Math.max(1e-12, 1 - score));

export const rtrp: Detector<RtrpOptions, RtrpState> = {
  summary: 'Trimmed spatial outlyingness, whose contours follow skewed data of a few columns',
  parameters: {
    score: parameter(oneOf(['rtrp', 'mdp']), 'Spatial outlyingness, or the quadratic form', 'rtrp'),
    shape: parameter(oneOf(['tyler', 'mcd']), 'The shape under which the inner rows are chosen', 'tyler'),
    h: parameter(SUBSET_SIZE, 'Number or share of inner rows', 'those with an outlyingness up to p / (p + 2)'),
  },
  maxRows: 2000,

  async fit(ops, sample, { score, shape, h }, seed) {
    const { host } = ops;
    const { scaling, u } = await regularData(ops, sample, { method: 'rtrp', maxColumns: 60 });
    const n = u.shape[2];
    const first =
      shape === 'mcd'
        ? (
            await host.cholesky((await momentsOf(ops, await asSample(host, u), 'mcd', seed)).scatter, {
              ridge: perItem(host, [RIDGE.float64]),
            })
          ).whitener
        : await pairwiseTylerWhitener(host, u);
    const rows = await innerRows(host, u, first, h && subsetSize(h, n));
    if (rows.length > 0.99 * n && !h)
      ops.warn('With this many columns nearly every row is an inner row. Set h, such as 0.75.');
    const { metric } = await weightedFit(host, u, maskOf(rows, n), 1, RIDGE.float64);
    const { center, whitener } = host.uploadAll(metric);
    if (score === 'mdp') {
      const state = await host.read({
        center: await medianCenter(host, u, rows, whitener, randomStream(seed, Stream.mdpCenter)),
        whitener,
      });
      return { scaling, state, cutoff: async (scores) => logNormalCutoff(scores.map(Math.sqrt)) ** 2 };
    }
    const inner = await host.matmul(whitener, host.sub(host.gather(u, { columns: sameIndices(rows) }), center));
    return {
      scaling,
      state: await host.read({ center, whitener, inner }),
      cutoff: async (scores) => 1 / (1 + logNormalCutoff(scores.map(toDistance)) ** -2),
    };
  },

  scorer(ops, { inner, ...metric }) {
    const { center, whitener } = ops.uploadAll(metric);
    if (!inner) return { width: 1, score: (ops, x) => ops.distances(x, center, whitener) };
    const references = adoptRows(ops, inner);
    return {
      width: inner.shape[2],
      score: async (ops, x) => meanSignLength(ops, references, await ops.matmul(whitener, ops.sub(x, center))),
    };
  },
};
