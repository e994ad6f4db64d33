/** Projection pursuit by a ratio of two scales, in whitened data (Alashwali and Kent, 2016). */
import { sameIndices, type Tensor } from '../backend/contract.js';
import type { HostOps } from '../backend/ops.js';
import type { Random } from '../core/random.js';
import { variableMeans, valuesOf } from './common/tensors.js';
import { climb, fourthMoments, successiveDirections, unitRows } from './kurtosis/newton.js';

export const INDICES = ['kurtosis', 't2', 'shorth'] as const;
export type Index = (typeof INDICES)[number];

const ANGLES = 360;
const RANDOM_STARTS = 20;
const CANDIDATES = 48;
const MAX_ROUNDS = 300;
const T2_STEPS = 40;

/** The index along each of the unit directions [1, k, q]. Every projection has variance 1. */
export async function indexAlong(host: HostOps, index: Index, directions: Tensor, y: Tensor): Promise<Float64Array> {
  if (index === 'kurtosis') return (await fourthMoments(host, directions, y)).map((moment) => moment - 3);
  const t = await host.matmul(directions, y);
  const n = y.shape[2];
  if (index === 'shorth') {
    const halves = await host.quantile(await host.abs(t), (Math.ceil(n / 2) - 1) / (n - 1));
    return (await valuesOf(host, halves)).map((half) => 1 / Math.max(1e-300, 2 * half) ** 2);
  }
  let center = await variableMeans(host, t);
  let variance = await variableMeans(host, await host.square(t));
  for (let step = 0; step < T2_STEPS; step++) {
    [center, variance] = await host.scope(async (host) => {
      const squares = await host.square(host.sub(t, center));
      const weights = await host.div(3, host.add(host.div(squares, variance), 2));
      const mean = await host.div(variableMeans(host, await host.mul(weights, t)), variableMeans(host, weights));
      return [mean, await variableMeans(host, await host.mul(weights, squares))];
    });
  }
  return (await valuesOf(host, variance)).map((value) => 1 / Math.max(1e-300, value));
}

/** The axes of the fourth-moment scatter, with an even scan of a plane or else random directions. */
async function startsFor(host: HostOps, y: Tensor, random: Random): Promise<Tensor> {
  const q = y.shape[1];
  const weighted = await host.mul(y, host.sqrt(host.sumSquares(y, 'rows')));
  const { vectors } = await host.eigen(await host.matmul(weighted, weighted, { transposeB: true }));
  const count = q === 2 ? ANGLES : RANDOM_STARTS;
  const more = new Float64Array(count * q).map((_, i) =>
    q === 2 ? (i % 2 ? Math.sin : Math.cos)((Math.PI * (i >> 1)) / ANGLES) : random.normal(),
  );
  return host.concat([vectors, await unitRows(host, host.upload([1, count, q], more))], 'rows');
}

async function search(host: HostOps, y: Tensor, index: Index, sign: 1 | -1, random: Random): Promise<Tensor> {
  const q = y.shape[1];
  async function bestOf(host: HostOps, candidates: Tensor): Promise<{ d: Tensor; value: number }> {
    const values = (await indexAlong(host, index, candidates, y)).map((value) => sign * value);
    const best = values.indexOf(Math.max(...values));
    return { d: await host.gather(candidates, { rows: sameIndices(Int32Array.of(best)) }), value: values[best] };
  }
  let best = await host.scope(async (host) => bestOf(host, await startsFor(host, y, random)));
  if (index === 'kurtosis') return climb(host, best.d, y, [sign]);
  // The robust indices have no useful gradient, so a cloud of candidates shrinks around the best.
  for (let round = 0, radius = q === 2 ? 0.01 : 0.3; round < MAX_ROUNDS && radius > 1e-4; round++) {
    const noise = new Float64Array(CANDIDATES * q).map(() => (radius * random.normal()) / Math.sqrt(q));
    const next = await host.scope(async (host) =>
      bestOf(host, await unitRows(host, await host.add(best.d, host.upload([1, CANDIDATES, q], noise)))),
    );
    if (next.value > best.value) best = next;
    else radius /= 2;
  }
  return best.d;
}

/** `count` orthonormal directions [1, count, p] that make the index extreme, one after the other. */
export function pursueIndex(
  host: HostOps,
  y: Tensor,
  index: Index,
  sign: 1 | -1,
  count: number,
  random: Random,
): Promise<Tensor> {
  return successiveDirections(host, y, 1, count, (host, rest) => search(host, rest, index, sign, random));
}
