/** An exact fit: the rows that an estimate rests on lie on hyperplanes, so its scatter is singular. */
import { sameIndices, type Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';
import { listSome, plural } from '../../core/text.js';
import { valuesOf } from '../common/tensors.js';
import type { DenseFit } from '../scatter/classical.js';
import type { ScatterFit } from '../scatter/fit.js';
import { SINGULAR_RIDGE } from '../scatter/ridge.js';

/** A row is on the hyperplanes within this squared distance. */
const TOLERANCE = SINGULAR_RIDGE.float64;
/** A variable with a smaller sum of squares over the unit normals has only rounding noise in them. */
const MIN_SQUARED_WEIGHT = 1e-12;

/** A sentence on the columns that the hyperplanes involve. `weights` are their sums of squares over the normals. */
function describeColumns(names: readonly string[], weights: Float64Array, hyperplanes: number): string {
  const involved = names.filter((_, j) => weights[j] > MIN_SQUARED_WEIGHT);
  const listed = listSome(involved);
  if (involved.length > hyperplanes) return `In those rows, the columns ${listed} are linearly dependent.`;
  if (involved.length === 1) return `In those rows, the column ${listed} is constant.`;
  return `In those rows, the columns ${listed} are constant.`;
}

/** If the fit of u [1, p, n] is singular, finds its hyperplanes and warns. `names` are those of the variables. */
export async function exactFitOf(
  host: HostOps,
  u: Tensor,
  { scatter, metric, deficiency }: DenseFit,
  names?: readonly string[],
): Promise<ScatterFit['exactFit']> {
  if (deficiency === 0) return undefined;
  const [, p, n] = u.shape;
  const { vectors } = await host.eigen(host.upload(scatter.shape, scatter.data));
  const normals = await host.gather(vectors, { rows: sameIndices(range(p - deficiency, p)) });
  const offsets = await host.matmul(normals, host.sub(u, host.uploadAll(metric).center));
  const squaredOffsets = await valuesOf(host, await host.sumSquares(offsets, 'rows'));
  const rows = squaredOffsets.filter((square) => square <= TOLERANCE).length;
  const weights = await valuesOf(host, await host.sumSquares(normals, 'rows'));
  const finding = `Exact fit: ${rows} of the ${n} rows lie on ${plural(deficiency, 'hyperplane')}, so the scatter is singular and any row off it is far out.`;
  host.warn(names ? `${finding} ${describeColumns(names, weights, deficiency)}` : finding);
  return host.read({ normals, rows });
}
