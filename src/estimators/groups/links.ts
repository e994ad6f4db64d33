/** How much each group borrows from each other one. */
import { FaroutError } from '../../core/errors.js';
import type { Matrix } from '../../core/matrix.js';
import { sumOf } from '../common/tensors.js';
import { squaredGap } from '../../core/places.js';

export type Links = 'distance' | 'equal' | 'band' | readonly (readonly number[])[];

/** Weights 5 down to 1 for the five groups on either side. */
const BAND = 6;

/** An N × N matrix with a zero diagonal, whose rows sum to 1. A single group borrows from itself. */
export function linkWeights(links: Links, names: readonly string[], centroids?: Matrix): Float64Array {
  const N = names.length;
  const refuse = (message: string): FaroutError => new FaroutError('INVALID_OPTION', message);
  if (typeof links !== 'string' && (links.length !== N || links.some((row) => row.length !== N)))
    throw refuse(`links must be ${N} × ${N}, in the groups' natural order.`);
  if (links === 'distance' && !centroids) throw refuse('Links by distance need coordinates.');
  if (N === 1) return Float64Array.of(1);
  function weight(i: number, j: number): number {
    if (typeof links !== 'string') return links[i][j];
    if (links !== 'distance' || !centroids) return links === 'band' ? Math.max(0, BAND - Math.abs(i - j)) : 1;
    if (squaredGap(centroids, i, centroids, j) === 0)
      throw refuse(`The groups "${names[i]}" and "${names[j]}" have the same centre. Merge them.`);
    return squaredGap(centroids, i, centroids, j) ** -0.5;
  }
  return Float64Array.from(
    names.flatMap((name, i) => {
      const row = names.map((_, j) => (i === j ? 0 : weight(i, j)));
      if (sumOf(row) === 0) throw refuse(`The group "${name}" is linked to no other.`);
      return row.map((cell) => cell / sumOf(row));
    }),
  );
}
