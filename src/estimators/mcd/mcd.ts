/** FAST-MCD (Rousseeuw and Van Driessen, 1999). All starts advance together. */
import { reshape, sameIndices, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { parameter, wholeNumber } from '../../core/parameters.js';
import { type Random, randomStream, shuffle, Stream } from '../../core/random.js';
import { madScaling, sizeOf } from '../common/sample.js';
import { fitSubsets } from '../scatter/concentration.js';
import type { ScatterEstimator } from '../scatter/fit.js';
import { valuesOf } from '../common/tensors.js';
import { fromSubset, type ReweightedFit } from './reweight.js';
import { carry, checkTall, mcdSubsetSize, refine, type SubsetOptions, subsetParameters, winner } from './search.js';

export interface McdOptions extends SubsetOptions {
  /** The number of random starts. Default 500, or 3000 for small data. */
  readonly starts?: number;
}

const STARTS = 500;
const BLOCK_ROWS = 300;
const MAX_BLOCKS = 5;
const KEPT = 10;
/** Above this many rows, only a few candidates take a step on all of them, and the best runs to convergence. */
const MANY_ROWS = 5000;
const KEPT_OF_MANY = 3;
/** Below this many cells in a step, convergence is so cheap that there are more starts, and more of them get it. */
const SMALL_STEP = 10_000;
const STARTS_OF_SMALL = 3000;
const KEPT_OF_SMALL = 200;

/** Masks [count, 1, n] of p + 1 random rows each. Those that are singular grow, by more each time, up to h rows. */
export async function elementalStarts(ops: Ops, x: Tensor, count: number, h: number, random: Random): Promise<Tensor> {
  const [, p, n] = x.shape;
  const masks = new Float64Array(count * n);
  let singular: Float64Array = new Float64Array(count).fill(1);
  for (let size = 0, round = 0; ; round++) {
    const more = Math.min(h - size, round === 0 ? p + 1 : Math.ceil(1.5 ** (round - 3)));
    size += more;
    singular.forEach((deficiency, start) => {
      for (let added = 0; deficiency > 0 && added < more;) {
        const cell = start * n + random.integer(n);
        added += 1 - masks[cell];
        masks[cell] = 1;
      }
    });
    const subsets = ops.upload([count, 1, n], masks);
    if (size >= h) return subsets;
    const before = singular;
    singular = await ops.scope(async (ops) =>
      valuesOf(ops, (await fitSubsets(ops, x, subsets, { active: ops.upload([count, 1, 1], before) })).deficiency),
    );
    singular = singular.map((deficiency, start) => Number(before[start] > 0 && deficiency > 0));
    if (!singular.includes(1)) return subsets;
    ops.free(subsets);
  }
}

async function stack(ops: Ops, parts: readonly Tensor[]): Promise<Tensor> {
  const n = parts[0].shape[2];
  const joined = await ops.concat(
    parts.map((part) => reshape(part, [1, part.shape[0], n])),
    'rows',
  );
  return reshape(joined, [joined.shape[1], 1, n]);
}

/** The best `kept` subsets after two C-steps from random starts. */
async function explore(ops: Ops, x: Tensor, h: number, starts: number, kept: number, random: Random): Promise<Tensor> {
  const [, p, n] = x.shape;
  const step = Math.max(2, Math.floor(2 ** 21 / Math.max(n, p * p)));
  const best: Tensor[] = [];
  for (let done = 0; done < starts; done += step) {
    await ops.progress('starts')(done, starts);
    best.push(
      await ops.scope(async (ops) => {
        const elemental = await elementalStarts(ops, x, Math.min(step, starts - done), h, random);
        return refine(ops, x, await carry(ops, x, elemental, x, h), h, 2, kept);
      }),
    );
  }
  return best.length > 1 ? refine(ops, x, await stack(ops, best), h, 0, kept) : best[0];
}

/** Candidates on all rows, from starts spread over disjoint blocks and refined on their union. */
async function exploreBlocks(
  ops: Ops,
  x: Tensor,
  h: number,
  starts: number,
  size: number,
  random: Random,
): Promise<Tensor> {
  const [, p, n] = x.shape;
  const blocks = Math.min(MAX_BLOCKS, Math.floor(n / size));
  const rows = shuffle(random.sample(n, blocks * size), random);
  const share = (count: number): number => Math.max(p + 1, Math.floor((count * h) / n));
  const union = await ops.gather(x, { columns: sameIndices(rows) });
  const candidates: Tensor[] = [];
  for (let block = 0; block < blocks; block++) {
    const part = await ops.gather(x, { columns: sameIndices(rows.subarray(block * size, (block + 1) * size)) });
    const best = await explore(ops, part, share(size), Math.ceil(starts / blocks), KEPT, random);
    candidates.push(await carry(ops, part, best, union, share(rows.length)));
  }
  return carry(
    ops,
    union,
    await refine(ops, union, await stack(ops, candidates), share(rows.length), 2, n > MANY_ROWS ? KEPT_OF_MANY : KEPT),
    x,
    h,
  );
}

/** The subsets of x [1, p, n] that are worth running to convergence. */
async function fastMcdCandidates(
  ops: Ops,
  x: Tensor,
  h: number,
  given: number | undefined,
  seed: number,
): Promise<Tensor> {
  const [, p, n] = x.shape;
  const small = n * p * p < SMALL_STEP && n <= 2 * BLOCK_ROWS;
  const starts = given ?? (small ? STARTS_OF_SMALL : STARTS);
  const random = randomStream(seed, Stream.mcdStarts);
  const size = Math.max(BLOCK_ROWS, 3 * p);
  const found =
    n > 2 * size
      ? await exploreBlocks(ops, x, h, starts, size, random)
      : await explore(ops, x, h, starts, small ? KEPT_OF_SMALL : KEPT, random);
  // With many columns every random start holds outliers, and the fit of all rows is often the better one.
  const all = await stack(ops, [found, await carry(ops, x, ops.upload([1, 1, n], new Float64Array(n).fill(1)), x, h)]);
  await ops.progress('concentration')(0, 1);
  return n > MANY_ROWS ? refine(ops, x, all, h, 1, 1) : all;
}

export const mcdEstimator: ScatterEstimator<McdOptions, ReweightedFit> = {
  summary: 'Minimum covariance determinant by FAST-MCD: affine equivariant, for many more rows than columns',
  parameters: {
    ...subsetParameters('(n + p + 1) / 2'),
    starts: parameter(
      wholeNumber(1, 1_000_000),
      'Number of random starts',
      `${STARTS}, or ${STARTS_OF_SMALL} for small data`,
    ),
  },
  estimate: (ops, sample, options, seed) =>
    ops.scope(async (ops) => {
      checkTall(ops, sample, 'mcd');
      const h = mcdSubsetSize(sample, options.h);
      const scaling = await madScaling(ops, sample);
      const u = ops.host.load([sample.matrix], [scaling]);
      const x = ops.adopt(u);
      const mask =
        h === sizeOf(sample).n
          ? new Float64Array(h).fill(1)
          : await winner(ops, x, u, await ops.scope((ops) => fastMcdCandidates(ops, x, h, options.starts, seed)), h);
      return { scaling, ...(await fromSubset(ops.host, u, mask, 'trimming', options)) };
    }),
};
