/** Robust principal components, with the score and orthogonal distances of Hubert, Rousseeuw and Vanden Branden (2005). */
import { type HostTensor, reshape, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { chiSquareQuantile, normalQuantile } from '../../core/distributions.js';
import { FaroutError } from '../../core/errors.js';
import type { Scaling } from '../../core/scaling.js';
import {
  BOOLEAN,
  oneOf,
  parameter,
  type ParameterTable,
  PROBABILITY,
  refuseUnused,
  wholeNumber,
} from '../../core/parameters.js';
import { randomStream, Stream } from '../../core/random.js';
import { principalAxes } from './axes.js';
import { asSample } from '../common/whitening.js';
import { madScaling, requireShape, type Sample, sizeOf } from '../common/sample.js';
import { momentsOf } from '../scatter/moments.js';
import { peripheralities } from '../signs/ranks.js';
import { spatialMedianOf, spatialSigns } from '../signs/spatial-median.js';
import { SCATTER, type ScatterName } from '../table.js';
import { partOf, robustSpread, sumOf, valuesOf } from '../common/tensors.js';
import { pursuitAxes, type Scale, SCALES, scalesOf } from './pursuit.js';
import { splineBasis } from './splines.js';

export interface PcaSettings {
  /** Default: the fewest that hold 80% of the robust variance, up to 10. */
  readonly components?: number;
  /** Where the axes come from: projection pursuit, the depth covariance, or a scatter by name. Default `depth`. */
  readonly axes?: 'pursuit' | 'depth' | ScatterName;
  /** The scale that pursuit maximises. Default `qn`. */
  readonly scale?: Scale;
  /** For pursuit, the most rows to try as directions (default 2000); for depth, the number of directions. */
  readonly directions?: number;
  /** Whether each column is divided by its MAD first. */
  readonly standardize?: boolean;
  /** For rows that are curves: the number of cubic splines to project them on first. */
  readonly splines?: number;
  /** The level of each of the two cutoffs. Default 0.025. */
  readonly alpha?: number;
}

export const PCA_PARAMETERS: ParameterTable<PcaSettings> = {
  components: parameter(
    wholeNumber(1, 1000),
    'Number of components',
    'the fewest that hold 80% of the variance, up to 10',
  ),
  axes: parameter(
    oneOf(['pursuit', 'depth', ...(SCATTER.choices ?? [])]),
    'Projection pursuit, the depth covariance, or a scatter',
    'depth',
  ),
  scale: parameter(oneOf(SCALES), 'The scale that pursuit maximises', 'qn'),
  directions: parameter(
    wholeNumber(1, 1_000_000),
    'For pursuit, the most rows to try as directions; for depth, its directions',
    '2000 for pursuit',
  ),
  standardize: parameter(BOOLEAN, 'Divide each column by its MAD first', 'true for detect, false for farout pca'),
  splines: parameter(wholeNumber(4, 2000), 'For curves: the number of cubic splines to project on'),
  alpha: parameter(PROBABILITY, 'The level of each of the two cutoffs', 0.025),
};

export interface Subspace {
  /** Turns standardised rows into spline coefficients first, where there are splines. */
  readonly analysis?: HostTensor;
  readonly center: HostTensor;
  /** Orthonormal rows [1, q, k], and the robust scale [1, q, 1] along each. */
  readonly axes: HostTensor;
  readonly units: HostTensor;
  readonly scoreCutoff: number;
  /** 0 where the axes span everything. */
  readonly orthogonalCutoff: number;
}

const SHARE = 0.8;
const MAX_BY_DEFAULT = 10;
const CANDIDATES = 2000;
const MAX_RANK = 4000;
/** In standardised units. Below it, a scale or an orthogonal distance is rounding noise. */
const NOISE = 1e-6;

type OnOps = Record<'center' | 'axes' | 'units', Tensor> & { analysis?: Tensor };

/** The scores [1, q, n] of x, and its score and orthogonal distances. */
export async function subspaceDistances(
  ops: Ops,
  { analysis, center, axes, units }: OnOps,
  x: Tensor,
): Promise<Record<'scores' | 'within' | 'off', Tensor>> {
  const centred = await ops.sub(analysis ? await ops.matmul(analysis, x) : x, center);
  const scores = await ops.matmul(axes, centred);
  const lengths = async (y: Tensor): Promise<Tensor> => ops.sqrt(ops.sumSquares(y, 'rows'));
  const residuals = await ops.sub(centred, ops.matmul(axes, scores, { transposeA: true }));
  return { scores, within: await lengths(await ops.div(scores, units)), off: await lengths(residuals) };
}

interface Candidates {
  readonly center: Tensor;
  readonly axes: AsyncIterable<Tensor>;
  scaleAlong(axis: Tensor): Promise<number>;
  /** The total variance. */
  readonly total: number;
}

async function candidateAxes(
  ops: Ops,
  x: Tensor,
  most: number,
  options: PcaSettings,
  seed: number,
): Promise<Candidates> {
  const { host } = ops;
  const [, p, n] = x.shape;
  const { axes: source = 'depth', directions } = options;
  async function* rowsOf(all: Tensor): AsyncGenerator<Tensor> {
    for (let k = 0; k < all.shape[1]; k++) yield partOf(host, reshape(all, [all.shape[1], 1, p]), k, all.shape[1]);
  }
  if (source !== 'pursuit' && source !== 'depth') {
    const { center, scatter } = await momentsOf(ops, await asSample(host, x), source, seed);
    const { values, vectors } = await host.eigen(scatter);
    const scaleAlong = async (axis: Tensor): Promise<number> =>
      Math.sqrt(
        Math.max(
          0,
          (await valuesOf(host, await host.matmul(host.matmul(axis, scatter), axis, { transposeB: true })))[0],
        ),
      );
    return { center, axes: rowsOf(vectors), scaleAlong, total: sumOf(await valuesOf(host, values)) };
  }

  const center = await spatialMedianOf(host, x);
  const scale = source === 'pursuit' ? (options.scale ?? 'qn') : 'mad';
  const shared = {
    center,
    scaleAlong: async (axis: Tensor) => (await scalesOf(host, await host.matmul(axis, x), scale, p))[0],
    total: sumOf((await scalesOf(host, x, scale, p)).map((unit) => unit * unit)),
  };
  if (source === 'pursuit') {
    const candidates = randomStream(seed, Stream.pcaCandidates).sample(n, Math.min(n, directions ?? CANDIDATES));
    return { ...shared, axes: pursuitAxes(ops, await host.sub(x, center), candidates, scale) };
  }
  const lengths = host.upload([1, 1, n], await peripheralities(ops, await asSample(host, x), { directions }, seed));
  return {
    ...shared,
    axes: rowsOf(await principalAxes(host, await host.mul(spatialSigns(host, x, center), lengths), most)),
  };
}

/** The sign of each axis makes its largest loading positive. */
async function signed(ops: Ops, axis: Tensor): Promise<Tensor> {
  const largest = (await valuesOf(ops, axis)).reduce((best, cell) => (Math.abs(cell) > Math.abs(best) ? cell : best));
  return ops.mul(axis, largest < 0 ? -1 : 1);
}

export async function fitPca(
  ops: Ops,
  sample: Sample,
  options: PcaSettings,
  standardize: boolean,
  seed: number,
): Promise<{ scaling: Scaling; state: Subspace; synthesis?: Tensor; total: number }> {
  const { host } = ops;
  const { n, p } = sizeOf(sample);
  const { components, splines, alpha = 0.025, axes: source = 'depth' } = options;
  if (source !== 'pursuit')
    refuseUnused(options, source === 'depth' ? ['scale'] : ['scale', 'directions'], `on the axes ${source}`);
  if (splines) refuseUnused(options, ['standardize'], 'with splines, which keep the units of the curves');
  requireShape(n >= 3, sample, 'pca', 'at least 3 rows', 'ensemble');
  requireShape(
    source === 'pursuit' || Math.min(n, p) <= MAX_RANK,
    sample,
    'pca',
    `at most ${MAX_RANK} rows or columns, or axes by pursuit`,
    'ensemble',
  );
  const rank = Math.min(splines ?? p, n - 1);
  if ((splines ?? 0) > p || (components ?? 0) > rank) {
    throw new FaroutError('INVALID_OPTION', `This data allows at most ${p} splines and ${rank} components.`);
  }

  const scaling = await madScaling(ops, sample, !splines && (options.standardize ?? standardize));
  const u = host.load([sample.matrix], [scaling]);
  const { analysis, synthesis } = splines
    ? await splineBasis(host, scaling.columns, splines)
    : { analysis: undefined, synthesis: undefined };
  const x = analysis ? await host.matmul(analysis, u) : u;
  const most = components ?? Math.max(1, Math.min(MAX_BY_DEFAULT, rank, Math.floor(n / 4)));
  const { center, axes: found, scaleAlong, total } = await candidateAxes(ops, x, most, options, seed);
  const [axes, units]: [Tensor[], number[]] = [[], []];
  for await (const axis of found) {
    const unit = await scaleAlong(axis);
    if (unit < NOISE && axes.length > 0) break;
    axes.push(await signed(host, axis));
    units.push(Math.max(unit, NOISE));
    if (axes.length === most || (!components && sumOf(units.map((value) => value * value)) >= SHARE * total)) break;
  }
  if (axes.length < (components ?? 0)) ops.warn(`The data has spread in only ${axes.length} components.`);

  const fitted = {
    analysis,
    center,
    axes: await host.concat(axes, 'rows'),
    units: host.upload([1, units.length, 1], units),
  };
  const off = await valuesOf(host, (await subspaceDistances(host, fitted, u)).off);
  const spread = await robustSpread(
    host,
    off.map((distance) => distance ** (2 / 3)),
    'mad',
  );
  const orthogonalCutoff =
    axes.length === x.shape[1] ? 0 : Math.max(NOISE, (spread.center + normalQuantile(1 - alpha) * spread.scale) ** 1.5);
  return {
    scaling,
    synthesis,
    total,
    state: {
      ...(await host.read(fitted)),
      scoreCutoff: Math.sqrt(chiSquareQuantile(1 - alpha, axes.length)),
      orthogonalCutoff,
    },
  };
}
