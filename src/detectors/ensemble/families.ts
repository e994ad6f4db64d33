/**
 * The core of the default method: many small MRCD fits, each on a subsample of the rows and a subspace of the columns.
 * A row's score is a weighted mean of log(1 + d²) over the members. docs/methods/default.md gives the reasons.
 */
import { type HostTensor, type IndexLists, sameIndices, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { FaroutError } from '../../core/errors.js';
import { range } from '../../core/matrix.js';
import { type Random, randomStream, Stream } from '../../core/random.js';
import { subsetSize } from '../../estimators/scatter/fit.js';
import type { Scorer } from '../../estimators/common/scorer.js';
import { indexListsOf, quartiles } from '../../estimators/common/tensors.js';
import { marked, sumOf } from '../../core/lists.js';
import { fitMembers, type MrcdMemberSettings, SCALE_FLOOR } from './members.js';
import { DEFAULTS, type EnsembleOptions, WIDE_CELLS } from './options.js';
import { drawSketch, sketchMatrix, softened } from './sketches.js';

/** A member's start looks along this many directions. */
const DIRECTIONS = 32;
/** One member in this many sees all columns, so that a wrong cell in any of them shows. */
const WHOLE_SPACE_PERIOD = 4;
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

/** A space, and the random stream of each member in it. */
interface DrawnSpace {
  readonly space: Space;
  readonly streams: readonly Random[];
}

/** Every member sees all p columns: as they are, or through a sketch where there are more than d. */
function drawWholeSpace(p: number, d: number, streams: readonly Random[]): DrawnSpace {
  const isSketched = p > d;
  // The view holds its sketches one after another, d variables each. In very wide data, members share them.
  const sketchCount = isSketched ? Math.max(1, Math.floor(WIDE_CELLS / (d * p))) : 1;
  const variablesOf = (sketch: number): Int32Array => range(sketch * d, (sketch + 1) * d);
  const variables = indexListsOf(streams.map((_, member) => variablesOf(member % sketchCount)));
  if (!isSketched) return { space: { soft: false, variables }, streams };
  const sketches = indexListsOf(streams.slice(0, sketchCount).map((random) => drawSketch(p, d, random)));
  return { space: { soft: false, variables, sketches }, streams };
}

/** Every member sees a random two thirds of the softened columns, and at most d. */
function drawPartialSpace(p: number, d: number, streams: readonly Random[]): DrawnSpace {
  const count = Math.min(d, Math.ceil((2 * p) / 3));
  const variables = indexListsOf(streams.map((random) => random.sample(p, count)));
  return { space: { soft: true, variables }, streams };
}

function drawSpaces(
  p: number,
  { members, dimension }: { members: number; dimension: number },
  seed: number,
): DrawnSpace[] {
  const streams = Array.from({ length: members }, (_, member) => randomStream(seed, Stream.ensembleMember, member));
  const whole = streams.filter((_, member) => member % WHOLE_SPACE_PERIOD === 0);
  const partial = streams.filter((_, member) => member % WHOLE_SPACE_PERIOD !== 0);
  const d = Math.min(p, dimension);
  const spaces = [drawWholeSpace(p, d, whole)];
  if (partial.length > 0) spaces.push(drawPartialSpace(p, d, partial));
  return spaces;
}

function viewer(ops: Ops, { soft, sketches, variables }: Space): (ops: Ops, x: Tensor) => Promise<Tensor> {
  const sketch = sketches && sketchMatrix(ops, sketches, variables.count);
  return async (ops, x) => {
    if (soft) return softened(ops, x);
    return sketch ? ops.matmul(sketch, x, { sparseA: true }) : x;
  };
}

/** Fits a family and drops the members that degenerate. The weights, 1 / IQR, do not yet sum to 1. */
async function fitFamily(
  ops: Ops,
  pool: Tensor,
  { space, streams }: DrawnSpace,
  m: number,
  settings: MrcdMemberSettings,
): Promise<{ family: MrcdFamily; sums: Tensor } | undefined> {
  const { variables } = space;
  const rows = indexListsOf(streams.map((random) => random.sample(pool.shape[2], m)));
  const directions = indexListsOf(streams.map((random) => random.sample(m, Math.min(m, DIRECTIONS))));
  const view = await viewer(ops, space)(ops, pool);
  const fit = await fitMembers(ops, view, { variables, rows, directions }, settings);

  const { spread, deficiency } = await ops.read({ spread: await quartiles(ops, fit.logs), deficiency: fit.deficiency });
  const iqrOf = (member: number): number => spread.data[3 * member + 2] - spread.data[3 * member];
  const allWeights = deficiency.data.map((count, member) => (count > 0 ? 0 : 1 / (iqrOf(member) + SCALE_FLOOR)));
  const items = marked(allWeights);
  if (items.length === 0) return undefined;
  const weights = ops.upload(
    [1, 1, items.length],
    Float64Array.from(items, (i) => allWeights[i]),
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
  for (const [step, draws] of drawSpaces(p, { members, dimension }, seed).entries()) {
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
    fuses: true,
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
