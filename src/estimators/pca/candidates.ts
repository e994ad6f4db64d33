/** The three sources of robust principal axes: a scatter matrix, projection pursuit, and the depth covariance. */
import { sameIndices, type Tensor } from '../../backend/contract.js';
import type { HostOps, Ops } from '../../backend/ops.js';
import { randomStream, Stream } from '../../core/random.js';
import { valuesOf } from '../common/tensors.js';
import { sumOf } from '../../core/lists.js';
import { asSample } from '../common/whitening.js';
import { momentsOf } from '../scatter/moments.js';
import { peripheralities } from '../signs/ranks.js';
import { spatialMedianOf, spatialSigns } from '../signs/spatial-median.js';
import type { ScatterName } from '../table.js';
import { principalAxes } from './axes.js';
import { pursuitAxes, type PursuitScale, scalesOf } from './pursuit.js';

/** Of a host tensor x [1, p, n]. */
export interface CandidateAxes {
  readonly center: Tensor;
  /** Each is [1, 1, p]. They come one at a time, since pursuit pays for each. */
  readonly axes: AsyncIterable<Tensor>;
  scaleAlong(axis: Tensor): Promise<number>;
  readonly totalVariance: number;
}

/** Pursuit projects all rows on each direction, so it tries a sample of the rows of a long table. */
const DEFAULT_PURSUIT_DIRECTIONS = 2000;

async function* oneAtATime(host: HostOps, axes: Tensor): AsyncGenerator<Tensor> {
  for (let k = 0; k < axes.shape[1]; k++) yield host.gather(axes, { rows: sameIndices(Int32Array.of(k)) });
}

/** The spatial median, and one robust scale for both the axes and the variables. */
async function centerAndScales(host: HostOps, x: Tensor, scale: PursuitScale): Promise<Omit<CandidateAxes, 'axes'>> {
  const p = x.shape[1];
  const center = await spatialMedianOf(host, x);
  const variableScales = await scalesOf(host, x, scale, p);
  return {
    center,
    scaleAlong: async (axis) => (await scalesOf(host, await host.matmul(axis, x), scale, p))[0],
    totalVariance: sumOf(variableScales.map((value) => value * value)),
  };
}

export async function axesOfScatter(ops: Ops, x: Tensor, name: ScatterName, seed: number): Promise<CandidateAxes> {
  const { host } = ops;
  const { center, scatter } = await momentsOf(ops, await asSample(host, x), name, seed);
  const { values, vectors } = await host.eigen(scatter);
  return {
    center,
    axes: oneAtATime(host, vectors),
    async scaleAlong(axis) {
      const [variance] = await valuesOf(
        host,
        await host.matmul(host.matmul(axis, scatter), axis, { transposeB: true }),
      );
      return Math.sqrt(Math.max(0, variance));
    },
    totalVariance: sumOf(await valuesOf(host, values)),
  };
}

export async function axesByPursuit(
  ops: Ops,
  x: Tensor,
  { scale = 'qn', directions = DEFAULT_PURSUIT_DIRECTIONS }: { scale?: PursuitScale; directions?: number },
  seed: number,
): Promise<CandidateAxes> {
  const n = x.shape[2];
  const spread = await centerAndScales(ops.host, x, scale);
  const rows = randomStream(seed, Stream.pcaCandidates).sample(n, Math.min(n, directions));
  const centred = await ops.host.sub(x, spread.center);
  return { ...spread, axes: pursuitAxes(ops, centred, rows, scale) };
}

/** The leading axes of the depth rank vectors (Majumdar and Chatterjee, 2022). */
export async function axesByDepth(
  ops: Ops,
  x: Tensor,
  { count, directions }: { count: number; directions?: number },
  seed: number,
): Promise<CandidateAxes> {
  const { host } = ops;
  const spread = await centerAndScales(host, x, 'mad');
  const lengths = await peripheralities(ops, await asSample(host, x), { directions }, seed);
  const signs = await spatialSigns(host, x, spread.center);
  const ranks = await host.mul(signs, host.upload([1, 1, lengths.length], lengths));
  return { ...spread, axes: oneAtATime(host, await principalAxes(host, ranks, count)) };
}
