/** An exact fit: the rows that an estimate rests on lie on hyperplanes, so its scatter is singular. */
import { sameIndices, type Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';
import { plural } from '../../core/text.js';
import { valuesOf } from '../common/tensors.js';
import type { DenseFit } from '../scatter/classical.js';
import type { ScatterFit } from '../scatter/fit.js';

/** Finds the hyperplanes of a singular fit, and warns. A row of u [1, p, n] is on them within the squared `tolerance`. */
export async function exactFitOf(
  host: HostOps,
  u: Tensor,
  { scatter, metric, deficiency }: DenseFit,
  tolerance: number,
): Promise<ScatterFit['exactFit']> {
  const [, p, n] = u.shape;
  const { vectors } = await host.eigen(host.upload(scatter.shape, scatter.data));
  const normals = await host.gather(vectors, { rows: sameIndices(range(p - deficiency, p)) });
  const offsets = await host.matmul(normals, host.sub(u, host.uploadAll(metric).center));
  const squaredOffsets = await valuesOf(host, await host.sumSquares(offsets, 'rows'));
  const rows = squaredOffsets.filter((square) => square <= tolerance).length;
  host.warn(
    `Exact fit: ${rows} of the ${n} rows lie on ${plural(deficiency, 'hyperplane')}, so the scatter is singular and any row off it is far out.`,
  );
  return host.read({ normals, rows });
}
