/** The six deterministic starts of Hubert, Rousseeuw and Verdonck (2012), for a batch of standardised problems. */
import type { ScaleEstimator, Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { normalQuantile } from '../../core/distributions.js';
import { distancesFromMedian, doubledRanks, interleave, partOf, unitVariables } from '../common/tensors.js';

/** A start's scatter is proportional to Y Y' for a cloud Y [B, p, n], in which `rows` observations are not 0. */
interface Cloud {
  readonly rows: number;
  readonly make: (ops: Ops) => Promise<Tensor>;
}

/** Scales below this, in standardised units, are rounding noise in float32. One floor keeps backends in step. */
const MIN_SCALE = 1e-5;
/** Eigenvalues below this share of the largest belong to the null space, for the same reason. */
const MIN_EIGENVALUE = 1e-5;
/** With p > n, the pairwise start is dropped beyond this many columns: it alone needs a p × p matrix. */
const PAIRWISE_COLUMN_LIMIT = 1000;

/** Normal scores Φ⁻¹((r − 1/3)/(n + 1/3)), indexed by 2r − 1 for the mid-rank r. */
function normalScores(n: number): Float64Array {
  const scores = new Float64Array(2 * n);
  for (let count = 1; count < n; count++) {
    scores[count] = normalQuantile(((count + 1) / 2 - 1 / 3) / (n + 1 / 3));
    scores[2 * n - count] = -scores[count];
  }
  return scores;
}

async function clouds(ops: Ops, z: Tensor): Promise<Cloud[]> {
  const n = z.shape[2];
  const half = Math.ceil(n / 2);
  const ranks = await doubledRanks(ops, z);
  const squaredNorms = await ops.sumSquares(z, 'rows');
  async function innerHalf(ops: Ops): Promise<Tensor> {
    const { mask } = await ops.select(squaredNorms, half);
    const mean = await ops.div(ops.sum(ops.mul(z, mask), 'columns'), half);
    return ops.mul(ops.sub(z, mean), mask);
  }
  return [
    { rows: n, make: async (ops) => unitVariables(ops, await ops.tanh(z)) },
    { rows: n, make: (ops) => unitVariables(ops, ranks) },
    {
      rows: n,
      make: async (ops) => unitVariables(ops, await ops.lookup(ops.upload([1, 1, 2 * n], normalScores(n)), ranks)),
    },
    { rows: n, make: async (ops) => ops.div(z, ops.sqrt(squaredNorms)) },
    { rows: half, make: innerHalf },
  ];
}

/** E' diag(1/s) E z, for orthonormal axes E (rows) and the robust scales s of the data along them. */
async function sphere(ops: Ops, axes: Tensor, along: Tensor, estimator: ScaleEstimator): Promise<Tensor> {
  const scales = await ops.max((await ops.scale(along, estimator)).scale, MIN_SCALE);
  return ops.matmul(ops.div(axes, scales), along, { transposeA: true });
}

/**
 * The sphered data for a cloud with fewer rows than columns, from the eigenpairs of its n × n Gram matrix. Any basis
 * of the null space would be as good as another, so that space gets one pooled scale and needs no basis.
 */
async function sphereWide(
  ops: Ops,
  z: Tensor,
  cloud: Tensor,
  { values, vectors }: { values: Tensor; vectors: Tensor },
  estimator: ScaleEstimator,
): Promise<Tensor> {
  const least = await ops.mul(ops.largest(values, 'rows'), MIN_EIGENVALUE);
  const kept = await ops.greater(values, least);
  const weights = await ops.div(kept, ops.sqrt(ops.max(values, least)));
  const axes = await ops.matmul(ops.mul(vectors, weights), cloud, { transposeB: true });
  const along = await ops.matmul(axes, z);
  const rest = await ops.sub(z, ops.matmul(axes, along, { transposeA: true }));

  const nullity = await ops.sub(z.shape[1], ops.sum(kept, 'rows'));
  const variance = await ops.sumSquares((await ops.scale(rest, estimator)).scale, 'rows');
  const pooled = await ops.max(ops.sqrt(ops.div(variance, nullity)), MIN_SCALE);
  return ops.add(sphere(ops, axes, along, estimator), ops.div(rest, pooled));
}

/** Solves all matrices' eigenproblems in one batch, then turns each into the distances of one start. */
async function distancesByEigen(
  ops: Ops,
  matrices: readonly Tensor[],
  sphered: (ops: Ops, pairs: { values: Tensor; vectors: Tensor }, index: number) => Promise<Tensor>,
): Promise<Tensor[]> {
  if (matrices.length === 0) return [];
  const { values, vectors } = await ops.eigen(await interleave(ops, matrices));
  const distances: Tensor[] = [];
  for (let i = 0; i < matrices.length; i++) {
    await ops.progress('starts')(i, matrices.length);
    const part = (ops: Ops, joined: Tensor): Promise<Tensor> => partOf(ops, joined, i, matrices.length);
    distances.push(
      await ops.scope(async (ops) => {
        const pairs = { values: await part(ops, values), vectors: await part(ops, vectors) };
        return distancesFromMedian(ops, await sphered(ops, pairs, i));
      }),
    );
  }
  return distances;
}

/** Squared distances [B · S, 1, n] under each of the S starts of z [B, p, n]. S is 6, or 5 for very wide data. */
export function startDistances(ops: Ops, z: Tensor, estimator: ScaleEstimator): Promise<Tensor> {
  const [, p, n] = z.shape;
  return ops.scope(async (ops) => {
    const scatters: Tensor[] = [];
    const wide: Tensor[] = [];
    const grams: Tensor[] = [];
    for (const { rows, make } of await clouds(ops, z)) {
      const cloud = await ops.scope(make);
      if (rows > p) {
        scatters.push(await ops.matmul(cloud, cloud, { transposeB: true }));
        ops.free(cloud);
      } else {
        grams.push(await ops.matmul(cloud, cloud, { transposeA: true }));
        wide.push(cloud);
      }
    }
    if (p <= Math.max(n, PAIRWISE_COLUMN_LIMIT)) {
      scatters.push(await ops.pairwiseCovariance(z, estimator, ops.progress('pairwise scales')));
    } else {
      ops.warn(
        `With over ${PAIRWISE_COLUMN_LIMIT} columns and fewer rows, the pairwise start is dropped to keep memory linear in the columns; five starts were used.`,
      );
    }

    return interleave(ops, [
      ...(await distancesByEigen(ops, scatters, async (ops, { vectors }) =>
        sphere(ops, vectors, await ops.matmul(vectors, z), estimator),
      )),
      ...(await distancesByEigen(ops, grams, (ops, pairs, i) => sphereWide(ops, z, wide[i], pairs, estimator))),
    ]);
  });
}
