/**
 * The default method: many small MRCD fits, each on a subsample of the rows and a subspace of the columns.
 * A row's score is a weighted mean of log(1 + d²) over the members. docs/methods.md gives the reasons.
 */
import { type Block, type Picks, reshape, samePicks, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { FaroutError } from '../../core/errors.js';
import { range } from '../../core/matrix.js';
import { parameter, wholeNumber } from '../../core/parameters.js';
import { type Random, randomStream } from '../../core/random.js';
import { CONDITION_CAP } from '../../estimators/mrcd/mrcd.js';
import { madFrame, sizeOf } from '../../estimators/sample.js';
import { SUBSET_SIZE, subsetSize } from '../../estimators/scatter/fit.js';
import { marked, picksOf, quartiles, sumOf } from '../../estimators/tensors.js';
import type { Scorer } from '../../estimators/scorer.js';
import type { Detector } from '../detector.js';
import { loadPool } from '../pool.js';
import { fitMembers, type MemberSettings, SCALE_FLOOR } from './members.js';
import { drawSketch, sketchMatrix, softened } from './views.js';

export interface EnsembleOptions {
  /** The number of MRCD fits. Default 100. */
  readonly members?: number;
  /** The most rows that a member is fitted on. Default 256. */
  readonly subsample?: number;
  /** The most variables that a member sees. Default 16. */
  readonly dimension?: number;
  /** The size of a member's subset: a count of its rows, or a share from 0.5 to 1. Default 0.75. */
  readonly h?: number;
  /** The cap on the condition number of a member's scatter. Default 200. */
  readonly maxCondition?: number;
}

const DEFAULTS = { members: 100, subsample: 256, dimension: 16, h: 0.75, maxCondition: 200 } as const;
/** Members draw from, and are calibrated on, at most this many rows; fewer where they would pass WIDE_CELLS. */
const POOL_ROWS = 4096;
/** Very wide data gets fewer pool rows and fewer distinct sketches, so that each takes at most this many cells. */
const WIDE_CELLS = 1 << 23;
const DIRECTIONS = 32;

/** Members that share a view and a dimension: softened columns, sketches, or the columns as they are. */
interface Space {
  readonly soft: boolean;
  readonly sketches?: Picks;
  readonly variables: Picks;
}

export interface Family extends Space {
  readonly center: Block;
  readonly whitener: Block;
  /** [1, 1, members]. They sum to 1 over all families. */
  readonly weights: Block;
}

/** Three members in four see two thirds of the columns. Each fourth sees all columns, through a sketch if need be. */
function drawSpaces(
  p: number,
  members: number,
  dimension: number,
  seed: number,
): { space: Space; streams: Random[] }[] {
  const streams = Array.from({ length: members }, (_, member) => randomStream(seed, 1, member));
  const [partial, whole] = [false, true].map((fourth) => streams.filter((_, member) => (member % 4 === 0) === fourth));
  const d = Math.min(p, dimension);
  const count = p > d ? Math.max(1, Math.floor(WIDE_CELLS / (d * p))) : 1;
  const lanesOf = (member: number): Int32Array => range((member % count) * d, ((member % count) + 1) * d);
  const wholeSpace = {
    soft: false,
    variables: picksOf(whole.map((_, member) => lanesOf(member))),
    ...(p > d && { sketches: picksOf(whole.slice(0, count).map((random) => drawSketch(p, d, random))) }),
  };
  if (partial.length === 0) return [{ space: wholeSpace, streams: whole }];
  const variables = picksOf(partial.map((random) => random.sample(p, Math.min(d, Math.ceil((2 * p) / 3)))));
  return [
    { space: wholeSpace, streams: whole },
    { space: { soft: true, variables }, streams: partial },
  ];
}

function viewer(ops: Ops, { soft, sketches, variables }: Space): (ops: Ops, x: Tensor) => Promise<Tensor> {
  const sketch = sketches && sketchMatrix(ops, sketches, variables.count);
  return async (ops, x) => (soft ? softened(ops, x) : sketch ? ops.matmul(sketch, x) : x);
}

/** Fits a family and drops the members that degenerate. The weights, 1 / IQR, do not yet sum to 1. */
async function fitFamily(
  ops: Ops,
  pool: Tensor,
  { space, streams }: { space: Space; streams: Random[] },
  m: number,
  settings: MemberSettings,
): Promise<{ family: Family; sums: Tensor } | undefined> {
  const { variables } = space;
  const rows = picksOf(streams.map((random) => random.sample(pool.shape[2], m)));
  const directions = picksOf(streams.map((random) => random.sample(m, Math.min(m, DIRECTIONS))));
  const fit = await fitMembers(ops, await viewer(ops, space)(ops, pool), { variables, rows, directions }, settings);

  const { spread, deficiency } = await ops.read({ spread: await quartiles(ops, fit.logs), deficiency: fit.deficiency });
  const all = deficiency.data.map((count, i) =>
    count > 0 ? 0 : 1 / (spread.data[3 * i + 2] - spread.data[3 * i] + SCALE_FLOOR),
  );
  const items = marked(all);
  if (items.length === 0) return undefined;
  const weights = ops.upload(
    [1, 1, items.length],
    Float64Array.from(items, (i) => all[i]),
  );
  const family = await ops.read({
    ...space,
    variables: picksOf(
      Array.from(items, (i) => variables.indices.subarray(i * variables.count, (i + 1) * variables.count)),
    ),
    center: await ops.gather(fit.center, { items }),
    whitener: await ops.gather(fit.whitener, { items }),
    weights,
  });
  return { family, sums: await ops.matmul(weights, await ops.gather(fit.logs, { rows: samePicks(items) })) };
}

/** 1.5 IQR above the median of the pool's held-out scores. A small pool's quartiles are rough, so it gets more room. */
async function poolCutoff(ops: Ops, scores: Tensor): Promise<number> {
  const [lower, median, upper] = (await ops.read({ spread: await quartiles(ops, scores) })).spread.data;
  return median + Math.max(1.5 * (upper - lower), 12 / scores.shape[2]);
}

function scorer(ops: Ops, families: readonly Family[]): Scorer {
  const resident = families.map((family) => ({ ...ops.uploadAll(family), view: viewer(ops, family) }));
  const lanes = ({ weights, sketches, variables }: Family): number =>
    Math.max(weights.data.length, sketches ? (sketches.indices.length / sketches.count) * variables.count : 0);
  return {
    width: Math.max(...families.map(lanes)),
    async score(ops, x) {
      const parts: Tensor[] = [];
      for (const { view, center, whitener, variables, weights } of resident) {
        parts.push(
          await ops.scope(async (ops) => {
            const logs = await ops.map(
              'log1p',
              await ops.distances(await view(ops, x), center, whitener, { variables }),
            );
            return ops.matmul(weights, reshape(logs, [1, weights.shape[2], x.shape[2]]));
          }),
        );
      }
      return ops.reduce('sum', await ops.concat(parts, 'rows'), 'rows');
    },
  };
}

export const ensemble: Detector<EnsembleOptions, readonly Family[]> = {
  summary: 'Many MRCD fits on subsamples and subspaces: the default, for data of any shape',
  parameters: {
    members: parameter(wholeNumber(1, 1000), 'Number of MRCD fits', DEFAULTS.members),
    subsample: parameter(wholeNumber(4, POOL_ROWS), 'Most rows a member is fitted on', DEFAULTS.subsample),
    dimension: parameter(wholeNumber(1, 64), 'Most variables a member sees', DEFAULTS.dimension),
    h: parameter(SUBSET_SIZE, "Rows of its subsample that a member's estimate rests on", DEFAULTS.h),
    maxCondition: parameter(CONDITION_CAP, "Cap on the condition number of a member's scatter", DEFAULTS.maxCondition),
  },

  async fit(ops, sample, options, seed) {
    const { members = DEFAULTS.members, subsample = DEFAULTS.subsample, dimension = DEFAULTS.dimension } = options;
    const { n, p } = sizeOf(sample);
    const m = Math.min(n, subsample);
    const h = subsetSize(options.h ?? DEFAULTS.h, m, Math.floor);
    const settings = { h, maxCondition: options.maxCondition ?? DEFAULTS.maxCondition };
    const frame = await madFrame(ops, sample);
    const size = Math.max(m, Math.min(n, POOL_ROWS, Math.floor(WIDE_CELLS / p)));
    const { pool, resident } = await loadPool(ops, sample, frame, size, randomStream(seed, 0));

    const fits: { family: Family; sums: Tensor }[] = [];
    for (const [step, draws] of drawSpaces(p, members, dimension, seed).entries()) {
      await ops.progress('fitting')(step, 2);
      const fit = await ops.scope((ops) => fitFamily(ops, pool, draws, m, settings));
      if (fit) fits.push(fit);
    }
    const dropped = members - sumOf(fits.map(({ family }) => family.weights.data.length));
    if (dropped === members)
      throw new FaroutError('SINGULAR_DATA', 'Every member degenerated. Lower maxCondition, or use the backend cpu.');
    if (dropped > 0) ops.warn(`Dropped ${dropped} of ${members} members that degenerated.`);

    const total = sumOf(fits.map(({ family }) => sumOf(family.weights.data)));
    const state = fits.map(({ family }) => ({
      ...family,
      weights: { ...family.weights, data: family.weights.data.map((w) => w / total) },
    }));
    const sums = await ops.reduce(
      'sum',
      await ops.concat(
        fits.map((fit) => fit.sums),
        'rows',
      ),
      'rows',
    );
    return { frame, state, resident, cutoff: await poolCutoff(ops, await ops.zip('divide', sums, total)) };
  },

  scorer,
};
