import type { HostOps } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';
import { type Gappy, gappyRows } from '../../estimators/missing/rows.js';
import type { Scorer } from '../../estimators/common/scorer.js';
import type { RowMetadata } from '../../core/row-metadata.js';

/** A scorer on the host, for standardised rows with their gaps. */
export function gappyScorer(
  width: number,
  score: (host: HostOps, rows: Gappy, side: RowMetadata) => Promise<Float64Array>,
): Scorer {
  return {
    width,
    onHost: true,
    score: async ({ host }, x, side) =>
      host.upload(
        [1, 1, x.shape[2]],
        await score(host, await gappyRows(host, x, range(0, x.shape[1]), side.observed), side),
      ),
  };
}
