/** The MRCD estimate of a chosen subset, in float64 (equations 11 to 14 of Boudt and others, 2020). */
import type { HostTensor, Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import type { ScatterFit } from '../scatter/fit.js';
import { equicorrelationPower, squaredMahalanobis } from '../scatter/metric.js';
import { identity, itemAt, variableMeans, perItem } from '../common/tensors.js';
import { marked } from '../../core/lists.js';
import { type Target, targetMatrix } from './target.js';

/** The scatter is ρ T + weight · S, for the covariance S (divisor h) of the rows that `subsets` marks. */
export interface ChosenSubsets {
  readonly subsets: HostTensor;
  readonly h: number;
  readonly rho: Float64Array;
  readonly weight: Float64Array;
}

type Refit = Pick<ScatterFit, 'metric' | 'scatter' | 'logDet' | 'squaredDistances'>;

async function refitDense(
  host: HostOps,
  u: Tensor,
  target: Target,
  { subsets, rho, weight }: ChosenSubsets,
): Promise<Refit[]> {
  const { mean: center, covariance } = await host.moments(u, host.upload(subsets.shape, subsets.data));
  const scatter = await host.add(
    host.mul(targetMatrix(host, target, u.shape[1]), perItem(host, rho)),
    host.mul(covariance, perItem(host, weight)),
  );
  const { whitener, logDet } = await host.cholesky(scatter);
  const onHost = await host.read({
    center,
    whitener,
    scatter,
    logDet,
    distances: await host.distances(u, center, whitener),
  });
  return Array.from(rho, (_, i) => ({
    metric: { center: itemAt(onHost.center, i), whitener: itemAt(onHost.whitener, i) },
    scatter: itemAt(onHost.scatter, i),
    logDet: onHost.logDet.data[i],
    squaredDistances: itemAt(onHost.distances, i).data,
  }));
}

/** For p > h: the scatter is ρ T + Y Y' for the scaled, centred subset Y [p, h], and only h × h is factorised. */
async function refitLowRank(
  host: HostOps,
  u: Tensor,
  { correlation }: Target,
  chosen: ChosenSubsets,
): Promise<Refit[]> {
  const { subsets, h, rho, weight } = chosen;
  const [, p, n] = u.shape;
  const indices = marked(subsets.data).map((cell) => cell % n);
  const rows = await host.gather(u, { columns: { count: h, indices } });
  const center = await variableMeans(host, rows);
  const roots = weight.map((value) => Math.sqrt(value / h));
  const y = await host.mul(host.sub(rows, center), perItem(host, roots));
  const solved = correlation ? await equicorrelationPower(host, correlation, -1, y) : y;

  const ridge = perItem(host, rho);
  const gram = await host.matmul(y, solved, { transposeA: true });
  const { whitener, logDet } = await host.cholesky(gram, { ridge });
  const metric = { center, factor: await host.matmul(whitener, solved, { transposeB: true }), rho: ridge, correlation };
  const onHost = await host.read({
    ...metric,
    logDet,
    spread: await host.matmul(identity(host, h), y, { transposeB: true }),
    distances: await squaredMahalanobis(host, metric, u),
  });

  return Array.from(rho, (value, i) => {
    const c = onHost.correlation?.data[i] ?? 0;
    // det(ρ T + Y Y') = det(ρ I + Y' T⁻¹ Y) · ρ^(p − h) · det T, and det T = (1 − c)^(p − 1) · (1 + (p − 1) c).
    const logDetOverTarget = onHost.logDet.data[i] + (p - h) * Math.log(value);
    return {
      metric: {
        center: itemAt(onHost.center, i),
        factor: itemAt(onHost.factor, i),
        rho: itemAt(onHost.rho, i),
        ...(onHost.correlation && { correlation: itemAt(onHost.correlation, i) }),
      },
      scatter: { diagonal: value * (1 - c), common: value * c, weight: 1, factor: itemAt(onHost.spread, i) },
      logDet: logDetOverTarget + (p - 1) * Math.log1p(-c) + Math.log1p((p - 1) * c),
      squaredDistances: itemAt(onHost.distances, i).data,
    };
  });
}

export function refitMrcd(host: HostOps, u: Tensor, target: Target, chosen: ChosenSubsets): Promise<Refit[]> {
  const refit = u.shape[1] > chosen.h && !target.matrix ? refitLowRank : refitDense;
  return host.scope((host) => refit(host, u, target, chosen));
}
