import { addTo, dot, lengthOf, partsOf, times } from '../../core/vectors.js';

/** The equations count as solved once their residual has shrunk by this factor: the rest is rounding. */
const MAX_REDUCTION = 1e12;

/**
 * The slopes of PLS1 after each component, from the joint scatter of q predictors and the response. They are the
 * steps of conjugate gradients on Σₓₓ β = Σₓᵧ, and end early where that is solved.
 */
export function plsPath(scatter: Float64Array, q: number, components: number): Float64Array[] {
  const rows = partsOf(scatter, q + 1).map((row) => row.slice(0, q));
  // Σₓᵧ − Σₓₓ β, starting from β = 0. The rows that remain are Σₓₓ.
  const [residual] = rows.splice(q);
  const tolerance = (1 / MAX_REDUCTION) * lengthOf(residual);
  const path: Float64Array[] = [];
  const earlier: { direction: Float64Array; image: Float64Array; variance: number }[] = [];
  while (path.length < components && lengthOf(residual) > tolerance) {
    // The residual relative to its first length, made conjugate to the earlier directions.
    const direction = residual.map((cell) => cell / tolerance / MAX_REDUCTION);
    for (const other of earlier) addTo(direction, -dot(other.image, direction) / other.variance, other.direction);
    const image = times(rows, direction);
    const variance = dot(direction, image);
    if (!(variance > 0)) break;
    const step = dot(direction, residual) / variance;
    const slopes = path.at(-1)?.slice() ?? new Float64Array(q);
    addTo(slopes, step, direction);
    path.push(slopes);
    addTo(residual, -step, image);
    earlier.push({ direction, image, variance });
  }
  return path;
}
