/** Fits the OEDPM members that share a dimension. */
import { ABSENT, type HostTensor, reshape, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import type { Random } from '../../core/random.js';
import { putCoefficients } from '../../estimators/oedpm/gaussians.js';
import { startMixtures } from '../../estimators/oedpm/start.js';
import { fitMixtures, hardSums, type Mixtures } from '../../estimators/oedpm/variational.js';
import { orthonormalRows, sumOf, valuesOf } from '../../estimators/common/tensors.js';

export interface Member {
  readonly random: Random;
  readonly d: number;
  /** Positions in the pool. */
  readonly rows: Int32Array;
}

export interface MemberSettings {
  readonly components: number;
  readonly full: boolean;
  readonly maxSteps: number;
  readonly threshold: number | 'iqr';
}

export interface Family {
  /** A member's variables are bases · x − shifts; [1, B · d, p] and [1, B · d, 1]. */
  readonly bases: HostTensor;
  readonly shifts: HostTensor;
  readonly coefficients: HostTensor;
  /** Of each member's log densities on its own rows, [B, 1, 1]. */
  readonly thresholds: HostTensor;
  readonly medians: HostTensor;
  readonly spreads: HostTensor;
}

/** Keeps a member whose rows mostly tie from deciding the soft score alone. */
const MIN_SPREAD = 0.05;

/** The mixtures of the components with a weight of at least 1 / (the number that own a row), and the heaviest. */
function inlierCoefficients(mixtures: Mixtures, owned: Float64Array): HostTensor {
  const [batch, components, q] = mixtures.coefficients.shape;
  const kept = Array.from({ length: batch }, (_, item) => {
    const all = Array.from({ length: components }, (_, k) => item * components + k);
    const weights = all.map((k) => mixtures.weights[k]);
    const least = Math.min(Math.max(...weights), sumOf(weights) / all.filter((k) => owned[k * q] > 0.25).length);
    return all.filter((k) => mixtures.weights[k] >= least);
  });
  const most = Math.max(...kept.map(({ length }) => length));
  const data = new Float64Array(batch * most * q);
  kept.forEach((list, item) => {
    const total = sumOf(list.map((k) => mixtures.weights[k]));
    for (let i = 0; i < most; i++) {
      if (i >= list.length) data[(item * most + i) * q] = ABSENT;
      else
        putCoefficients(
          data,
          mixtures,
          list[i],
          item * most + i,
          Math.log(mixtures.weights[list[i]] / total) - mixtures.logDets[list[i]] / 2,
        );
    }
  });
  return { shape: [batch, most, q], data };
}

function quantileOfSorted(sorted: Float64Array, probability: number): number {
  const position = probability * (sorted.length - 1);
  const low = sorted[Math.floor(position)];
  return low + (position % 1) * (sorted[Math.ceil(position)] - low);
}

/** `pool` [1, p, size] is a host tensor. */
export async function fitFamily(
  ops: Ops,
  pool: Tensor,
  members: readonly Member[],
  settings: MemberSettings,
): Promise<Family> {
  const { host } = ops;
  const batch = members.length;
  const { d } = members[0];
  const p = pool.shape[1];
  const sizes = Float64Array.from(members, ({ rows }) => rows.length);
  const m = Math.max(...sizes);
  const uniforms = new Float64Array(batch * d * p);
  const indices = new Int32Array(batch * m);
  members.forEach(({ random, rows }, item) => {
    for (let cell = item * d * p; cell < (item + 1) * d * p; cell++) uniforms[cell] = 2 * random.uniform() - 1;
    indices.set(rows, item * m);
  });
  const bases = await orthonormalRows(host, host.upload([batch, d, p], uniforms));
  const columns = { count: m, indices };
  // Projecting the whole pool is cheaper than copying each member's rows, unless the pool is much larger.
  const y = await host.scope(async (host) =>
    pool.shape[2] * d < 50 * m
      ? host.gather(reshape(await host.matmul(reshape(bases, [1, batch * d, p]), pool), [batch, d, pool.shape[2]]), {
          columns,
        })
      : host.matmul(bases, host.gather(pool, { columns })),
  );

  const { center, unit, ...problem } = await startMixtures(
    host,
    y,
    sizes,
    settings.components,
    settings.full,
    members.map(({ random }) => random),
  );
  const x = ops.adopt(problem.x);
  const mixtures = await fitMixtures(ops, { ...problem, x }, settings.maxSteps);
  const coefficients = inlierCoefficients(mixtures, await hardSums(ops, x, sizes, mixtures.coefficients));

  const densities = await valuesOf(ops, await ops.mixtureDensity(x, ops.upload(coefficients.shape, coefficients.data)));
  const sorted = Array.from(sizes, (size, item) => densities.subarray(item * m, item * m + size).sort());
  const each = (measure: (at: (probability: number) => number) => number): HostTensor => ({
    shape: [batch, 1, 1],
    data: Float64Array.from(sorted, (values) => measure((probability) => quantileOfSorted(values, probability))),
  });
  const { threshold } = settings;
  return host.read({
    bases: reshape(await host.div(bases, unit), [1, batch * d, p]),
    shifts: reshape(await host.div(center, unit), [1, batch * d, 1]),
    coefficients,
    // A row that ties with the threshold is not below it, however the two are rounded.
    thresholds: each((at) => (threshold === 'iqr' ? 2.5 * at(0.25) - 1.5 * at(0.75) : at(threshold)) - 1e-3),
    medians: each((at) => at(0.5)),
    spreads: each((at) => Math.max(MIN_SPREAD, at(0.75) - at(0.25))),
  });
}
