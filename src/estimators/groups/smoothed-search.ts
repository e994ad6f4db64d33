/**
 * Step 3 of ssMRCD's Algorithm 1: the C-steps, for all groups and starts in one batch. The target is the identity.
 * A combination is one subset for each of the N groups. In a batch of S combinations, item g · S + s is group g's
 * subset in combination s. Equation numbers are those of chapter 2 of Puchhammer's thesis.
 */
import { reshape, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import type { Random } from '../../core/random.js';
import { logSumExp } from '../../core/weighted.js';
import { identity, perItem, valuesOf } from '../common/tensors.js';
import { sumOf } from '../../core/lists.js';
import type { PreparedGroup } from './group-starts.js';

/** The groups as one batch, padded so that the same count of smallest distances selects each group's h rows. */
export interface PaddedGroups {
  readonly groups: readonly PreparedGroup[];
  /** [N, p, width]. */
  readonly x: Tensor;
  /** 1 for a real row and 0 for padding, [N, 1, width]. */
  readonly isReal: Tensor;
  /** The distances that the padding gets, and 0 for a real row. */
  readonly paddingDistances: Tensor;
  /** The largest h. */
  readonly selectionSize: number;
}

export interface SmoothingProblem extends PaddedGroups {
  /** (1 − λ) I + λ W, as [1, N, N]. */
  readonly smoother: Tensor;
}

interface BestCombination {
  /** The logarithm of the objective (2.3). */
  readonly logObjective: number;
  /** The groups' subsets as masks, [N · width]. */
  readonly masks: Float64Array;
}

/** C-steps usually settle within a few rounds. But all groups move at once, so no theorem says that they must. */
const MAX_STEPS = 200;
/** The distance of the padding that fills a group's h up to the largest. No real row is nearer. */
const ALWAYS_SELECTED = -1;
/** The distance of the other padding: huge, but finite in each precision. */
const NEVER_SELECTED = { float64: 1e300, float32: 1e38 };
/** A tensor of one batch of combinations may be as large as this many tiles. */
const TILES_PER_BATCH = 2;

export async function padGroups(ops: Ops, z: Tensor, groups: readonly PreparedGroup[]): Promise<PaddedGroups> {
  const selectionSize = Math.max(...groups.map(({ h }) => h));
  const width = selectionSize + Math.max(...groups.map(({ rows, h }) => rows.length - h));
  const indices = new Int32Array(groups.length * width);
  const isReal = new Float64Array(groups.length * width);
  const paddingDistances = new Float64Array(groups.length * width);
  groups.forEach(({ rows, h }, g) => {
    const start = g * width;
    const endOfRows = start + rows.length;
    const endOfSelected = endOfRows + selectionSize - h;
    indices.set(rows, start);
    isReal.fill(1, start, endOfRows);
    paddingDistances.fill(ALWAYS_SELECTED, endOfRows, endOfSelected);
    paddingDistances.fill(NEVER_SELECTED[ops.precision], endOfSelected, start + width);
  });
  const shape = [groups.length, 1, width] as const;
  return {
    groups,
    x: await ops.gather(z, { columns: { count: width, indices } }),
    isReal: ops.upload(shape, isReal),
    paddingDistances: ops.upload(shape, paddingDistances),
    selectionSize,
  };
}

/** The means and the smoothed scatters of the subsets [N · S, 1, width]. */
export async function smoothedFit(
  ops: Ops,
  { x, groups, smoother }: SmoothingProblem,
  subsets: Tensor,
  active?: Tensor,
): Promise<{ center: Tensor; scatter: Tensor }> {
  const [N, p] = x.shape;
  const S = subsets.shape[0] / N;
  const rhos = groups.map(({ rho }) => rho);
  const weights = groups.map(({ weight }) => weight);
  const { mean, covariance } = await ops.moments(x, subsets, { active });

  // Equation (2.2): K_i = ρ_i I + (1 − ρ_i) c_i Cov(H_i).
  const ridge = await ops.mul(identity(ops, p), perItem(ops, rhos));
  const regularised = await ops.add(ops.mul(covariance, perItem(ops, weights)), ridge);

  // Equation (2.4): Σ_i = (1 − λ) K_i + λ Σ_j ω_ij K_j. With a group's K in one row, that is one matrix product.
  const smoothed = await ops.matmul(smoother, reshape(regularised, [1, N, S * p * p]));
  return { center: mean, scatter: reshape(smoothed, regularised.shape) };
}

/** One C-step in all groups at once. It returns the next subsets, and ln det Σ_i under the present ones. */
function concentrationStep(
  ops: Ops,
  problem: SmoothingProblem,
  subsets: Tensor,
  isMoving: readonly boolean[],
): Promise<{ next: Tensor; logDets: Float64Array }> {
  const { x, groups, isReal, paddingDistances, selectionSize } = problem;
  const activeItems = groups.flatMap(() => isMoving.map(Number));
  return ops.scope(async (ops) => {
    const active = perItem(ops, activeItems);
    const { center, scatter } = await smoothedFit(ops, problem, subsets, active);
    const { whitener, logDet } = await ops.cholesky(scatter, { active });
    const logDets = await valuesOf(ops, logDet);

    const realDistances = await ops.mul(ops.distances(x, center, whitener, { active }), isReal);
    const distances = await ops.add(realDistances, paddingDistances);
    const { mask } = await ops.select(distances, selectionSize, { previous: subsets, active });
    return { next: await ops.mul(mask, isReal), logDets };
  });
}

/** Draws one start for each group, `count` times, and drops the combinations that repeat. */
function drawCombinations(groups: readonly PreparedGroup[], count: number, random: Random): number[][] {
  const distinct = new Map<string, number[]>();
  for (let draw = 0; draw < count; draw++) {
    const combination = groups.map(({ starts }) => random.integer(starts.length));
    distinct.set(combination.join(), combination);
  }
  return [...distinct.values()];
}

/** The combinations' subsets, [N · S, 1, width]. */
function startingSubsets(ops: Ops, { x, groups }: PaddedGroups, combinations: readonly number[][]): Tensor {
  const [N, , width] = x.shape;
  const S = combinations.length;
  const masks = new Float64Array(N * S * width);
  groups.forEach(({ starts }, g) => {
    combinations.forEach((combination, s) => masks.set(starts[combination[g]], (g * S + s) * width));
  });
  return ops.upload([N * S, 1, width], masks);
}

/** Takes C-steps from each of these combinations, and returns the best that they meet, or `bestSoFar`. */
async function concentrate(
  ops: Ops,
  problem: SmoothingProblem,
  combinations: readonly number[][],
  bestSoFar: BestCombination,
): Promise<BestCombination> {
  const S = combinations.length;
  const isMoving = combinations.map(() => true);
  const visited = combinations.map(() => new Set<number>());
  let subsets = startingSubsets(ops, problem, combinations);
  let best = bestSoFar;

  for (let step = 0; step < MAX_STEPS && isMoving.includes(true); step++) {
    const { next, logDets } = await concentrationStep(ops, problem, subsets, isMoving);
    for (let s = 0; s < S; s++) {
      if (!isMoving[s]) continue;
      const items = problem.groups.map((_, g) => g * S + s);
      const groupLogDets = items.map((item) => logDets[item]);

      // The objective (2.3) adds the determinants, and not their logarithms.
      const logObjective = logSumExp(groupLogDets);
      if (logObjective < best.logObjective) {
        const masks = await ops.scope(async (ops) =>
          valuesOf(ops, await ops.gather(subsets, { items: Int32Array.from(items) })),
        );
        best = { logObjective, masks };
      }

      // A combination that comes again has settled, or goes round in a cycle.
      const fingerprint = sumOf(groupLogDets);
      isMoving[s] = !visited[s].has(fingerprint);
      visited[s].add(fingerprint);
    }
    ops.free(subsets);
    subsets = next;
  }
  return best;
}

/**
 * The subsets, as masks [N · width], with the smallest objective that any step met.
 * That need not be a last step: all groups move at once, so the objective can rise.
 */
export async function searchGroups(
  ops: Ops,
  problem: SmoothingProblem,
  { starts, random }: { starts: number; random: Random },
): Promise<Float64Array> {
  const [N, p, width] = problem.x.shape;
  const combinations = drawCombinations(problem.groups, starts, random);
  const cellsPerCombination = N * Math.max(width, p * p);
  const batchSize = Math.max(1, Math.floor((TILES_PER_BATCH * ops.tileCells) / cellsPerCombination));

  let best: BestCombination = { logObjective: Infinity, masks: new Float64Array() };
  for (let start = 0; start < combinations.length; start += batchSize) {
    await ops.progress('concentration')(start, combinations.length);
    const batch = combinations.slice(start, start + batchSize);
    best = await ops.scope((ops) => concentrate(ops, problem, batch, best));
  }
  return best.masks;
}
