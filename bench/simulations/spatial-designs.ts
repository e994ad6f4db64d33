/** The two spatial designs of Puchhammer and Filzmoser (2024): five columns on a 41 × 41 grid over [0, 20]². */
import { type Random, shuffle } from '../../src/core/random.js';
import { sum } from '../harness/statistics.js';

const GRID_POINTS = 41;
const GRID_STEP = 0.5;
const COLUMNS = 5;
const AREAS_PER_SIDE = 5;
const AREA_WIDTH = 4;
/** The correlation of adjacent columns in the random field. */
const FIELD_CORRELATION = 0.7;
/** The Matérn covariance's ν. */
const SMOOTHNESS = 3;
/** A field is a sum of this many random waves, which makes it close to normal. */
const WAVES = 200;
/** The share of the rows that trade places. */
const SWAPPED_SHARE = 0.05;

export const PLACES: number[][] = Array.from({ length: GRID_POINTS ** 2 }, (_, i) => [
  GRID_STEP * (i % GRID_POINTS),
  GRID_STEP * Math.floor(i / GRID_POINTS),
]);

/** Counted from 1. */
const areaAlong = (coordinate: number): number => Math.min(AREAS_PER_SIDE, 1 + Math.floor(coordinate / AREA_WIDTH));

export const AREAS: string[] = PLACES.map((place) => place.map(areaAlong).join());

/** Turns independent standard normal cells into cells with the correlations δ^|j − k|. */
function correlated(cells: readonly number[], delta: number): number[] {
  const row = [cells[0]];
  for (let j = 1; j < cells.length; j++) row.push(delta * row[j - 1] + Math.sqrt(1 - delta ** 2) * cells[j]);
  return row;
}

const normals = (count: number, random: Random): number[] => Array.from({ length: count }, () => random.normal());

/** Setup 1: each area has its own mean and correlation. */
export function drawAreas(random: Random): number[][] {
  const strength = (area: number): number => 0.1 + (0.8 * area) / AREAS_PER_SIDE;
  const middle = (area: number): number => AREA_WIDTH * (area - 0.5);
  return PLACES.map((place) => {
    const [l, m] = place.map(areaAlong);
    const center = (middle(l) + middle(m)) / 2;
    return correlated(normals(COLUMNS, random), strength(l) * strength(m)).map((cell) => center + cell);
  });
}

/** The Matérn covariance's spectrum is that of a normal vector over the root of χ² with 2ν degrees of freedom. */
function maternField(random: Random): number[] {
  const waves = Array.from({ length: WAVES }, () => {
    const divisor = Math.hypot(...normals(2 * SMOOTHNESS, random));
    const frequency = normals(2, random).map((value) => value / divisor);
    return { frequency, phase: 2 * Math.PI * random.uniform() };
  });
  return PLACES.map(([x, y]) => {
    const heights = waves.map(({ frequency, phase }) => Math.cos(frequency[0] * x + frequency[1] * y + phase));
    return Math.sqrt(2 / WAVES) * sum(heights);
  });
}

/** Setup 2: a smooth random field. */
export function drawField(random: Random): number[][] {
  const fields = Array.from({ length: COLUMNS }, () => maternField(random));
  const cellsAt = (i: number): number[] => fields.map((field) => field[i]);
  return PLACES.map((_, i) => correlated(cellsAt(i), FIELD_CORRELATION));
}

/** Lets random pairs of rows trade places, which makes them local outliers. */
export function swapRows(rows: readonly number[][], random: Random): { rows: number[][]; swapped: Set<number> } {
  const pairs = Math.floor((SWAPPED_SHARE * rows.length) / 2);
  const chosen = shuffle(random.sample(rows.length, 2 * pairs), random);
  const moved = [...rows];
  chosen.forEach((row, k) => (moved[row] = rows[chosen[(k + pairs) % chosen.length]]));
  return { rows: moved, swapped: new Set(chosen) };
}
