/** Step 2 of ssMRCD's Algorithm 1: a group's starting subsets and its ρ. Here the target is the identity. */
import { sameIndices, type Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { consistencyFactor } from '../../core/distributions.js';
import { partsOf } from '../../core/vectors.js';
import { medianOf } from '../../core/weighted.js';
import { standardiseVariables, valuesOf } from '../common/tensors.js';
import { neededShrinkage, TOLERATED_RHO } from '../mrcd/shrinkage.js';
import { startDistances } from '../scatter/starts.js';

export interface PreparedGroup {
  readonly rows: Int32Array;
  /** The size of its subsets. */
  readonly h: number;
  readonly rho: number;
  /** K of equation (2.2) is ρ I + weight · S, for the subset's covariance S with divisor h. */
  readonly weight: number;
  /** The starts that need no larger ρ, as masks over its rows. */
  readonly starts: readonly Float64Array[];
}

/** The rule as Boudt, Rousseeuw, Vanduffel and Verdonck (2020) print it, which need not give any start's ρ. */
function commonRho(neededRhos: number[]): number {
  const largest = Math.max(...neededRhos);
  return largest <= TOLERATED_RHO ? largest : Math.max(TOLERATED_RHO, medianOf(neededRhos));
}

/** For the whitened table z [1, p, n], and the group's rows in it. */
export function prepareGroup(
  host: HostOps,
  z: Tensor,
  rows: Int32Array,
  { h, maxCondition }: { h: number; maxCondition: number },
): Promise<PreparedGroup> {
  const p = z.shape[1];
  const n = rows.length;
  // The consistency factor c, and the change from the divisor h to h − 1.
  const factor = (consistencyFactor(h / n, p) * h) / (h - 1);
  return host.scope(async (host) => {
    const x = await host.gather(z, { columns: sameIndices(rows) });
    const distances = await startDistances(host, await standardiseVariables(host, x, 'qn'), 'qn');
    const { mask } = await host.select(distances, h);
    const subsets = partsOf(await valuesOf(host, mask), n);

    const { covariance } = await host.moments(x, mask);
    const eigenvalues = partsOf(await valuesOf(host, await host.eigenvalues(covariance)), p);
    const neededRhos = eigenvalues.map(
      (values) => neededShrinkage({ largest: values[0], smallest: values[p - 1] }, { factor, maxCondition }).rho,
    );
    const rho = commonRho(neededRhos);
    const starts = subsets.filter((_, start) => neededRhos[start] <= rho);
    return { rows, h, rho, weight: (1 - rho) * factor, starts };
  });
}
