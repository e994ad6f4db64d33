/** A centre and an inverse scatter, in the form that distances are computed from. */
import type { Tensor } from '../../backend/contract.js';
import type { OnHost, Ops } from '../../backend/ops.js';

/** The inverse scatter is W'W, for the lower triangular whitener W [B, p, p]. */
export interface DenseMetric {
  readonly center: Tensor;
  readonly whitener: Tensor;
}

/**
 * The inverse scatter is (T⁻¹ − F'F) / ρ, for F [B, h, p] and the equicorrelation matrix T (Woodbury's identity).
 * Without `correlation`, T = I.
 */
export interface LowRankMetric {
  readonly center: Tensor;
  readonly factor: Tensor;
  readonly rho: Tensor;
  readonly correlation?: Tensor;
}

export type ScatterMetric = DenseMetric | LowRankMetric;
export type StoredMetric = OnHost<DenseMetric> | OnHost<LowRankMetric>;

/** T^power x for T = (1 − c) I + c 11', which stretches the mean of the variables apart from the rest. */
export function equicorrelationPower(ops: Ops, c: Tensor, power: number, x: Tensor): Promise<Tensor> {
  const p = x.shape[1];
  return ops.scope(async (ops) => {
    const raise = async (base: Tensor): Promise<Tensor> => ops.exp(ops.mul(ops.log(base), power));
    const across = await raise(await ops.sub(1, c));
    const along = await raise(await ops.add(1, ops.mul(c, p - 1)));
    const extra = await ops.div(ops.sub(along, across), p);
    const shift = await ops.mul(ops.sum(x, 'rows'), extra);
    return ops.add(ops.mul(x, across), shift);
  });
}

/** Squared Mahalanobis distances [B, 1, n] of x [B, p, n]. */
export function squaredMahalanobis(ops: Ops, metric: ScatterMetric, x: Tensor): Promise<Tensor> {
  if ('whitener' in metric) return ops.distances(x, metric.center, metric.whitener);
  return ops.scope(async (ops) => {
    const centred = await ops.sub(x, metric.center);
    const sphered = metric.correlation ? await equicorrelationPower(ops, metric.correlation, -0.5, centred) : centred;
    const whole = await ops.sumSquares(sphered, 'rows');
    const explained = await ops.sumSquares(ops.matmul(metric.factor, centred), 'rows');
    return ops.div(ops.max(ops.sub(whole, explained), 0), metric.rho);
  });
}
