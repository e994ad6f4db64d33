import type { HostOps } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';
import { type IncompleteRows, loadIncomplete } from '../../estimators/missing/rows.js';
import type { Scorer } from '../../estimators/common/scorer.js';
import type { RowMetadata } from '../../core/row-metadata.js';

/** A scorer on the host, for standardised rows with their missing cells. */
export function incompleteScorer(
  width: number,
  score: (host: HostOps, rows: IncompleteRows, metadata: RowMetadata) => Promise<Float64Array>,
): Scorer {
  return {
    width,
    onHost: true,
    async score({ host }, x, metadata) {
      const [, p, n] = x.shape;
      const rows = await loadIncomplete(host, x, range(0, p), metadata.observed);
      return host.upload([1, 1, n], await score(host, rows, metadata));
    },
  };
}
