/** The spatially smoothed MRCD (Puchhammer and Filzmoser, 2024): each group's scatter borrows from its neighbours'. */
import type { HostTensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { FaroutError } from '../../core/errors.js';
import type { Scaling } from '../../core/scaling.js';
import type { Matrix } from '../../core/matrix.js';
import {
  either,
  listOf,
  numberWhere,
  oneOf,
  parameter,
  type ParameterTable,
  refuseUnused,
  wholeNumber,
} from '../../core/parameters.js';
import { randomStream, Stream } from '../../core/random.js';
import { CONDITION_CAP } from '../mrcd/mrcd.js';
import { asSample } from '../common/whitening.js';
import { madScaling, requireShape, type Sample, sizeOf } from '../common/sample.js';
import { subsetSize } from '../scatter/fit.js';
import { momentsOf } from '../scatter/moments.js';
import { sumOf, valuesOf } from '../common/tensors.js';
import { type Grouping, groupingOf } from '../../core/group-labels.js';
import { type Links, linkWeights } from './links.js';
import { centroidsOf, findAreas } from '../../core/places.js';
import { type Group, padGroups, prepareGroup, searchGroups, smoothedFit } from './smoothed-search.js';

export interface SsmrcdSettings {
  /** The share of each group that its estimate rests on. Default 0.75. */
  readonly h?: number;
  /** How much a group borrows, from 0 to 1, or `auto` for the value that fits best. Default 0.5. */
  readonly smoothing?: number | 'auto';
  /** From whom it borrows. Default: `distance` with coordinates, otherwise `equal`. */
  readonly links?: Links;
  /** With coordinates and no groups: the number of areas to form by k-means. Default: one per 50 rows. */
  readonly areas?: number;
  /** The number of combinations of the groups' starts. Default: 6 per group. */
  readonly starts?: number;
  /** Default 50. */
  readonly maxCondition?: number;
}

const MAX_GROUPS = 300;
const MAX_COLUMNS = 100;
const MIN_AREA = 5;

export const SSMRCD_PARAMETERS: ParameterTable<SsmrcdSettings> = {
  h: parameter(
    numberWhere('a share from 0.5 to 1', (x) => x >= 0.5 && x <= 1),
    'The share of each group that its estimate rests on',
    0.75,
  ),
  smoothing: parameter(
    either(
      oneOf(['auto']),
      numberWhere('a number from 0 to 1', (x) => x >= 0 && x <= 1),
    ),
    'How much a group borrows from the others',
    0.5,
  ),
  links: parameter(
    either(
      oneOf(['distance', 'equal', 'band']),
      listOf(
        listOf(
          numberWhere('', (x) => x >= 0),
          '',
        ),
        'a matrix of weights',
      ),
    ),
    'From whom: by inverse distance, equally, or from the five groups on either side',
    'distance with coordinates, otherwise equal',
  ),
  areas: parameter(
    wholeNumber(1, MAX_GROUPS),
    'With coordinates and no groups: areas to form by k-means',
    'one per 50 rows',
  ),
  starts: parameter(wholeNumber(1, 100_000), "Combinations of the groups' starts", '6 per group'),
  maxCondition: parameter(CONDITION_CAP, "Cap on the condition number of a group's own scatter", 50),
};

export interface SsmrcdFit extends Grouping {
  readonly scaling: Scaling;
  /** Where areas stand in for groups. */
  readonly areas?: Matrix;
  /** [N, p, 1] and [N, p, p], standardised. */
  readonly centers: HostTensor;
  readonly scatters: HostTensor;
  readonly subsets: readonly Int32Array[];
  readonly rho: number[];
  readonly smoothing: number;
  /** The mean of the smallest distances, as many as the subsets hold. `auto` minimises it. */
  readonly residual: number;
}

function chooseGroups(sample: Sample, options: SsmrcdSettings, seed: number): Grouping & { areas?: Matrix } {
  const { groups, coordinates, matrix } = sample;
  if (groups || !coordinates) {
    refuseUnused(options, ['areas'], 'with groups, or without coordinates');
    if (!groups) refuseUnused(options, ['smoothing', 'links'], 'without groups or coordinates');
    return groupingOf(groups, matrix.rows, 3, MAX_GROUPS);
  }
  const count = Math.min(matrix.rows, options.areas ?? Math.min(100, Math.ceil(matrix.rows / 50)));
  const { centroids, members } = findAreas(coordinates, { count, minSize: MIN_AREA }, randomStream(seed, Stream.areas));
  return { names: members.map((_, k) => String(k + 1)), members, areas: centroids };
}

export function fitSsmrcd(ops: Ops, sample: Sample, options: SsmrcdSettings, seed: number): Promise<SsmrcdFit> {
  const { h = 0.75, smoothing = 0.5, maxCondition = 50 } = options;
  const { n, p } = sizeOf(sample);
  requireShape(
    n >= 3 && p <= MAX_COLUMNS,
    sample,
    'ssmrcd',
    `at least 3 rows, and at most ${MAX_COLUMNS} columns`,
    'ensemble',
  );
  const grouping = chooseGroups(sample, options, seed);
  const { names, members } = grouping;
  const N = names.length;
  const links = linkWeights(
    options.links ?? (sample.coordinates ? 'distance' : 'equal'),
    names,
    sample.coordinates && centroidsOf(sample.coordinates, members),
  );
  if (smoothing === 1 && names.some((_, j) => !links.some((link, cell) => link > 0 && cell % N === j))) {
    throw new FaroutError('INVALID_OPTION', 'With a smoothing of 1, every group must lend to some other.');
  }

  return ops.scope(async (ops) => {
    const { host } = ops;
    const scaling = await madScaling(ops, sample);
    const u = host.load([sample.matrix], [scaling], 1e12);
    const all = await asSample(host, u);
    const robust = n > 2 * p + 1 ? await momentsOf(host, all, 'mcd', seed, { h, correction: false }) : undefined;
    const target = robust && !robust.fit.exactFit ? robust : await momentsOf(host, all, 'mrcd', seed, { h });
    const { values, vectors } = await host.eigen(target.scatter);
    const roots = await host.sqrt(host.max(values, 1e-10));
    const z = await host.matmul(host.div(vectors, roots), u);
    const back = await host.mul(vectors, roots);
    const groups: Group[] = [];
    for (const rows of members)
      groups.push(await prepareGroup(host, z, rows, subsetSize(h, rows.length), maxCondition));
    const exact = await padGroups(host, z, groups);
    const padded = await padGroups(ops, ops.adopt(z), groups);
    const width = exact.x.shape[2];

    const fitAt = (lambda: number): Promise<SsmrcdFit> =>
      ops.scope(async (ops) => {
        const { host } = ops;
        const mixing = links.map((link, cell) => lambda * link + (cell % (N + 1) === 0 ? 1 - lambda : 0));
        const masks = await searchGroups(
          ops,
          padded,
          groups,
          ops.upload([1, N, N], mixing),
          options.starts ?? 6 * N,
          randomStream(seed, Stream.ssmrcdStarts),
        );
        const { center, scatter } = await smoothedFit(
          host,
          exact,
          groups,
          host.upload([1, N, N], mixing),
          host.upload([N, 1, width], masks),
        );
        const squares = await valuesOf(
          host,
          await host.distances(exact.x, center, (await host.cholesky(scatter)).whitener),
        );
        const kept = squares
          .filter((_, cell) => cell % width < members[Math.floor(cell / width)].length)
          .sort()
          .subarray(0, sumOf(masks));
        return host.read({
          ...grouping,
          scaling,
          centers: await host.matmul(back, center, { transposeA: true }),
          scatters: await host.matmul(host.matmul(back, scatter, { transposeA: true }), back),
          subsets: members.map((rows, g) => rows.filter((_, i) => masks[g * width + i])),
          rho: groups.map(({ rho }) => rho),
          smoothing: lambda,
          residual: sumOf(kept.map(Math.sqrt)) / kept.length,
        });
      });

    let best = await fitAt(smoothing === 'auto' ? 0 : smoothing);
    for (let step = 1; smoothing === 'auto' && step <= 20; step++) {
      const fit = await fitAt(step / 20);
      if (fit.residual < best.residual) best = fit;
    }
    return best;
  });
}
