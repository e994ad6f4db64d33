/**
 * Which groups of the cellwise mixture can be told apart. Between two groups that cannot, the mixing is not identified:
 * the fit would split their rows by chance into two distributions that are each too narrow.
 */
import type { HostOps } from '../../backend/ops.js';
import { chiSquareQuantile } from '../../core/distributions.js';
import { joined } from '../../core/matrix.js';
import { valuesOf } from '../common/tensors.js';
import type { Normal } from '../missing/normal.js';
import { EFFICIENCY } from './cell-model.js';

export interface FittedGroup {
  readonly size: number;
  /** From the medians and MADs, which resist almost half of the rows following another group. */
  readonly start: Normal;
  /** The fit in which no row leaves its group. */
  readonly loyal: Normal;
}

/** The share of alike pairs of groups that the likelihood ratio test finds alike. */
const TEST_LEVEL = 0.975;
/** Two equal normal distributions whose centres are more standard deviations apart than this make two modes. */
const MIN_SEPARATION = 2;

function areSeparated({ start: a }: FittedGroup, { start: b }: FittedGroup): boolean {
  const p = a.mean.length;
  return a.mean.some((center, j) => {
    const variance = Math.max(a.covariance[j * p + j], b.covariance[j * p + j]);
    return Math.abs(center - b.mean[j]) > MIN_SEPARATION * Math.sqrt(variance);
  });
}

/** The covariance of the two groups' rows together. */
function pooledCovariance(a: FittedGroup, b: FittedGroup): Float64Array {
  const p = a.loyal.mean.length;
  const share = a.size / (a.size + b.size);
  const offset = a.loyal.mean.map((center, j) => center - b.loyal.mean[j]);
  return a.loyal.covariance.map((value, cell) => {
    const within = share * value + (1 - share) * b.loyal.covariance[cell];
    const between = share * (1 - share) * offset[Math.floor(cell / p)] * offset[cell % p];
    return within + between;
  });
}

function logDeterminants(host: HostOps, covariances: readonly Float64Array[], p: number): Promise<Float64Array> {
  return host.scope(async (host) => {
    const { logDet } = await host.cholesky(host.upload([covariances.length, p, p], joined(Float64Array, covariances)));
    return valuesOf(host, logDet);
  });
}

/**
 * For each two groups, whether they differ: by the likelihood ratio test, or because their medians are far apart. That
 * test is too ready with few rows per column. So it counts only where some pair also meets Schwarz's stricter criterion.
 */
export async function distinctGroups(host: HostOps, groups: readonly FittedGroup[]): Promise<boolean[][]> {
  const p = groups[0].loyal.mean.length;
  const parameterCount = (p * (p + 3)) / 2;
  const critical = chiSquareQuantile(TEST_LEVEL, parameterCount) / EFFICIENCY;
  const covariances = groups.map(({ loyal }) => loyal.covariance);
  const pooledCovariances = groups.flatMap((a) => groups.map((b) => pooledCovariance(a, b)));
  const logDets = await logDeterminants(host, covariances, p);
  const pooledLogDets = await logDeterminants(host, pooledCovariances, p);

  const contrasts = groups.map((a, g) =>
    groups.map((b, k) => {
      const size = a.size + b.size;
      const likelihoodRatio = size * pooledLogDets[g * groups.length + k] - a.size * logDets[g] - b.size * logDets[k];
      return {
        isSeparated: areSeparated(a, b),
        isSignificant: likelihoodRatio > critical,
        meetsSchwarz: likelihoodRatio > parameterCount * Math.log(size),
      };
    }),
  );
  const anyDiffer = contrasts.flat().some(({ meetsSchwarz }) => meetsSchwarz);
  return contrasts.map((ofGroup) =>
    ofGroup.map(({ isSeparated, isSignificant }) => isSeparated || (anyDiffer && isSignificant)),
  );
}
