/** The weighted spatial median, by Weiszfeld's steps with Vardi and Zhang's (2000) rule for landing on a row. */
import type { Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { quantileOf, sumOf, valuesOf } from '../common/tensors.js';

const TOLERANCE = 1e-10;
const MAX_STEPS = 500;

/** Of x [1, p, n], as [1, p, 1]. */
export function spatialMedianOf(host: HostOps, x: Tensor, weights?: Float64Array): Promise<Tensor> {
  const [, p, n] = x.shape;
  return host.scope(async (host) => {
    let center = await valuesOf(host, await host.quantile(x, 0.5));
    for (let step = 0, typical = NaN, moved = Infinity; step < MAX_STEPS && !(moved <= TOLERANCE * typical); step++) {
      await host.scope(async (host) => {
        const lengths = await valuesOf(host, await host.sqrt(host.squaredDistances(host.upload([1, p, 1], center), x)));
        if (step === 0) typical = await quantileOf(host, lengths, 0.5);
        const isOn = (row: number): boolean => lengths[row] <= 1e-14 * typical;
        const pulls = lengths.map((length, row) => (isOn(row) ? 0 : (weights?.[row] ?? 1) / length));
        const held = sumOf(lengths.map((_, row) => (isOn(row) ? (weights?.[row] ?? 1) : 0)));
        const total = sumOf(pulls);
        const force = (
          await valuesOf(host, await host.matmul(host.upload([1, 1, n], pulls), x, { transposeB: true }))
        ).map((sum, j) => sum - total * center[j]);
        const strength = Math.sqrt(sumOf(force.map((part) => part * part)));
        const share = strength > held ? (1 - held / strength) / total : 0;
        center = center.map((value, j) => value + share * force[j]);
        moved = share * strength;
      });
    }
    return host.upload([1, p, 1], center);
  });
}

/** The unit vectors from `center` to the observations; 0 for one that lies on it. */
export function spatialSigns(host: HostOps, x: Tensor, center: Tensor): Promise<Tensor> {
  return host.scope(async (host) => {
    const centred = await host.sub(x, center);
    return host.div(centred, host.sqrt(host.sumSquares(centred, 'rows')));
  });
}
