/** From a raw estimate to the final one: consistency, reweighting, and exact fits. All in float64. */
import { type Precision, sameIndices, type Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import {
  chiSquareProbability,
  chiSquareQuantile,
  consistencyFactor,
  hotellingQuantile,
} from '../../core/distributions.js';
import { FaroutError } from '../../core/errors.js';
import { range } from '../../core/matrix.js';
import { BOOLEAN, oneOf, parameter, type ParameterTable, refuseUnused } from '../../core/parameters.js';
import { plural } from '../../core/text.js';
import { type DenseFit, weightedFit } from '../scatter/classical.js';
import type { ScatterFit } from '../scatter/fit.js';
import { marked, quantileOf, sumOf, valuesOf } from '../common/tensors.js';
import { efficiencyOf, REWEIGHTING_LEVEL } from './efficiency.js';

export interface ReweightOptions {
  /** Keep the rows within the 97.5% point, drop only the tail in excess of χ², or stay raw. Default `fixed`. */
  readonly reweight?: 'fixed' | 'adaptive' | 'none';
  /** Whether the 97.5% point allows for the raw scatter's own error, which is large at small n/p. Default true. */
  readonly correction?: boolean;
}

export const REWEIGHT_PARAMETERS: ParameterTable<ReweightOptions> = {
  reweight: parameter(
    oneOf(['fixed', 'adaptive', 'none']),
    'Keep the rows within the 97.5% point, drop only the excess tail, or stay raw',
    'fixed',
  ),
  correction: parameter(BOOLEAN, 'Allow for small samples; false takes distances as χ²', true),
};

/** The options with this default for `correction`, where it applies. */
export function withCorrection<Options extends ReweightOptions>(options: Options, fallback: boolean): Options {
  return options.reweight === 'adaptive' ? options : { ...options, correction: options.correction ?? fallback };
}

/** Added to standardised scatters in a search. A subset on a hyperplane then wins, and stays on it. */
export const RIDGE: Readonly<Record<Precision, number>> = { float64: 1e-10, float32: 1e-5 };
/** In an exact fit, rows beyond this χ² probability are taken to be off the hyperplanes, or gross outliers on them. */
const EXACT_LEVEL = 1 - 1e-9;

export interface ReweightedFit extends ScatterFit {
  readonly metric: DenseFit['metric'];
  readonly scatter: DenseFit['scatter'];
  /** The metric to flag by, and its squared cutoff for a false-alarm rate. */
  readonly flagging: { readonly metric: ScatterFit['metric']; cutoff(alpha: number): number };
}

export interface Raw {
  readonly fit: DenseFit;
  /** How to make it consistent: by this factor, or by matching the median distance to χ². */
  readonly scaling: number | 'median';
  /** The degrees of freedom of a Wishart matrix that varies as much. */
  readonly degrees: number;
  readonly level?: number;
}

/** Hardin and Rocke's (2005) degrees of freedom for the MCD, with Green and Martin's (2017) small-sample fit. */
function mcdDegrees(n: number, p: number, h: number): number {
  if (h === n) return n - 1;
  const asymptotic = n * efficiencyOf(p, h / n).raw.diagonal;
  const adjusted = asymptotic * Math.exp((12.746 - (14.546 * h) / n + 0.127 * p) / n ** (0.559 + (0.149 * h) / n));
  return Math.max(p, Math.min(h - 1, adjusted));
}

/** Gervini's (2003) cutoff: rows from this squared distance on are the tail in excess of χ². */
export function adaptiveCutoff(squares: Float64Array, p: number): { excess: number; cutoff: number } {
  const n = squares.length;
  const start = chiSquareQuantile(REWEIGHTING_LEVEL, p);
  const tail = squares.filter((square) => square >= start).sort();
  const excess = tail.reduce(
    (most, square, i) => Math.max(most, chiSquareProbability(square, p) - (n - tail.length + i) / n),
    0,
  );
  return { excess, cutoff: excess === 0 ? Infinity : (tail.at(-1 - Math.floor(excess * n + 1e-9)) ?? start) };
}

function scaled(fit: DenseFit, factor: number): DenseFit {
  const { center, whitener } = fit.metric;
  return {
    ...fit,
    metric: { center, whitener: { ...whitener, data: whitener.data.map((cell) => cell / Math.sqrt(factor)) } },
    scatter: { ...fit.scatter, data: fit.scatter.data.map((cell) => cell * factor) },
    logDet: fit.logDet + center.data.length * Math.log(factor),
    squaredDistances: fit.squaredDistances.map((square) => square / factor),
  };
}

async function exactFitOf(
  host: HostOps,
  u: Tensor,
  { scatter, metric, deficiency }: DenseFit,
): Promise<ScatterFit['exactFit']> {
  const [, p, n] = u.shape;
  const { vectors } = await host.eigen(host.upload(scatter.shape, scatter.data));
  const normals = await host.gather(vectors, { rows: sameIndices(range(p - deficiency, p)) });
  const offsets = await host.matmul(normals, host.sub(u, host.uploadAll(metric).center));
  const rows = (await valuesOf(host, await host.sumSquares(offsets, 'rows'))).filter(
    (square) => square <= RIDGE.float64,
  ).length;
  host.warn(
    `Exact fit: ${rows} of the ${n} rows lie on ${plural(deficiency, 'hyperplane')}, so the scatter is singular and any row off it is far out.`,
  );
  return host.read({ normals, rows });
}

/** u [1, p, n] is the standardised data. */
export async function reweight(
  host: HostOps,
  u: Tensor,
  given: Raw,
  options: ReweightOptions,
): Promise<Omit<ReweightedFit, 'scaling'>> {
  const { reweight = 'fixed', correction = true } = options;
  const { level = REWEIGHTING_LEVEL } = given;
  if (reweight === 'adaptive') refuseUnused(options, ['correction'], 'on adaptive reweighting');
  const n = u.shape[2];
  const rank = Math.max(1, u.shape[1] - given.fit.deficiency);
  const point = (probability: number, degrees: number): number =>
    correction ? hotellingQuantile(probability, rank, Math.max(rank, degrees)) : chiSquareQuantile(probability, rank);
  const byMedian = async (): Promise<number> =>
    (await quantileOf(host, given.fit.squaredDistances, 0.5)) / chiSquareQuantile(0.5, rank) || 1;
  const raw = scaled(
    given.fit,
    given.scaling === 'median' || reweight === 'adaptive' ? await byMedian() : given.scaling,
  );

  let final = raw;
  let weights = undefined as Float64Array | undefined;
  let flagging = { metric: raw.metric, cutoff: (alpha: number) => point(1 - alpha, given.degrees) };
  if (reweight !== 'none') {
    const reach =
      reweight === 'fixed'
        ? point(level, given.degrees)
        : adaptiveCutoff(raw.squaredDistances, rank).cutoff * (1 - 1e-9);
    weights = raw.squaredDistances.map((square) => Number(square <= reach));
    const kept = sumOf(weights);
    const factor = reweight === 'fixed' ? (consistencyFactor(level, rank) * kept) / Math.max(1, kept - 1) : 1;
    final = await weightedFit(host, u, weights, factor, RIDGE.float64);
    const farthest = raw.squaredDistances.reduce((a, b) => Math.max(a, b), chiSquareQuantile(level, rank));
    flagging =
      reweight === 'fixed'
        ? { metric: final.metric, cutoff: (alpha) => point(1 - alpha, kept - 1) * (correction ? 1 + 1 / kept : 1) }
        : { metric: raw.metric, cutoff: () => Math.min(reach, farthest * (1 + 1e-6)) };
  }

  const exactFit = final.deficiency > 0 ? await exactFitOf(host, u, final) : undefined;
  if (exactFit && exactFit.rows < n)
    flagging = { metric: final.metric, cutoff: () => chiSquareQuantile(EXACT_LEVEL, rank) };
  return { ...final, raw: { center: raw.metric.center, scatter: raw.scatter }, weights, exactFit, flagging };
}

/** The estimate that rests on an h-subset, given as a mask. */
export async function fromSubset(
  host: HostOps,
  u: Tensor,
  mask: Float64Array,
  scaling: 'consistency' | 'median',
  options: ReweightOptions,
): Promise<Omit<ReweightedFit, 'scaling'>> {
  const subset = marked(mask);
  const n = mask.length;
  const h = subset.length;
  const fit = await weightedFit(host, u, mask, h / (h - 1), RIDGE.float64);
  const rank = Math.max(1, u.shape[1] - fit.deficiency);
  const raw = {
    fit,
    degrees: mcdDegrees(n, rank, h),
    scaling: scaling === 'median' ? scaling : consistencyFactor(h / n, rank),
  };
  return { ...(await reweight(host, u, raw, options)), subset, logDet: fit.logDet };
}

/** `h` for a subset whose covariance must be regular. A share is raised to `least` if need be. */
export function regularSubsetSize(h: number, n: number, least: number): number {
  const count = h <= 1 ? Math.max(least, Math.floor(Number((h * n).toFixed(6)))) : h;
  if (count >= least && count <= n) return count;
  throw new FaroutError('INVALID_OPTION', `For this data, h must be from ${least} to ${n}, not ${count}.`);
}
