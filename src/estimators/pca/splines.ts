import type { Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { orthonormalRows } from '../common/tensors.js';

/** The cubic B-spline on unit knots, centred at 0. */
function cubicBSpline(t: number): number {
  const size = Math.abs(t);
  return size < 1 ? 2 / 3 - size * size * (1 - size / 2) : Math.max(0, 2 - size) ** 3 / 6;
}

/**
 * For curves sampled at `grid`: `analysis` [1, count, p] gives their coefficients in `count` cubic splines that are
 * orthonormal under trapezoid weights, and `synthesis` holds those splines.
 */
export async function splineBasis(
  host: HostOps,
  grid: Int32Array,
  count: number,
): Promise<{ analysis: Tensor; synthesis: Tensor }> {
  const p = grid.length;
  const rootWeights = new Float64Array(p).map((_, j) => {
    const trapezoidWeight = (grid[Math.min(p - 1, j + 1)] - grid[Math.max(0, j - 1)]) / 2;
    return Math.sqrt(trapezoidWeight);
  });
  // The grid spans count − 3 knot intervals from 0, and spline k is centred on knot k − 1.
  const position = (j: number): number => ((count - 3) * (grid[j] - grid[0])) / (grid[p - 1] - grid[0]);
  const cells = new Float64Array(count * p);
  for (let k = 0; k < count; k++) {
    for (let j = 0; j < p; j++) cells[k * p + j] = rootWeights[j] * cubicBSpline(position(j) + 1 - k);
  }
  const basis = await orthonormalRows(host, host.upload([1, count, p], cells));
  const weights = host.upload([1, 1, p], rootWeights);
  return { analysis: await host.mul(basis, weights), synthesis: await host.div(basis, weights) };
}
