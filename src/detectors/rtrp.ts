/** RTRP and MDP (Mazumder and Serfling, 2013), in the direct form that their projections reduce to. */
import { type HostTensor, sameIndices, type Tensor } from '../backend/contract.js';
import type { Ops } from '../backend/ops.js';
import { oneOf, parameter } from '../core/parameters.js';
import { randomStream, Stream } from '../core/random.js';
import { meanSignLength } from '../estimators/depth/references.js';
import { SINGULAR_RIDGE } from '../estimators/scatter/ridge.js';
import { asSample, regularData } from '../estimators/common/whitening.js';
import { adoptRows } from '../estimators/common/sample.js';
import { weightedFit } from '../estimators/scatter/classical.js';
import { SUBSET_SIZE, subsetSize } from '../estimators/scatter/fit.js';
import { momentsOf } from '../estimators/scatter/moments.js';
import { pairwiseTylerWhitener } from '../estimators/scatter/pairs.js';
import { perItem } from '../estimators/common/tensors.js';
import { maskOf } from '../core/lists.js';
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

/** The shape and the inner rows both take all pairs of rows. */
const MAX_ROWS = 2000;
/** Each step of the shape costs p² for every row, and far fewer columns already make all rows inner. */
const RTRP_DOMAIN = { method: 'rtrp', maxColumns: 60 } as const;
/** With a larger share of inner rows, next to nothing is trimmed. */
const MAX_INNER_SHARE = 0.99;
/** An outlyingness of 1 would give no finite distance. */
const MIN_DEPTH = 1e-12;

/** Spatial outlyingness nears 1 as 1 − c/d², so this grows like a distance. */
const toDistance = (score: number): number => Math.sqrt(score / Math.max(MIN_DEPTH, 1 - score));
const fromDistance = (distance: number): number => 1 / (1 + distance ** -2);

async function mcdWhitener(ops: Ops, u: Tensor, seed: number): Promise<Tensor> {
  const { host } = ops;
  const { scatter } = await momentsOf(ops, await asSample(host, u), 'mcd', seed);
  const { whitener } = await host.cholesky(scatter, { ridge: perItem(host, [SINGULAR_RIDGE.float64]) });
  return whitener;
}

export const rtrp: Detector<RtrpOptions, RtrpState> = {
  summary: 'Trimmed spatial outlyingness, whose contours follow skewed data of a few columns',
  holdsRows: true,
  parameters: {
    score: parameter(oneOf(['rtrp', 'mdp']), 'Spatial outlyingness, or the quadratic form', 'rtrp'),
    shape: parameter(oneOf(['tyler', 'mcd']), 'The shape under which the inner rows are chosen', 'tyler'),
    h: parameter(SUBSET_SIZE, 'Number or share of inner rows', 'those with an outlyingness up to p / (p + 2)'),
  },
  maxRows: MAX_ROWS,

  async fit(ops, sample, { score, shape, h }, seed) {
    const { host } = ops;
    const { scaling, u } = await regularData(ops, sample, RTRP_DOMAIN);
    const n = u.shape[2];
    const shapeWhitener = shape === 'mcd' ? await mcdWhitener(ops, u, seed) : await pairwiseTylerWhitener(host, u);
    const rows = await innerRows(host, u, shapeWhitener, h && subsetSize(h, n));
    if (rows.length > MAX_INNER_SHARE * n && !h)
      ops.warn('With this many columns nearly every row is an inner row. Set h, such as 0.75.');
    const { metric } = await weightedFit(host, u, maskOf(rows, n), 1, SINGULAR_RIDGE.float64);
    const { center, whitener } = host.uploadAll(metric);
    if (score === 'mdp') {
      const mdpCenter = await medianCenter(host, u, rows, whitener, randomStream(seed, Stream.mdpCenter));
      const state = await host.read({ center: mdpCenter, whitener });
      return { scaling, state, cutoff: async (scores) => logNormalCutoff(scores.map(Math.sqrt)) ** 2 };
    }
    const inner = await host.matmul(whitener, host.sub(host.gather(u, { columns: sameIndices(rows) }), center));
    return {
      scaling,
      state: await host.read({ center, whitener, inner }),
      cutoff: async (scores) => fromDistance(logNormalCutoff(scores.map(toDistance))),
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
