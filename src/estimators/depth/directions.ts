/** The directions along which depth is measured. */
import type { HostTensor } from '../../backend/contract.js';
import type { Scaling } from '../../core/scaling.js';
import type { Matrix } from '../../core/matrix.js';
import { randomStream, Stream } from '../../core/random.js';

export const SAMPLINGS = ['random', 'rows', 'mixed'] as const;
export type Sampling = (typeof SAMPLINGS)[number];

const MAX_DEFAULT_CELLS = 1 << 23;

/** max(1000, 10p) as in Zhang, Song and Dai (2023), but at most 5000, and fewer for very wide data. */
export function defaultDirections(p: number): number {
  return Math.max(16, Math.min(Math.max(1000, 10 * p), 5000, Math.floor(MAX_DEFAULT_CELLS / p)));
}

/** Unit directions [1, count, p] in the scaling's variables: uniform, or along the line through two random rows. */
export function drawDirections(
  { data: cells, rows, columns: width }: Matrix,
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
    let size = 0;
    if (rows > 1 && (sampling === 'rows' || (sampling === 'mixed' && k % 2 === 1))) {
      const first = random.integer(rows);
      const second = (first + 1 + random.integer(rows - 1)) % rows;
      scaling.columns.forEach((column, j) => {
        direction[j] = Math.max(
          -1e100,
          Math.min(1e100, (cells[first * width + column] - cells[second * width + column]) / scaling.scale[j]),
        );
        size += direction[j] ** 2;
      });
    }
    // Two equal rows give no line.
    if (size === 0) for (let j = 0; j < p; j++) size += (direction[j] = random.normal()) ** 2;
    for (let j = 0, unit = 1 / Math.sqrt(size); j < p; j++) direction[j] *= unit;
  }
  return { shape: [1, count, p], data };
}
