/**
 * Spheres data by a start's scatter, as DetMCD does (Hubert, Rousseeuw and Verdonck, 2012). Only its eigenvectors are
 * trusted: the robust scales of the data along them replace the roots of its eigenvalues.
 */
import type { ScaleEstimator, Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';

/** Scales below this, in standardised units, are rounding noise in float32. One floor keeps backends in step. */
const MIN_SCALE = 1e-5;
/** Eigenvalues below this share of the largest belong to the null space, for the same reason. */
const MIN_EIGENVALUE_SHARE = 1e-5;

export interface Eigenpairs {
  readonly values: Tensor;
  readonly vectors: Tensor;
}

/** E' diag(1/s) E z, for orthonormal axes E (rows), the projections E z and their robust scales s. */
async function sphereProjections(
  ops: Ops,
  axes: Tensor,
  projections: Tensor,
  estimator: ScaleEstimator,
): Promise<Tensor> {
  const { scale } = await ops.scale(projections, estimator);
  const scaledAxes = await ops.div(axes, ops.max(scale, MIN_SCALE));
  return ops.matmul(scaledAxes, projections, { transposeA: true });
}

/** Spheres z [B, p, n] along the eigenvectors of a p × p scatter. */
export async function sphereByScatter(
  ops: Ops,
  z: Tensor,
  { vectors }: Eigenpairs,
  estimator: ScaleEstimator,
): Promise<Tensor> {
  return sphereProjections(ops, vectors, await ops.matmul(vectors, z), estimator);
}

/**
 * The same for a singular scatter Y Y', from Y [B, p, n] and the eigenpairs of its n × n Gram matrix Y'Y. Any basis of
 * the null space would be as good as another, so that space gets one pooled scale and needs no basis.
 */
export async function sphereByGram(
  ops: Ops,
  z: Tensor,
  y: Tensor,
  { values, vectors }: Eigenpairs,
  estimator: ScaleEstimator,
): Promise<Tensor> {
  // An eigenpair (λ, v) of Y'Y gives the unit eigenvector Y v / √λ of Y Y'.
  const minEigenvalue = await ops.mul(ops.largest(values, 'rows'), MIN_EIGENVALUE_SHARE);
  const isInRange = await ops.greater(values, minEigenvalue);
  const inverseRoots = await ops.div(isInRange, ops.sqrt(ops.max(values, minEigenvalue)));
  const axes = await ops.matmul(ops.mul(vectors, inverseRoots), y, { transposeB: true });
  const projections = await ops.matmul(axes, z);

  const inNullSpace = await ops.sub(z, ops.matmul(axes, projections, { transposeA: true }));
  const nullity = await ops.sub(z.shape[1], ops.sum(isInRange, 'rows'));
  const { scale: nullScales } = await ops.scale(inNullSpace, estimator);
  const pooledVariance = await ops.div(ops.sumSquares(nullScales, 'rows'), nullity);
  const pooledScale = await ops.max(ops.sqrt(pooledVariance), MIN_SCALE);

  return ops.add(sphereProjections(ops, axes, projections, estimator), ops.div(inNullSpace, pooledScale));
}
