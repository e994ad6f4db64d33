/** The directions along which depth is measured. */
import { CELL_LIMIT, type HostTensor } from '../../backend/contract.js';
import type { Scaling } from '../../core/scaling.js';
import type { Matrix } from '../../core/matrix.js';
import { type Random, randomStream, Stream } from '../../core/random.js';
import { lengthOf } from '../../core/vectors.js';

export const SAMPLINGS = ['random', 'rows', 'mixed'] as const;
export type Sampling = (typeof SAMPLINGS)[number];

/** Zhang, Song and Dai (2023) take this many directions for each variable. */
const DIRECTIONS_PER_VARIABLE = 10;
/** They take at least this many in all. */
const USUAL_DIRECTIONS = 1000;
/** Time grows with the directions, so the default stops here. */
const MAX_DEFAULT_DIRECTIONS = 5000;
/** The directions are saved with the model. This keeps them to 64 MB for very wide data. */
const MAX_DEFAULT_CELLS = 1 << 23;
/** Even the widest data gets these, so that no depth rests on a single projection. */
const MIN_DEFAULT_DIRECTIONS = 16;

export function defaultDirections(p: number): number {
  const published = Math.max(USUAL_DIRECTIONS, DIRECTIONS_PER_VARIABLE * p);
  const affordable = Math.min(MAX_DEFAULT_DIRECTIONS, Math.floor(MAX_DEFAULT_CELLS / p));
  return Math.max(MIN_DEFAULT_DIRECTIONS, Math.min(published, affordable));
}

/** Sets `direction` to the standardised difference of two random rows. */
function drawThroughRows(direction: Float64Array, matrix: Matrix, scaling: Scaling, random: Random): void {
  const { data, rows, columns } = matrix;
  const row = random.integer(rows);
  const otherRow = (row + 1 + random.integer(rows - 1)) % rows;
  scaling.columns.forEach((column, j) => {
    const difference = (data[row * columns + column] - data[otherRow * columns + column]) / scaling.scale[j];
    direction[j] = Math.max(-CELL_LIMIT.float64, Math.min(CELL_LIMIT.float64, difference));
  });
}

/** Unit directions [1, count, p] in the scaling's variables: uniform, or along the line through two random rows. */
export function drawDirections(
  matrix: Matrix,
  scaling: Scaling,
  count: number,
  sampling: Sampling,
  seed: number,
): HostTensor {
  const p = scaling.columns.length;
  const data = new Float64Array(count * p);
  const random = randomStream(seed, Stream.depthDirections);
  for (let k = 0; k < count; k++) {
    const direction = data.subarray(k * p, (k + 1) * p);
    const isThroughRows = sampling === 'rows' || (sampling === 'mixed' && k % 2 === 1);
    let length = 0;
    if (isThroughRows && matrix.rows > 1) {
      drawThroughRows(direction, matrix, scaling, random);
      length = lengthOf(direction);
    }
    // Two equal rows give no line, so their direction is uniform too.
    if (length === 0) {
      for (let j = 0; j < p; j++) direction[j] = random.normal();
      length = lengthOf(direction);
    }
    const inverseLength = 1 / length;
    for (let j = 0; j < p; j++) direction[j] *= inverseLength;
  }
  return { shape: [1, count, p], data };
}
