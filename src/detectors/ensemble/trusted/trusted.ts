/** The default method on trusted rows: distances to the nearest of them, and the checks. Nothing is trimmed. */
import type { HostTensor, Tensor } from '../../../backend/contract.js';
import type { Ops } from '../../../backend/ops.js';
import { randomStream, someOf, Stream } from '../../../core/random.js';
import { sortedQuantile } from '../../../core/sorted.js';
import { requireShape, type Sample, sizeOf } from '../../../estimators/common/sample.js';
import type { Scorer } from '../../../estimators/common/scorer.js';
import { valuesOf } from '../../../estimators/common/tensors.js';
import type { TableVariables } from '../../../profile/types.js';
import type { TrustedFit } from '../../detector.js';
import { checker, fitChecks, largestRatio } from '../checks/checks.js';
import type { Landmarks } from '../landmarks.js';
import { WIDE_CELLS } from '../options.js';
import { fitLayout, groupsOf, loadPool, readPool } from '../pool.js';
import { drawnIn, type IndicatorLevels, indicators, levelsOf, rowReader, type Rows } from '../rows.js';
import { type CheckedTable, withEvidence } from '../score.js';
import { softened } from '../sketches.js';
import { distancesFrom, fitNeighbourhood, type Neighbourhood } from './views.js';

/** Every row that is scored is compared with all of these. */
const MAX_REFERENCES = 8192;
/** A very wide table keeps fewer, but no fewer than this. */
const MIN_REFERENCES = 256;
/** The usual scores are taken from this many of the references. */
const MAX_GAUGED_ROWS = 2048;
/** A category of more levels is left to the checks. */
const MAX_INDICATED_LEVELS = 12;
/** Rows at different levels of a flag or category are about this many scales apart. */
const LEVEL_DISTANCE = 2;
/** Evidence counts once it is stronger than in this share of the trusted rows. */
const USUAL_EVIDENCE_SHARE = 0.998;
/** Such evidence lifts a row above this share of them. */
const LIFTED_SHARE = 0.99;
/** Keeps the scores apart where nearly all trusted rows repeat each other. */
const MIN_SPREAD = 0.1;

export interface TrustedState extends CheckedTable {
  readonly levels?: IndicatorLevels;
  readonly neighbourhood: Neighbourhood;
  /** The mean of each distance over the trusted rows, [1, 2, 1]. */
  readonly units: HostTensor;
  /** The ratio that the checks reach among the trusted rows, and at least 1. */
  readonly usualRatio: number;
  readonly landmarks: Landmarks;
}

/** The variables that distances are measured in. */
function spaceOf(ops: Ops, levels: IndicatorLevels | undefined): (ops: Ops, rows: Rows) => Promise<Tensor> {
  const onDevice = levels && ops.uploadAll(levels);
  return (ops, rows) =>
    ops.scope(async (ops) => {
      const measured = await softened(ops, await drawnIn(ops, rows));
      if (!onDevice || !rows.codes) return measured;
      const atLevels = await ops.mul(indicators(ops, rows.codes, onDevice), LEVEL_DISTANCE / Math.SQRT2);
      return ops.concat([measured, atLevels], 'rows');
    });
}

function indicatedLevels({ factors }: TableVariables): IndicatorLevels | undefined {
  const levelCount = (factor: number): number => factors[factor].counts.length;
  const chosen = [...factors.keys()].filter((factor) => levelCount(factor) <= MAX_INDICATED_LEVELS);
  return chosen.length > 0 ? levelsOf(chosen, levelCount) : undefined;
}

/** The mean of the two distances, each in its unit, on a scale like that of the other members: ln(1 + d²). */
function distanceScores(ops: Ops, distances: Tensor, units: Tensor): Promise<Tensor> {
  return ops.log1p(ops.square(ops.div(ops.sum(ops.div(distances, units), 'rows'), distances.shape[1])));
}

function landmarksOf(scores: Float64Array): Landmarks {
  const sorted = scores.toSorted();
  const median = sortedQuantile(sorted, 0.5);
  const cutoff = Math.max(median + MIN_SPREAD, sortedQuantile(sorted, LIFTED_SHARE));
  return { median, cutoff, ceiling: Math.max(cutoff, sortedQuantile(sorted, 1)), commonRatio: 1 };
}

export async function fitTrusted(
  { host }: Ops,
  sample: Sample,
  variables: TableVariables,
  seed: number,
): Promise<TrustedFit<TrustedState>> {
  const { n, p } = sizeOf(sample);
  requireShape(n > 1, sample, 'novelty', 'at least 2 rows to fit on', 'ensemble without novelty');
  const size = Math.min(n, MAX_REFERENCES, Math.max(MIN_REFERENCES, Math.floor(WIDE_CELLS / p)));
  const chosen = randomStream(seed, Stream.pool).sample(n, size);
  const random = randomStream(seed, Stream.tableFit);
  const some = loadPool(host, sample, variables, someOf(chosen, MAX_GAUGED_ROWS, random));
  const layout = await fitLayout(host, some, variables, random);
  const gauged = await readPool(host, layout, some);

  const levels = indicatedLevels(variables);
  const inSpace = spaceOf(host, levels);
  const references = await readPool(host, layout, loadPool(host, sample, variables, chosen));
  const neighbourhood = await fitNeighbourhood(host, await inSpace(host, references), random);
  const distances = await distancesFrom(host, neighbourhood)(host, await inSpace(host, gauged));
  const means = await host.div(host.sum(distances, 'columns'), distances.shape[2]);
  // Where every row has copies the mean is 0, and a distance is taken as it is.
  const units = await host.add(means, host.sub(1, host.sign(means)));

  const checks = await fitChecks(host, gauged, { layout, variables }, seed);
  const ratios = await valuesOf(host, await largestRatio(host, await checker(host, checks)(host, gauged)));
  const state = await host.read({
    layout,
    levels,
    neighbourhood,
    units,
    checks,
    usualRatio: Math.max(1, sortedQuantile(ratios.sort(), USUAL_EVIDENCE_SHARE)),
    landmarks: landmarksOf(await valuesOf(host, await distanceScores(host, distances, units))),
  });
  return { scaling: variables.scaling, state, judgedWithin: groupsOf(layout) };
}

export function trustedScorer(ops: Ops, state: TrustedState): Scorer {
  const { layout, levels, neighbourhood, checks, usualRatio, landmarks } = state;
  const read = rowReader(ops, layout);
  const inSpace = spaceOf(ops, levels);
  const distancesOf = distancesFrom(ops, neighbourhood);
  const units = ops.upload(state.units.shape, state.units.data);
  const check = checker(ops, checks);
  const regressors = checks.relations.map(({ center }) => center.shape[1]);
  return {
    width: Math.max(neighbourhood.references.shape[2], neighbourhood.wide?.rows.shape[2] ?? 0, ...regressors),
    async score(ops, x, { observed }) {
      const rows = await read(ops, x, observed);
      const scores = await distanceScores(ops, await distancesOf(ops, await inSpace(ops, rows)), units);
      const ratios = await ops.scope(async (ops) => ops.div(largestRatio(ops, await check(ops, rows)), usualRatio));
      return withEvidence(ops, scores, ratios, landmarks);
    },
  };
}
