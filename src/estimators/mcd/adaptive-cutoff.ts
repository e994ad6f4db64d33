/** Gervini's (2003) adaptive cutoff, which drops only the part of the tail that is in excess of χ². */
import { chiSquareProbability, chiSquareQuantile } from '../../core/distributions.js';
import { REWEIGHTING_LEVEL } from './efficiency.js';

/** Keeps a whole number of rows from being rounded down. */
const ROUNDING_MARGIN = 1e-9;

/**
 * `excess` is α, the most by which χ²'s distribution function exceeds the empirical one beyond the 97.5% point η.
 * Rows from the squared distance `cutoff` on are dropped. It has ⌊αn⌋ rows above it, and is never below η.
 */
export function adaptiveCutoff(squaredDistances: Float64Array, p: number): { excess: number; cutoff: number } {
  const n = squaredDistances.length;
  const tailStart = chiSquareQuantile(REWEIGHTING_LEVEL, p);
  const tail = squaredDistances.filter((square) => square >= tailStart).sort();
  let excess = 0;
  for (const [i, square] of tail.entries()) {
    const shareBelow = (n - tail.length + i) / n;
    excess = Math.max(excess, chiSquareProbability(square, p) - shareBelow);
  }
  if (excess === 0) return { excess, cutoff: Infinity };
  const rowsAbove = Math.floor(excess * n + ROUNDING_MARGIN);
  return { excess, cutoff: tail.at(-1 - rowsAbove) ?? tailStart };
}
