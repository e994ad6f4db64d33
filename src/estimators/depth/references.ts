/** Depths that compare a point with every reference row. Each gives 1/depth − 1, as [1, 1, n]. */
import type { Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';

/** Nearer rows count as equal: their direction would be rounding noise. */
const MIN_SQUARED_DISTANCE = { float64: 1e-18, float32: 1e-8 } as const;
/** A depth of 0 would give no finite score. */
const MIN_SPATIAL_DEPTH = 1e-12;

/** L2 depth (Zuo and Serfling, 2000): the mean distance to the references. */
export async function meanDistance(ops: Ops, references: Tensor, x: Tensor): Promise<Tensor> {
  const distances = await ops.sqrt(ops.squaredDistances(references, x));
  return ops.div(ops.sum(distances, 'rows'), references.shape[2]);
}

/** 1/depth − 1. */
async function outlyingnessOf(ops: Ops, depths: Tensor, minDepth: number): Promise<Tensor> {
  return ops.sub(ops.div(1, ops.max(depths, minDepth)), 1);
}

/** The length of the mean unit vector from the references. */
export async function meanSignLength(ops: Ops, references: Tensor, x: Tensor): Promise<Tensor> {
  const squares = await ops.squaredDistances(references, x);
  const weights = await ops.div(ops.greater(squares, MIN_SQUARED_DISTANCE[ops.precision]), ops.sqrt(squares));
  // Σⱼ wⱼ (x − rⱼ) with wⱼ = 1 / ‖x − rⱼ‖, without forming the differences.
  const signSum = await ops.sub(ops.mul(x, ops.sum(weights, 'rows')), ops.matmul(references, weights));
  return ops.div(ops.sqrt(ops.sumSquares(signSum, 'rows')), references.shape[2]);
}

/** Spatial depth (Vardi and Zhang, 2000) is 1 less that length. */
export async function spatialOutlyingness(ops: Ops, references: Tensor, x: Tensor): Promise<Tensor> {
  const depths = await ops.sub(1, meanSignLength(ops, references, x));
  return outlyingnessOf(ops, depths, MIN_SPATIAL_DEPTH);
}

/** A point outside all references has halfspace depth 0, and counts as half a row deep. */
export const HALF_A_ROW = 0.5;

/** Halfspace depth (Tukey, 1975) over some directions [1, k, p], given the references' sorted projections. */
export async function halfspaceOutlyingness(ops: Ops, directions: Tensor, sorted: Tensor, x: Tensor): Promise<Tensor> {
  const m = sorted.shape[2];
  const projections = await ops.matmul(directions, x);
  const fewestBelow = await ops.smallest(ops.rank(sorted, projections, 'atMost'), 'rows');
  const fewestAbove = await ops.sub(m, ops.largest(ops.rank(sorted, projections, 'below'), 'rows'));
  const depths = await ops.div(ops.min(fewestBelow, fewestAbove), m);
  return outlyingnessOf(ops, depths, HALF_A_ROW / m);
}
