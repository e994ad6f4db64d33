/** The C-steps of ssMRCD, for all groups and starts in one batch. Here the target is the identity. */
import { reshape, sameIndices, type Tensor } from '../../backend/contract.js';
import type { HostOps, Ops } from '../../backend/ops.js';
import { consistencyFactor } from '../../core/distributions.js';
import type { Random } from '../../core/random.js';
import { logSumExp, medianOf } from '../../core/weighted.js';
import { startDistances } from '../scatter/starts.js';
import { identity, perItem, standardiseVariables, valuesOf } from '../common/tensors.js';

export interface Group {
  readonly rows: Int32Array;
  readonly h: number;
  readonly rho: number;
  /** Its own scatter is ρ I + weight · S, for the subset's covariance S with divisor h. */
  readonly weight: number;
  /** The starts that need no larger ρ, as masks over its rows. */
  readonly starts: readonly Float64Array[];
}

const MAX_SWEEPS = 200;

export function prepareGroup(
  host: HostOps,
  z: Tensor,
  rows: Int32Array,
  h: number,
  maxCondition: number,
): Promise<Group> {
  const p = z.shape[1];
  const n = rows.length;
  const factor = (consistencyFactor(h / n, p) * h) / (h - 1);
  return host.scope(async (host) => {
    const own = await host.gather(z, { columns: sameIndices(rows) });
    const { mask } = await host.select(
      await startDistances(host, await standardiseVariables(host, own, 'qn'), 'qn'),
      h,
    );
    const masks = await valuesOf(host, mask);
    const values = await valuesOf(host, await host.eigenvalues((await host.moments(own, mask)).covariance));
    const needed = Array.from({ length: mask.shape[0] }, (_, s) => {
      const excess = factor * Math.max(0, values[s * p] - maxCondition * Math.max(0, values[s * p + p - 1]));
      return Math.max(1e-6, excess / (excess + maxCondition - 1));
    });
    const rho = Math.max(...needed) <= 0.1 ? Math.max(...needed) : Math.max(0.1, medianOf(needed));
    return {
      rows,
      h,
      rho,
      weight: (1 - rho) * factor,
      starts: needed.flatMap((value, s) => (value <= rho ? [masks.subarray(s * n, (s + 1) * n)] : [])),
    };
  });
}

/** The groups side by side, [N, p, width], padded so that the same count of smallest distances serves them all. */
export interface Padded {
  readonly x: Tensor;
  /** 1 for a real row. A padded one has the distance `bias`: −1 to be always chosen, or huge. */
  readonly real: Tensor;
  readonly bias: Tensor;
  readonly count: number;
}

export async function padGroups(ops: Ops, z: Tensor, groups: readonly Group[]): Promise<Padded> {
  const count = Math.max(...groups.map(({ h }) => h));
  const width = count + Math.max(...groups.map(({ rows, h }) => rows.length - h));
  const indices = new Int32Array(groups.length * width);
  const real = new Float64Array(groups.length * width);
  const bias = new Float64Array(groups.length * width);
  groups.forEach(({ rows, h }, g) => {
    const end = g * width + rows.length;
    indices.set(rows, g * width);
    real.fill(1, g * width, end);
    bias.fill(ops.precision === 'float64' ? 1e300 : 1e38, end, (g + 1) * width).fill(-1, end, end + count - h);
  });
  const shape = [groups.length, 1, width] as const;
  return {
    x: await ops.gather(z, { columns: { count: width, indices } }),
    real: ops.upload(shape, real),
    bias: ops.upload(shape, bias),
    count,
  };
}

/** The means and smoothed scatters of subsets [N · S, 1, width], each group's S starts together. */
export async function smoothedFit(
  ops: Ops,
  { x }: Padded,
  groups: readonly Group[],
  mixing: Tensor,
  subsets: Tensor,
  active?: Tensor,
): Promise<{ center: Tensor; scatter: Tensor }> {
  const [N, p] = x.shape;
  const { mean, covariance } = await ops.moments(x, subsets, { active });
  const ridge = await ops.mul(
    identity(ops, p),
    perItem(
      ops,
      groups.map(({ rho }) => rho),
    ),
  );
  const own = await ops.add(
    ops.mul(
      covariance,
      perItem(
        ops,
        groups.map(({ weight }) => weight),
      ),
    ),
    ridge,
  );
  return {
    center: mean,
    scatter: reshape(await ops.matmul(mixing, reshape(own, [1, N, (subsets.shape[0] / N) * p * p])), own.shape),
  };
}

/** The subsets [N · width] of least summed determinant that any sweep met. All groups move at once, so it can rise. */
export async function searchGroups(
  ops: Ops,
  padded: Padded,
  groups: readonly Group[],
  mixing: Tensor,
  starts: number,
  random: Random,
): Promise<Float64Array> {
  const [N, p, width] = padded.x.shape;
  const drawn = Array.from({ length: starts }, () => groups.map((group) => random.integer(group.starts.length)));
  const combinations = [...new Map(drawn.map((picks) => [picks.join(), picks])).values()];
  const step = Math.max(1, Math.floor((2 * ops.tileCells) / (N * Math.max(width, p * p))));
  let best: { objective: number; masks: Float64Array } = { objective: Infinity, masks: new Float64Array() };
  for (let first = 0; first < combinations.length; first += step) {
    await ops.progress('concentration')(first, combinations.length);
    const chosen = combinations.slice(first, first + step);
    const S = chosen.length;
    const masks = new Float64Array(N * S * width);
    groups.forEach((group, g) => chosen.forEach((picks, s) => masks.set(group.starts[picks[g]], (g * S + s) * width)));
    await ops.scope(async (ops) => {
      let subsets = ops.upload([N * S, 1, width], masks);
      const seen = chosen.map(() => new Set<number>());
      const moving = chosen.map(() => true);
      for (let sweep = 0; sweep < MAX_SWEEPS && moving.includes(true); sweep++) {
        const before = subsets;
        subsets = await ops.scope(async (ops) => {
          const active = perItem(
            ops,
            new Float64Array(N * S).map((_, item) => Number(moving[item % S])),
          );
          const { center, scatter } = await smoothedFit(ops, padded, groups, mixing, before, active);
          const { whitener, logDet } = await ops.cholesky(scatter, { active });
          const logDets = await valuesOf(ops, logDet);
          for (const s of chosen.keys()) {
            const objective = logSumExp(groups.map((_, g) => logDets[g * S + s]));
            if (moving[s] && objective < best.objective) {
              best = {
                objective,
                masks: await valuesOf(
                  ops,
                  await ops.gather(before, { items: Int32Array.from(groups, (_, g) => g * S + s) }),
                ),
              };
            }
            // A state that comes again has settled, or goes round in a cycle.
            const state = groups.reduce((sum, _, g) => sum + logDets[g * S + s], 0);
            moving[s] &&= seen[s].size < seen[s].add(state).size;
          }
          const distances = await ops.mul(ops.distances(padded.x, center, whitener, { active }), padded.real);
          const { mask } = await ops.select(await ops.add(distances, padded.bias), padded.count, {
            previous: before,
            active,
          });
          return ops.mul(mask, padded.real);
        });
        ops.free(before);
      }
    });
  }
  return best.masks;
}
