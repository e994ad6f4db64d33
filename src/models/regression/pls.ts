import { addTo, dot, lengthOf, partsOf, times } from '../../core/vectors.js';

/**
 * The slopes of PLS1 after each component, from the joint scatter of q predictors and the response. They are the
 * steps of conjugate gradients on Σₓₓ β = Σₓᵧ, and end early where that is solved.
 */
export function plsPath(scatter: Float64Array, q: number, components: number): Float64Array[] {
  const rows = partsOf(scatter, q + 1).map((row) => row.slice(0, q));
  const [rest] = rows.splice(q);
  const least = 1e-12 * lengthOf(rest);
  const path: Float64Array[] = [];
  const earlier: { direction: Float64Array; image: Float64Array; variance: number }[] = [];
  while (path.length < components && lengthOf(rest) > least) {
    const direction = rest.map((cell) => cell / least / 1e12);
    for (const other of earlier) addTo(direction, -dot(other.image, direction) / other.variance, other.direction);
    const image = times(rows, direction);
    const variance = dot(direction, image);
    if (!(variance > 0)) break;
    const step = dot(direction, rest) / variance;
    path.push(addTo(path.at(-1)?.slice() ?? new Float64Array(q), step, direction));
    addTo(rest, -step, image);
    earlier.push({ direction, image, variance });
  }
  return path;
}
