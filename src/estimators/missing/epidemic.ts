/** The epidemic algorithm (Béguin and Hulliger, 2004): an infection spreads from the centre, and reaches outliers late. */
import type { HostOps } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';
import { MAD_FACTOR } from '../../core/scale-constants.js';
import { leastOf, sumOf } from '../common/tensors.js';
import { forEachDistances, type IncompleteRows, observedCounts } from './rows.js';

export const TRANSMISSIONS = ['root', 'step', 'linear', 'power'] as const;
export type Transmission = (typeof TRANSMISSIONS)[number];

/** Steps that may pass without an infection. */
export const PATIENCE = 5;

/** In raw MADs, from the mean squared gap of rows in scaled ones. */
export const distanceOf = (gap: number, p: number): number => MAD_FACTOR * Math.sqrt(p * gap);

/** ln of the chance that a row at this distance is not infected. */
export function logEscape(distance: number, reach: number, p: number, kind: Transmission): number {
  if (kind === 'step' ? distance > reach : distance >= reach) return 0;
  const share = distance / reach;
  const chance =
    kind === 'step'
      ? 1
      : kind === 'power'
        ? (1 + (0.01 ** (-1 / p) - 1) * share) ** -p
        : (1 - share) ** (kind === 'root' ? 1 / p : 1);
  return Math.max(-37, Math.log1p(-chance));
}

/** The row of least mean distance to the others, and the largest distance to a nearest neighbour, up to 2√p. */
export async function seedAndReach(
  host: HostOps,
  rows: IncompleteRows,
  weights: Float64Array,
): Promise<{ seed: number; reach: number }> {
  const { rows: n, columns: p } = rows;
  const counts = observedCounts(rows);
  const means = new Float64Array(n);
  let reach = 0;
  await forEachDistances(host, rows, range(0, n), rows, (row, gaps) => {
    let nearest = Infinity;
    let sum = 0;
    let total = 0;
    for (let i = 0; i < n; i++) {
      if (gaps[i] === Infinity) continue;
      if (gaps[i] > 0 && gaps[i] < nearest) nearest = gaps[i];
      sum += weights[i] * Math.sqrt(gaps[i]);
      total += weights[i];
    }
    if (nearest < Infinity) reach = Math.max(reach, distanceOf(nearest, p));
    means[row] = (counts[row] >= p / 2 ? 0 : 1e12) + (total > 0 ? sum / total : 1e12);
  });
  return { seed: leastOf(means, 1)[0], reach: Math.min(reach, 2 * Math.sqrt(p)) || 1 };
}

/** Each row's time of infection, or 0; and for each time from 2, the log escape below which a row was infected. */
export async function spread(
  host: HostOps,
  rows: IncompleteRows,
  weights: Float64Array,
  seed: number,
  reach: number,
  kind: Transmission,
): Promise<{ times: Int32Array; limits: Float64Array }> {
  const { rows: n, columns: p } = rows;
  const times = new Int32Array(n);
  const escapes = new Float64Array(n);
  const limits = [] as number[];
  for (let fresh: Int32Array = Int32Array.of(seed); fresh.length > 0;) {
    for (const row of fresh) times[row] = limits.length + 1;
    await forEachDistances(host, rows, fresh, rows, (row, gaps) => {
      for (let j = 0; j < n; j++)
        if (!times[j]) escapes[j] += weights[row] * weights[j] * logEscape(distanceOf(gaps[j], p), reach, p, kind);
    });
    const exposed = range(0, n).filter((j) => !times[j] && escapes[j] < 0);
    const sorted = Float64Array.from(exposed, (j) => escapes[j]).sort();
    const expected = (steps: number): number => Math.round(-sumOf(sorted.map((escape) => Math.expm1(steps * escape))));
    const count = expected(1) || expected(PATIENCE);
    // Equal rows fall together.
    const limit = count > 0 ? sorted[count - 1] * (1 - 1e-9) : -Infinity;
    fresh = exposed.filter((j) => escapes[j] <= limit);
    if (count > 0) limits.push(limit);
  }
  return { times, limits: Float64Array.from(limits) };
}
