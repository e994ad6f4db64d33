/** A few steps of k-means, which give prototypes: the centres of small groups of rows. */
import { reshape, sameIndices, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import type { Random } from '../../core/random.js';
import { valuesOf } from '../../estimators/common/tensors.js';
import { marked } from '../../core/lists.js';

/** Scoring takes time with their number, and more than this gains little. */
export const MAX_PROTOTYPES = 24;
/** A group of fewer rows may be outliers, and gets no prototype. */
const MIN_GROUP_ROWS = 4;
/** Prototypes need only cover the rows, so the steps do not run to convergence. */
const STEPS = 3;

async function step(ops: Ops, x: Tensor, centers: Tensor): Promise<Tensor> {
  const distances = await ops.squaredDistances(centers, x);
  const isNearest = await ops.sub(1, ops.greater(distances, ops.smallest(distances, 'rows')));
  const sizes = await valuesOf(ops, await ops.sum(isNearest, 'columns'));
  const large = marked(sizes.map((size) => Number(size >= MIN_GROUP_ROWS)));
  const members = await ops.gather(isNearest, { rows: sameIndices(large) });
  const counts = reshape(await ops.sum(members, 'columns'), [1, 1, large.length]);
  return ops.div(ops.matmul(x, members, { transposeB: true }), counts);
}

/** At most `count` prototypes [1, p, k] of x [1, p, n], where n is at least four times `count`. */
export function findPrototypes(ops: Ops, x: Tensor, count: number, random: Random): Promise<Tensor> {
  return ops.scope(async (ops) => {
    let centers = await ops.gather(x, { columns: sameIndices(random.sample(x.shape[2], count)) });
    for (let done = 0; done < STEPS; done++) centers = await ops.scope((ops) => step(ops, x, centers));
    return centers;
  });
}
