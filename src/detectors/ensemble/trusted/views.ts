/** The two measures of how far a row lies from trusted rows: in the softened columns, and after whitening. */
import { type HostTensor, sameIndices, type Tensor } from '../../../backend/contract.js';
import type { HostOps, Ops } from '../../../backend/ops.js';
import { range } from '../../../core/matrix.js';
import { type Random, someOf } from '../../../core/random.js';
import { asReferences, neighbourDistances } from '../../../estimators/common/neighbours.js';
import { perItem } from '../../../estimators/common/tensors.js';
import { fitReferences, heldOutFit, type References } from '../references.js';

/** Enough to smooth the distance, and few enough to follow small clusters. */
const NEIGHBOURS = 5;
/** The ridge on the covariance of the standardised columns. */
const RIDGE = 0.05;
/** With fewer rows for each column, a covariance fits its own rows far better than new ones. */
const MIN_ROWS_PER_COLUMN = 3;
/** Whitening a row takes time with the square of the columns. */
const MAX_WHITENED_COLUMNS = 1000;
/** A wide table's ridge regression takes time with the square of its references. */
const MAX_WIDE_REFERENCES = 512;

export interface Neighbourhood {
  /** The trusted rows, [1, m, p]. */
  readonly references: HostTensor;
  /** For a tall table: the whitener [1, p, p], and the references after it. */
  readonly whitened?: { readonly whitener: HostTensor; readonly references: HostTensor };
  /** For a wide one, whose whitened distance is from the centre. */
  readonly wide?: References;
}

/** Fits on trusted rows y [1, p, m]. */
export function fitNeighbourhood(host: HostOps, y: Tensor, random: Random): Promise<Neighbourhood> {
  const [, p, m] = y.shape;
  return host.scope(async (host) => {
    const stored = async (x: Tensor): Promise<HostTensor> => {
      const { rows } = await host.read({ rows: x });
      return (await host.read({ references: asReferences(host, rows) })).references;
    };
    const references = await stored(y);
    if (m < MIN_ROWS_PER_COLUMN * p || p > MAX_WHITENED_COLUMNS) {
      const some = sameIndices(someOf(range(0, m), MAX_WIDE_REFERENCES, random));
      return { references, wide: await fitReferences(host, await host.gather(y, { columns: some })) };
    }
    const { covariance } = await host.moments(y, host.upload([1, 1, m], new Float64Array(m).fill(1)));
    const { whitener } = await host.cholesky(covariance, { ridge: perItem(host, [RIDGE]) });
    const whitened = await host.read({ whitener, references: await stored(await host.matmul(whitener, y)) });
    return { references, whitened };
  });
}

function meanDistance(ops: Ops, y: Tensor, references: Tensor): Promise<Tensor> {
  const count = Math.min(NEIGHBOURS, references.shape[1] - 1);
  return ops.div(ops.sum(neighbourDistances(ops, y, references, count), 'rows'), count);
}

/** Puts the rows on the device. The result is both distances of y [1, p, n], as [1, 2, n]. */
export function distancesFrom(ops: Ops, stored: Neighbourhood): (ops: Ops, y: Tensor) => Promise<Tensor> {
  const { references } = ops.uploadAll(stored);
  const whitened = stored.whitened && ops.uploadAll(stored.whitened);
  const wide = stored.wide && ops.uploadAll(stored.wide);
  return (ops, y) =>
    ops.scope(async (ops) => {
      const distances = [await meanDistance(ops, y, references)];
      if (whitened)
        distances.push(await meanDistance(ops, await ops.matmul(whitened.whitener, y), whitened.references));
      if (wide) distances.push(await ops.sqrt((await heldOutFit(ops, wide, y)).distances));
      return ops.concat(distances, 'rows');
    });
}
