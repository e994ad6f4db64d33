/** The epidemic algorithm (Béguin and Hulliger, 2004): an infection spreads from the centre, and reaches outliers late. */
import type { HostOps } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';
import { MAD_FACTOR } from '../../core/scale-constants.js';
import { indicesOfSmallest, sumOf } from '../../core/lists.js';
import { forEachDistances, type IncompleteRows, observedCounts } from './rows.js';

export const TRANSMISSIONS = ['root', 'step', 'linear', 'power'] as const;
export type Transmission = (typeof TRANSMISSIONS)[number];

/** Steps that may pass without an infection. */
export const PATIENCE = 5;

/** The chance of infection at the reach, under the transmission `power`. */
const POWER_CHANCE_AT_REACH = 0.01;
/** About ln 2⁻⁵³. Equal rows infect each other for certain, and the logarithm must stay finite. */
const MIN_LOG_ESCAPE = -37;
/** Added to the mean distance of a row that is unfit to start the epidemic, so that it ranks after all others. */
const UNFIT_SEED_PENALTY = 1e12;
/** Log escapes within this share of each other count as tied, so that equal rows are infected together. */
const TIE_TOLERANCE = 1e-9;

/** The distance in raw MADs, from the mean squared difference of two rows in scaled MADs. */
export const distanceOf = (meanSquare: number, p: number): number => MAD_FACTOR * Math.sqrt(p * meanSquare);

/** The transmission function h, at this share of the reach. */
function infectionChance(share: number, p: number, transmission: Transmission): number {
  switch (transmission) {
    case 'step':
      return 1;
    case 'linear':
      return 1 - share;
    case 'root':
      return (1 - share) ** (1 / p);
    case 'power': {
      const slope = POWER_CHANCE_AT_REACH ** (-1 / p) - 1;
      return (1 + slope * share) ** -p;
    }
  }
}

/** ln of the chance that a row at this distance is not infected. `reach` is the longest distance of an infection. */
export function logEscape(distance: number, reach: number, p: number, transmission: Transmission): number {
  const isOutOfReach = transmission === 'step' ? distance > reach : distance >= reach;
  if (isOutOfReach) return 0;
  return Math.max(MIN_LOG_ESCAPE, Math.log1p(-infectionChance(distance / reach, p, transmission)));
}

/**
 * The seed is the row of smallest mean distance to the others, among those with at least half of their cells.
 * The reach is the largest distance to a nearest neighbour, up to 2√p.
 */
export async function seedAndReach(
  host: HostOps,
  rows: IncompleteRows,
  weights: Float64Array,
): Promise<{ seed: number; reach: number }> {
  const { rows: n, columns: p } = rows;
  const observed = observedCounts(rows);
  const meanDistances = new Float64Array(n);
  let reach = 0;
  await forEachDistances(host, rows, range(0, n), rows, (row, meanSquares) => {
    let nearest = Infinity;
    let distanceSum = 0;
    let totalWeight = 0;
    for (let i = 0; i < n; i++) {
      if (meanSquares[i] === Infinity) continue;
      if (meanSquares[i] > 0 && meanSquares[i] < nearest) nearest = meanSquares[i];
      distanceSum += weights[i] * Math.sqrt(meanSquares[i]);
      totalWeight += weights[i];
    }
    if (nearest < Infinity) reach = Math.max(reach, distanceOf(nearest, p));
    meanDistances[row] = totalWeight > 0 ? distanceSum / totalWeight : UNFIT_SEED_PENALTY;
    if (observed[row] < p / 2) meanDistances[row] += UNFIT_SEED_PENALTY;
  });
  return { seed: indicesOfSmallest(meanDistances, 1)[0], reach: Math.min(reach, 2 * Math.sqrt(p)) || 1 };
}

/** The expected number of infections within so many steps, rounded. */
function expectedInfections(logEscapes: Float64Array, steps: number): number {
  const chances = logEscapes.map((escape) => -Math.expm1(steps * escape));
  return Math.round(sumOf(chances));
}

/** Each row's time of infection, or 0; and for each time from 2, the log escape below which a row was infected. */
export async function runEpidemic(
  host: HostOps,
  rows: IncompleteRows,
  weights: Float64Array,
  { seed, reach, transmission }: { seed: number; reach: number; transmission: Transmission },
): Promise<{ times: Int32Array; limits: Float64Array }> {
  const { rows: n, columns: p } = rows;
  const times = new Int32Array(n);
  const logEscapes = new Float64Array(n);
  const limits: number[] = [];
  let newlyInfected: Int32Array = Int32Array.of(seed);
  while (newlyInfected.length > 0) {
    for (const row of newlyInfected) times[row] = limits.length + 1;
    await forEachDistances(host, rows, newlyInfected, rows, (row, meanSquares) => {
      for (let j = 0; j < n; j++) {
        if (times[j]) continue;
        const distance = distanceOf(meanSquares[j], p);
        logEscapes[j] += weights[row] * weights[j] * logEscape(distance, reach, p, transmission);
      }
    });
    const exposed = range(0, n).filter((j) => !times[j] && logEscapes[j] < 0);
    const sorted = Float64Array.from(exposed, (j) => logEscapes[j]).sort();
    const count = expectedInfections(sorted, 1) || expectedInfections(sorted, PATIENCE);
    if (count === 0) break;
    const limit = sorted[count - 1] * (1 - TIE_TOLERANCE);
    limits.push(limit);
    newlyInfected = exposed.filter((j) => logEscapes[j] <= limit);
  }
  return { times, limits: Float64Array.from(limits) };
}
