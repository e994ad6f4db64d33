/**
 * The core of the default method: many small MRCD fits, each on a subsample of the rows and a subspace of the columns.
 * A row's score is a weighted mean of log(1 + d²) over the members. docs/methods.md gives the reasons.
 */
import { type HostTensor, type IndexLists, sameIndices, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { FaroutError } from '../../core/errors.js';
import { range } from '../../core/matrix.js';
import { type Random, randomStream, Stream } from '../../core/random.js';
import { subsetSize } from '../../estimators/scatter/fit.js';
import type { Scorer } from '../../estimators/common/scorer.js';
import { marked, indexListsOf, quartiles, sumOf } from '../../estimators/common/tensors.js';
import { fitMembers, type MrcdMemberSettings, SCALE_FLOOR } from './members.js';
import { DEFAULTS, type EnsembleOptions, WIDE_CELLS } from './options.js';
import { drawSketch, sketchMatrix, softened } from './sketches.js';

/** A member's start looks along this many directions. */
const DIRECTIONS = 32;
/** The CPU stores no member's distances. Another device does so briefly, and has room for this many times a tile. */
const MEMBERS_PER_CELL = 3;

/** Members that share a view and a dimension: softened columns, sketches, or the columns as they are. */
interface Space {
  readonly soft: boolean;
  readonly sketches?: IndexLists;
  readonly variables: IndexLists;
}

export interface MrcdFamily extends Space {
  readonly center: HostTensor;
  readonly whitener: HostTensor;
  /** [1, 1, members]. They sum to 1 over all families. */
  readonly weights: HostTensor;
}

/** Three members in four see two thirds of the columns. Each fourth sees all columns, through a sketch if need be. */
function drawSpaces(
  p: number,
  members: number,
  dimension: number,
  seed: number,
): { space: Space; streams: Random[] }[] {
  const streams = Array.from({ length: members }, (_, member) => randomStream(seed, Stream.ensembleMember, member));
  const [partial, whole] = [false, true].map((fourth) => streams.filter((_, member) => (member % 4 === 0) === fourth));
  const d = Math.min(p, dimension);
  const count = p > d ? Math.max(1, Math.floor(WIDE_CELLS / (d * p))) : 1;
  const variablesOf = (member: number): Int32Array => range((member % count) * d, ((member % count) + 1) * d);
  const wholeSpace = {
    soft: false,
    variables: indexListsOf(whole.map((_, member) => variablesOf(member))),
    ...(p > d && { sketches: indexListsOf(whole.slice(0, count).map((random) => drawSketch(p, d, random))) }),
  };
  if (partial.length === 0) return [{ space: wholeSpace, streams: whole }];
  const variables = indexListsOf(partial.map((random) => random.sample(p, Math.min(d, Math.ceil((2 * p) / 3)))));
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
  settings: MrcdMemberSettings,
): Promise<{ family: MrcdFamily; sums: Tensor } | undefined> {
  const { variables } = space;
  const rows = indexListsOf(streams.map((random) => random.sample(pool.shape[2], m)));
  const directions = indexListsOf(streams.map((random) => random.sample(m, Math.min(m, DIRECTIONS))));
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
    variables: indexListsOf(
      Array.from(items, (i) => variables.indices.subarray(i * variables.count, (i + 1) * variables.count)),
    ),
    center: await ops.gather(fit.center, { items }),
    whitener: await ops.gather(fit.whitener, { items }),
    weights,
  });
  return { family, sums: await ops.matmul(weights, ops.gather(fit.logs, { rows: sameIndices(items) })) };
}

/** Fits the members on a pool [1, p, size]. `heldOut` [1, 1, size] has the scores that its rows would get as new rows. */
export async function fitFamilies(
  ops: Ops,
  pool: Tensor,
  options: EnsembleOptions,
  seed: number,
): Promise<{ families: MrcdFamily[]; heldOut: Tensor }> {
  const { members = DEFAULTS.members, subsample = DEFAULTS.subsample, dimension = DEFAULTS.dimension } = options;
  const [, p, size] = pool.shape;
  const m = Math.min(size, subsample);
  const h = subsetSize(options.h ?? DEFAULTS.h, m, Math.floor);
  const settings = { h, maxCondition: options.maxCondition ?? DEFAULTS.maxCondition };

  const fits: { family: MrcdFamily; sums: Tensor }[] = [];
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
  const families = fits.map(({ family }) => ({
    ...family,
    weights: { ...family.weights, data: family.weights.data.map((weight) => weight / total) },
  }));
  const sums = fits.map((fit) => fit.sums);
  return { families, heldOut: await ops.div(ops.sum(ops.concat(sums, 'rows'), 'rows'), total) };
}

export function familyScorer(ops: Ops, families: readonly MrcdFamily[]): Scorer {
  const resident = families.map((family) => ({ ...ops.uploadAll(family), view: viewer(ops, family) }));
  const widthOf = ({ weights, sketches, variables }: MrcdFamily): number =>
    Math.max(
      weights.data.length / MEMBERS_PER_CELL,
      sketches ? (sketches.indices.length / sketches.count) * variables.count : 0,
    );
  return {
    width: Math.max(...families.map(widthOf)),
    async score(ops, x) {
      const parts: Tensor[] = [];
      for (const { view, center, whitener, variables, weights } of resident) {
        const members = { center, whitener, variables, weights };
        parts.push(await ops.scope(async (ops) => ops.ensembleScores(await view(ops, x), members)));
      }
      return ops.sum(ops.concat(parts, 'rows'), 'rows');
    },
  };
}
