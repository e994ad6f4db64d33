/** Normal rows that resemble a table, by which a depth learns what clean new rows score. */
import type { Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import type { Random } from '../../core/random.js';
import { variableMeans } from '../common/tensors.js';

/**
 * `count` new normal rows [1, p, count] with the mean and covariance of x [1, p, m]. Each is a normal combination of
 * the centred rows, so the covariance is never formed and may be singular.
 */
export function normalTwin(host: HostOps, x: Tensor, count: number, random: Random): Promise<Tensor> {
  const m = x.shape[2];
  // A new row also differs from the sample's mean by that mean's error.
  const weightScale = Math.sqrt((1 + 1 / m) / Math.max(1, m - 1));
  const weights = new Float64Array(m * count).map(() => weightScale * random.normal());
  return host.scope(async (host) => {
    const mean = await variableMeans(host, x);
    return host.add(host.matmul(host.sub(x, mean), host.upload([1, m, count], weights)), mean);
  });
}
