/** The MRCD estimate of a chosen subset, in float64 (equations 11 to 14 of Boudt and others, 2020). */
import type { HostTensor, Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import type { ScatterFit } from '../scatter/fit.js';
import { equicorrelationPower, squaredMahalanobis } from '../scatter/metric.js';
import { identity, itemAt, variableMeans, marked, perItem } from '../common/tensors.js';
import { type Target, targetMatrix } from './target.js';

/** The scatter is ρ T + weight · S, for the covariance S (divisor h) of the rows that `subsets` marks. */
export interface Choice {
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
  { subsets, rho, weight }: Choice,
): Promise<Refit[]> {
  const { mean: center, covariance } = await host.moments(u, host.upload(subsets.shape, subsets.data));
  const scatter = await host.add(
    host.mul(targetMatrix(host, target, u.shape[1]), perItem(host, rho)),
    host.mul(covariance, perItem(host, weight)),
  );
  const { whitener, logDet } = await host.cholesky(scatter);
  const all = await host.read({
    center,
    whitener,
    scatter,
    logDet,
    distances: await host.distances(u, center, whitener),
  });
  return Array.from(rho, (_, i) => ({
    metric: { center: itemAt(all.center, i), whitener: itemAt(all.whitener, i) },
    scatter: itemAt(all.scatter, i),
    logDet: all.logDet.data[i],
    squaredDistances: itemAt(all.distances, i).data,
  }));
}

/** For p > h: the scatter is ρ T + Y Y' for the scaled, centred subset Y [p, h], and only h × h is factorised. */
async function refitLowRank(host: HostOps, u: Tensor, { correlation }: Target, choice: Choice): Promise<Refit[]> {
  const { subsets, h, rho, weight } = choice;
  const [, p, n] = u.shape;
  const indices = marked(subsets.data).map((cell) => cell % n);
  const rows = await host.gather(u, { columns: { count: h, indices } });
  const center = await variableMeans(host, rows);
  const roots = weight.map((value) => Math.sqrt(value / h));
  const y = await host.mul(host.sub(rows, center), perItem(host, roots));
  const solved = correlation ? await equicorrelationPower(host, correlation, -1, y) : y;

  const ridge = perItem(host, rho);
  const { whitener, logDet } = await host.cholesky(await host.matmul(y, solved, { transposeA: true }), { ridge });
  const metric = { center, factor: await host.matmul(whitener, solved, { transposeB: true }), rho: ridge, correlation };
  const all = await host.read({
    ...metric,
    logDet,
    spread: await host.matmul(identity(host, h), y, { transposeB: true }),
    distances: await squaredMahalanobis(host, metric, u),
  });

  return Array.from(rho, (value, i) => {
    const c = all.correlation?.data[i] ?? 0;
    return {
      metric: {
        center: itemAt(all.center, i),
        factor: itemAt(all.factor, i),
        rho: itemAt(all.rho, i),
        ...(all.correlation && { correlation: itemAt(all.correlation, i) }),
      },
      scatter: { diagonal: value * (1 - c), common: value * c, weight: 1, factor: itemAt(all.spread, i) },
      logDet: all.logDet.data[i] + (p - h) * Math.log(value) + (p - 1) * Math.log1p(-c) + Math.log1p((p - 1) * c),
      squaredDistances: itemAt(all.distances, i).data,
    };
  });
}

export function refitMrcd(host: HostOps, u: Tensor, target: Target, choice: Choice): Promise<Refit[]> {
  const refit = u.shape[1] > choice.h && !target.matrix ? refitLowRank : refitDense;
  return host.scope((host) => refit(host, u, target, choice));
}
