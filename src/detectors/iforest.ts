/** Isolation Forest (Liu, Ting and Zhou, 2008). The score is 2^(−mean path length / its expectation). */
import { type HostTensor, CELL_LIMIT } from '../backend/contract.js';
import { range } from '../core/matrix.js';
import { parameter, wholeNumber } from '../core/parameters.js';
import { type Random, randomStream, Stream } from '../core/random.js';
import { madScaling, type Sample, sizeOf } from '../estimators/common/sample.js';
import type { Scaling } from '../core/scaling.js';
import type { Detector } from './detector.js';
import { withFarCells } from './common/far-cells.js';

export interface ForestOptions {
  /** The number of trees. Default 100. */
  readonly members?: number;
  /** The most rows that a tree is grown on. Default 256. */
  readonly subsample?: number;
}

const DEFAULTS = { members: 100, subsample: 256 } as const;
const LIMIT = CELL_LIMIT.float32;

/** The mean depth at which a search ends in a random binary tree of this many rows. */
function expectedDepth(count: number): number {
  return count <= 2 ? Math.max(0, count - 1) : 2 * (Math.log(count - 1) + 0.5772156649015329 - (count - 1) / count);
}

/** Grows one tree in the layout of the kernel `leafSums`. A branch that ends early fills all the leaves under it. */
function grow(
  tree: Float64Array,
  { matrix }: Sample,
  { columns, center, scale }: Scaling,
  rows: Int32Array,
  random: Random,
): void {
  const leaves = tree.length / 3;
  const order = range(0, columns.length);
  const values = new Float64Array(rows.length);

  function branch(node: number, depth: number, start: number, end: number): void {
    // Variables are drawn without replacement until one varies here.
    for (let tried = 0; node < leaves && end - start > 1 && tried < order.length; tried++) {
      const place = tried + random.integer(order.length - tried);
      const j = order[place];
      [order[place], order[tried]] = [order[tried], j];
      let low = Infinity;
      let high = -Infinity;
      for (let i = start; i < end; i++) {
        values[i] = Math.max(
          -LIMIT,
          Math.min(LIMIT, (matrix.data[rows[i] * matrix.columns + columns[j]] - center[j]) / scale[j]),
        );
        low = Math.min(low, values[i]);
        high = Math.max(high, values[i]);
      }
      if (low === high) continue;
      const threshold = low + random.uniform() * (high - low);
      let middle = start;
      for (let i = start; i < end; i++) {
        if (values[i] > threshold) continue;
        const row = rows[i];
        rows[i] = rows[middle];
        rows[middle++] = row;
      }
      [tree[node], tree[leaves + node]] = [j, threshold];
      branch(2 * node, depth + 1, start, middle);
      return branch(2 * node + 1, depth + 1, middle, end);
    }
    const width = leaves >> depth;
    tree.fill(depth + expectedDepth(end - start), leaves + node * width, leaves + (node + 1) * width);
  }
  branch(1, 0, 0, rows.length);
}

export const iforest: Detector<ForestOptions, { readonly trees: HostTensor; readonly rate: number }> = {
  summary: 'Isolation Forest: a baseline',
  parameters: {
    members: parameter(wholeNumber(1, 2000), 'Number of trees', DEFAULTS.members),
    subsample: parameter(wholeNumber(2, 8192), 'Most rows a tree is grown on', DEFAULTS.subsample),
  },

  async fit(ops, sample, { members = DEFAULTS.members, subsample = DEFAULTS.subsample }, seed) {
    const { n } = sizeOf(sample);
    const m = Math.min(n, subsample);
    const cells = 3 * 2 ** Math.ceil(Math.log2(m));
    const scaling = await madScaling(ops, sample);
    const data = new Float64Array(members * cells);
    for (let member = 0; member < members; member++) {
      const random = randomStream(seed, Stream.forestTree, member);
      grow(data.subarray(member * cells, (member + 1) * cells), sample, scaling, random.sample(n, m), random);
    }
    const state = {
      trees: { shape: [members, 3, cells / 3], data } as const,
      rate: -Math.LN2 / (members * expectedDepth(m)),
    };
    return { scaling, state, cutoff: 0.5 };
  },

  scorer(ops, state) {
    const { trees, rate } = ops.uploadAll(state);
    return {
      width: 1,
      score: async (ops, x) => withFarCells(ops, await ops.exp(ops.mul(ops.leafSums(x, trees), rate)), x, 1),
    };
  },
};
