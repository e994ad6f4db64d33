/** How much each group borrows from each other one. */
import { FaroutError } from '../../core/errors.js';
import type { Matrix } from '../../core/matrix.js';
import { sumOf } from '../../core/lists.js';
import { squaredRowDistance } from '../../core/places.js';

export type Links = 'distance' | 'equal' | 'band' | readonly (readonly number[])[];

/** A band gives the weights 5 down to 1 to the five groups on either side, as the paper does for years. */
const BAND_WIDTH = 5;

/** How much group i borrows from another group j, before the weights are made to sum to 1. */
type LinkStrength = (i: number, j: number) => number;

const invalidLinks = (message: string): FaroutError => new FaroutError('INVALID_OPTION', message);

function inverseDistances(names: readonly string[], centroids?: Matrix): LinkStrength {
  if (!centroids) throw invalidLinks('Links by distance need coordinates.');
  return (i, j) => {
    const squaredDistance = squaredRowDistance(centroids, i, centroids, j);
    if (squaredDistance === 0)
      throw invalidLinks(`The groups "${names[i]}" and "${names[j]}" have the same centre. Merge them.`);
    return squaredDistance ** -0.5;
  };
}

function linkStrength(links: Links, names: readonly string[], centroids?: Matrix): LinkStrength {
  if (links === 'equal') return () => 1;
  if (links === 'band') return (i, j) => Math.max(0, BAND_WIDTH + 1 - Math.abs(i - j));
  if (links === 'distance') return inverseDistances(names, centroids);
  const N = names.length;
  if (links.length !== N || links.some((row) => row.length !== N))
    throw invalidLinks(`links must be ${N} × ${N}, in the groups' natural order.`);
  return (i, j) => links[i][j];
}

/** The paper's W: an N × N matrix with a zero diagonal, whose rows sum to 1. A single group borrows from itself. */
export function linkWeights(links: Links, names: readonly string[], centroids?: Matrix): Float64Array {
  const strength = linkStrength(links, names, centroids);
  if (names.length === 1) return Float64Array.of(1);
  const weights = names.flatMap((name, i) => {
    const strengths = names.map((_, j) => (i === j ? 0 : strength(i, j)));
    const total = sumOf(strengths);
    if (total === 0) throw invalidLinks(`The group "${name}" is linked to no other.`);
    return strengths.map((value) => value / total);
  });
  return Float64Array.from(weights);
}
