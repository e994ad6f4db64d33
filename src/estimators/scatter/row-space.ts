import type { Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';

/** Each row gets a dimension of its own with this share of its squared length, so that no pivot is rounding noise. */
const DIAGONAL_INFLATION = { float64: 1e-10, float32: 2e-5 } as const;

/**
 * For p > n, coordinates [B, n, n] with the inner products of x [B, p, n]; otherwise x itself. They come from the
 * Cholesky factor of the Gram matrix, whose accuracy for one row, unlike an eigenbasis's, survives a huge other row.
 */
export async function rowSpace(ops: Ops, x: Tensor): Promise<Tensor> {
  const [, p, n] = x.shape;
  if (p <= n) return x;
  const inflation = new Float64Array(n * n).fill(1);
  for (let i = 0; i < n; i++) inflation[i * n + i] += DIAGONAL_INFLATION[ops.precision];
  return ops.scope(async (ops) => {
    const gram = await ops.mul(ops.matmul(x, x, { transposeA: true }), ops.upload([1, n, n], inflation));
    return ops.matmul((await ops.cholesky(gram)).whitener, gram);
  });
}
