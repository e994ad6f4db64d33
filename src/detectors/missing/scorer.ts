import type { HostOps } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';
import { type IncompleteRows, loadIncomplete } from '../../estimators/missing/rows.js';
import type { Scorer } from '../../estimators/common/scorer.js';
import type { RowMetadata } from '../../core/row-metadata.js';

/** A scorer on the host, for standardised rows with their gaps. */
export function incompleteScorer(
  width: number,
  score: (host: HostOps, rows: IncompleteRows, side: RowMetadata) => Promise<Float64Array>,
): Scorer {
  return {
    width,
    onHost: true,
    score: async ({ host }, x, side) =>
      host.upload(
        [1, 1, x.shape[2]],
        await score(host, await loadIncomplete(host, x, range(0, x.shape[1]), side.observed), side),
      ),
  };
}
