/** Orthogonal directions, each searched for in the complement of those before. */
import { sameIndices, type Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';
import { identity, valuesOf } from '../common/tensors.js';

/** Each tensor row, scaled to length 1. */
export async function unitRows(host: HostOps, rows: Tensor): Promise<Tensor> {
  return host.div(rows, host.sqrt(host.sumSquares(rows, 'columns')));
}

/** An orthonormal basis [B, q − 1, q] of what is orthogonal to d [B, 1, q], from Householder's reflection. */
async function complementOf(host: HostOps, d: Tensor): Promise<Tensor> {
  const q = d.shape[2];
  // v = d + sign(d₁) e₁, which does not cancel where d is near e₁.
  const cells = await valuesOf(host, d);
  const shifted = cells.map((cell, i) => (i % q > 0 ? cell : cell + (cell < 0 ? -1 : 1)));
  const v = await unitRows(host, host.upload(d.shape, shifted));
  const reflection = await host.sub(identity(host, q), host.mul(host.matmul(v, v, { transposeA: true }), 2));
  return host.gather(reflection, { rows: sameIndices(range(1, q)) });
}

/**
 * Orthonormal rows [chains, count, p] for y [1, p, n]. `find` is given the data [chains, q, n] in the complement of
 * the directions so far, and returns the next one [chains, 1, q].
 */
export function successiveDirections(
  host: HostOps,
  y: Tensor,
  { chains, count }: { chains: number; count: number },
  find: (host: HostOps, deflated: Tensor) => Promise<Tensor>,
): Promise<Tensor> {
  return host.scope(async (host) => {
    const directions: Tensor[] = [];
    let basis = await host.gather(identity(host, y.shape[1]), { items: new Int32Array(chains) });
    while (directions.length < count) {
      await host.progress('directions')(directions.length, count);
      if (basis.shape[1] === 1) {
        directions.push(basis);
        continue;
      }
      const d = await host.scope(async (host) => find(host, await host.matmul(basis, y)));
      directions.push(await host.matmul(d, basis));
      basis = await host.matmul(complementOf(host, d), basis);
    }
    return host.concat(directions, 'rows');
  });
}
