import { sameIndices, type Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';

/** The first `count` principal axes of y [1, p, m], as orthonormal rows, from the smaller of its Gram matrices. */
export function principalAxes(host: HostOps, y: Tensor, count: number): Promise<Tensor> {
  const [, p, m] = y.shape;
  return host.scope(async (host) => {
    const gram = await host.matmul(y, y, p <= m ? { transposeB: true } : { transposeA: true });
    const { vectors } = await host.eigen(gram);
    const leading = await host.gather(vectors, { rows: sameIndices(range(0, Math.min(count, p, m))) });
    if (p <= m) return leading;
    const axes = await host.matmul(leading, y, { transposeB: true });
    return host.div(axes, host.sqrt(host.sumSquares(axes, 'columns')));
  });
}
