/**
 * A ridge regression of a wide row on a few hundred reference rows, which gives its Mahalanobis distance and its
 * residuals. It works in the space of those rows, so its cost is linear in the columns.
 *
 * With references Y [p, m], K = Y'Y + λ I and α = K⁻¹ Y'x, the squared distance is proportional to x'x − x'Yα, and
 * the residual x − Yα is what the references cannot express. A reference row expresses itself, so every row is
 * measured without the one reference that helps it most: leaving out row i adds αᵢ² / K⁻¹ᵢᵢ to the distance.
 */
import { type HostTensor, reshape, type Tensor } from '../../backend/contract.js';
import type { HostOps, OnDevice, Ops } from '../../backend/ops.js';
import { perItem } from '../../estimators/common/tensors.js';

/** The ridge on the covariance of the standardised columns. */
const RIDGE = 0.1;

export interface References {
  /** Y, [1, p, m]. */
  readonly rows: HostTensor;
  /** K⁻¹, [1, m, m], and its diagonal [1, m, 1]. */
  readonly inverse: HostTensor;
  readonly diagonal: HostTensor;
}

export function fitReferences(host: HostOps, rows: Tensor): Promise<References> {
  const m = rows.shape[2];
  return host.scope(async (host) => {
    const gram = await host.matmul(rows, rows, { transposeA: true });
    const { whitener } = await host.cholesky(gram, { ridge: perItem(host, [RIDGE * m]) });
    const inverse = await host.matmul(whitener, whitener, { transposeA: true });
    const diagonal = reshape(await host.sumSquares(whitener, 'rows'), [1, m, 1]);
    return host.read({ rows, inverse, diagonal });
  });
}

export interface HeldOutFit {
  /** [1, 1, n], proportional to the squared distance. */
  readonly distances: Tensor;
  /** [1, p, n] */
  readonly residuals: Tensor;
}

export function heldOutFit(
  ops: Ops,
  { rows, inverse, diagonal }: OnDevice<References>,
  x: Tensor,
): Promise<HeldOutFit> {
  return ops.scope(async (ops) => {
    const alpha = await ops.matmul(inverse, ops.matmul(rows, x, { transposeA: true }));
    const removal = await ops.div(alpha, diagonal);
    const help = await ops.mul(alpha, removal);
    const isMostHelpful = await ops.sub(1, ops.greater(ops.largest(help, 'rows'), help));
    const share = ops.div(isMostHelpful, ops.sum(isMostHelpful, 'rows'));
    const heldOut = await ops.sub(alpha, ops.matmul(inverse, ops.mul(removal, share)));
    const residuals = await ops.sub(x, ops.matmul(rows, heldOut));
    // x'x − x'Yα would cancel; this equal form is a sum of squares.
    const penalty = ops.mul(ops.sumSquares(heldOut, 'rows'), RIDGE * rows.shape[2]);
    return { distances: await ops.add(ops.sumSquares(residuals, 'rows'), penalty), residuals };
  });
}
