/** The subspace rotation test (Chung and Ahn, 2021), for more columns than rows. It works on Gram matrices. */
import { type IndexLists, sameIndices, type Tensor } from '../backend/contract.js';
import type { HostOps, Ops } from '../backend/ops.js';
import { FaroutError } from '../core/errors.js';
import { range } from '../core/matrix.js';
import { randomStream, Stream } from '../core/random.js';
import { variableMeans, leastOf, orthonormalRows, indexListsOf, valuesOf } from './common/tensors.js';

/** Helmert's n − 1 orthonormal contrasts. Only the last holds the last row, so a huge suspect spoils no other. */
function contrasts(host: HostOps, n: number): Tensor {
  const cells = new Float64Array((n - 1) * n);
  for (let k = 1; k < n; k++) {
    const unit = 1 / Math.sqrt(k * (k + 1));
    cells.fill(unit, (k - 1) * n, (k - 1) * n + k)[(k - 1) * n + k] = -k * unit;
  }
  return host.upload([1, n - 1, n], cells);
}

/** For each list of rows, the matrix W C for which W C Y has orthonormal rows: a basis of their hyperplane. */
async function hyperplaneWeights(host: HostOps, gram: Tensor, rows: IndexLists): Promise<Tensor> {
  const helmert = contrasts(host, rows.count);
  const block = await host.gather(gram, { rows, columns: rows });
  const { whitener, deficiency } = await host.cholesky(
    await host.matmul(host.matmul(helmert, block), helmert, { transposeB: true }),
  );
  if ((await valuesOf(host, deficiency)).some(Boolean)) {
    throw new FaroutError(
      'SINGULAR_DATA',
      'Some rows are combinations of others, so the rotation test does not apply. Use the method mrcd.',
    );
  }
  return host.matmul(whitener, helmert);
}

export interface Hyperplane {
  /** [1, p, 1] */
  readonly center: Tensor;
  /** Orthonormal rows [1, k − 1, p]. */
  readonly basis: Tensor;
}

/** The hyperplane through some rows of y [1, p, N]. */
export function hyperplaneThrough(host: HostOps, y: Tensor, gram: Tensor, rows: Int32Array): Promise<Hyperplane> {
  return host.scope(async (host) => {
    const own = await host.gather(y, { columns: sameIndices(rows) });
    const basis = await host.matmul(hyperplaneWeights(host, gram, sameIndices(rows)), own, { transposeB: true });
    return { center: await variableMeans(host, own), basis: await orthonormalRows(host, basis) };
  });
}

/** A residual under this share of a row's squared length is rounding noise. */
const NOISE = { float64: 1e-18, float32: 1e-9 } as const;

export function distancesTo(ops: Ops, { center, basis }: Hyperplane, x: Tensor): Promise<Tensor> {
  return ops.scope(async (ops) => {
    const centred = await ops.sub(x, center);
    const residuals = await ops.sub(centred, ops.matmul(basis, ops.matmul(basis, centred), { transposeA: true }));
    const squares = await ops.sumSquares(residuals, 'rows');
    const noise = await ops.mul(ops.sumSquares(centred, 'rows'), NOISE[ops.precision]);
    return ops.sqrt(ops.mul(squares, ops.greater(squares, noise)));
  });
}

/** Splits the rows into the `count` farthest from a central core, and the rest. */
export function screen(
  host: HostOps,
  y: Tensor,
  gram: Tensor,
  count: number,
): Promise<{ suspects: Int32Array; rest: Int32Array }> {
  const n = y.shape[2];
  return host.scope(async (host) => {
    // The median of the others' distances, past the row's own 0.
    const medians = await host.quantile(await host.sqrt(host.squaredDistances(y, y)), n / 2 / (n - 1));
    const core = leastOf(await valuesOf(host, medians), count).sort();
    const distances = await valuesOf(host, await distancesTo(host, await hyperplaneThrough(host, y, gram, core), y));
    const order = leastOf(
      distances.map((distance) => -distance),
      n,
    );
    return { suspects: order.slice(0, count), rest: order.slice(count).sort() };
  });
}

/**
 * For each list of n rows, draws of the largest leave-one-out distance after a random rotation, ascending.
 * With Haar scalings W and the centred Gram matrix's eigenvalues λ, a draw is (minᵢ Σₗ W²ₗᵢ / λₗ)^(−1/2).
 */
export function nullDraws(
  ops: Ops,
  gram: Tensor,
  lists: readonly Int32Array[],
  rotations: number,
  seed: number,
): Promise<Float64Array[]> {
  const n = lists[0].length;
  const step = Math.max(2, Math.floor(2 ** 20 / (n * n)));
  const random = randomStream(seed, Stream.rotations);
  return ops.scope(async (ops) => {
    const inverses = new Float64Array(lists.length * (n - 1));
    for (let first = 0; first < lists.length; first += step) {
      await ops.progress('spectra')(first, lists.length);
      await ops.host.scope(async (host) => {
        const weights = await hyperplaneWeights(host, gram, indexListsOf(lists.slice(first, first + step)));
        inverses.set(
          await valuesOf(host, await host.eigenvalues(await host.matmul(weights, weights, { transposeB: true }))),
          first * (n - 1),
        );
      });
    }
    const spectra = ops.upload(
      [1, lists.length, n - 1],
      inverses.map((value) => Math.max(0, value)),
    );
    const draws = lists.map(() => new Float64Array(rotations));
    for (let first = 0; first < rotations; first += step) {
      await ops.progress('rotations')(first, rotations);
      const count = Math.min(step, rotations - first);
      const least = await ops.scope(async (ops) => {
        const { host } = ops;
        const normals = host.upload(
          [count, n - 1, n],
          new Float64Array(count * (n - 1) * n).map(() => random.normal()),
        );
        const scalings = await orthonormalRows(host, await host.sub(normals, variableMeans(host, normals)));
        return valuesOf(
          ops,
          await ops.smallest(ops.matmul(spectra, ops.adopt(await host.square(scalings))), 'columns'),
        );
      });
      least.forEach(
        (value, cell) =>
          (draws[cell % lists.length][first + Math.floor(cell / lists.length)] =
            1 / Math.sqrt(Math.max(value, 1e-300))),
      );
    }
    return draws.map((list) => list.sort());
  });
}

/** Each row's first equal, which is itself for most. */
export async function firstEquals(host: HostOps, y: Tensor): Promise<Int32Array> {
  const n = y.shape[2];
  const gaps = await host.scope(async (host) => valuesOf(host, await host.squaredDistances(y, y)));
  return range(0, n).map((row) => gaps.subarray(row * n).indexOf(0));
}
