/** Real donors for incomplete and flagged rows. */
import type { HostOps } from '../../backend/ops.js';
import { FaroutError } from '../../core/errors.js';
import { range } from '../../core/matrix.js';
import type { Random } from '../../core/random.js';
import { incompleteRows, nearestOf } from '../../estimators/missing/donors.js';
import { distanceOf, logEscape, PATIENCE, seedAndReach } from '../../estimators/missing/epidemic.js';
import { forEachDistances, type IncompleteRows } from '../../estimators/missing/rows.js';

/**
 * The reverse epidemic, by direct contact: each row with a missing cell in `wanted` infects unflagged rows that have those cells,
 * and takes one of the first it reaches, or else the nearest. Returns the donor of each row, or −1.
 */
export async function epidemicDonors(
  host: HostOps,
  rows: IncompleteRows,
  wanted: IncompleteRows,
  isFlagged: (row: number) => boolean,
  random: Random,
): Promise<Int32Array> {
  const { rows: n, columns: p } = rows;
  const { reach: maxDistance } = await seedAndReach(host, rows, new Float64Array(n).fill(1));
  const donors = new Int32Array(n).fill(-1);
  await forEachDistances(host, rows, incompleteRows(wanted), rows, (row, squaredDistances) => {
    const needed = range(0, p).filter((j) => !wanted.mask[row * p + j]);
    const eligible = range(0, n).filter((donor) => !isFlagged(donor) && needed.every((j) => rows.mask[donor * p + j]));
    if (eligible.length === 0)
      throw new FaroutError(
        'MISSING_VALUES',
        `No unflagged row has all the cells that row ${row} (from 0) needs. Use the method gaussian.`,
      );
    const escapes = Float64Array.from(eligible, (donor) =>
      Math.exp(logEscape(distanceOf(squaredDistances[donor], p), maxDistance, p, 'root')),
    );
    for (let step = 0; step < PATIENCE && donors[row] < 0; step++) {
      const infected = eligible.filter((_, k) => random.uniform() >= escapes[k]);
      if (infected.length > 0) donors[row] = infected[random.integer(infected.length)];
    }
    if (donors[row] >= 0) return;
    host.warn('The epidemic reached no donor for some rows, which took the nearest one.');
    const [nearest = random.integer(eligible.length)] = nearestOf(
      Float64Array.from(eligible, (donor) => squaredDistances[donor]),
      1,
      () => true,
    );
    donors[row] = eligible[nearest];
  });
  return donors;
}
