/** The subspace rotation test (Chung and Ahn, 2021), for more columns than rows. It works on Gram matrices. */
import { type IndexLists, sameIndices, type Tensor } from '../backend/contract.js';
import type { HostOps, Ops } from '../backend/ops.js';
import { FaroutError } from '../core/errors.js';
import { range } from '../core/matrix.js';
import { type Random, randomStream, Stream } from '../core/random.js';
import { variableMeans, orthonormalRows, indexListsOf, valuesOf } from './common/tensors.js';
import { indicesOfSmallest } from '../core/lists.js';

/** The n × n matrices of one batch hold about this many cells, or 8 MB. */
const BATCH_CELLS = 2 ** 20;
/** Keeps a draw finite. */
const MIN_INVERSE_SQUARE = 1e-300;

/** Helmert's n − 1 orthonormal contrasts. Only the last holds the last row, so a huge suspect spoils no other. */
function contrasts(host: HostOps, n: number): Tensor {
  const cells = new Float64Array((n - 1) * n);
  for (let k = 1; k < n; k++) {
    const unit = 1 / Math.sqrt(k * (k + 1));
    const rowStart = (k - 1) * n;
    cells.fill(unit, rowStart, rowStart + k);
    cells[rowStart + k] = -k * unit;
  }
  return host.upload([1, n - 1, n], cells);
}

/** For each list of rows, the matrix W C for which W C Y has orthonormal rows: a basis of their hyperplane. */
async function hyperplaneWeights(host: HostOps, gram: Tensor, rows: IndexLists): Promise<Tensor> {
  const helmert = contrasts(host, rows.count);
  const gramOfRows = await host.gather(gram, { rows, columns: rows });
  const gramOfContrasts = await host.matmul(host.matmul(helmert, gramOfRows), helmert, { transposeB: true });
  const { whitener, deficiency } = await host.cholesky(gramOfContrasts);
  if ((await valuesOf(host, deficiency)).some(Boolean)) {
    throw new FaroutError(
      'SINGULAR_DATA',
      'Some rows are combinations of others, so the rotation test does not apply. Use the method mrcd.',
    );
  }
  return host.matmul(whitener, helmert);
}

/** The hyperplane through k rows. */
export interface AffineSpan {
  /** [1, p, 1] */
  readonly center: Tensor;
  /** Orthonormal rows [1, k − 1, p]. */
  readonly basis: Tensor;
}

/** The hyperplane through some rows of y [1, p, N]. */
export function hyperplaneThrough(host: HostOps, y: Tensor, gram: Tensor, rows: Int32Array): Promise<AffineSpan> {
  return host.scope(async (host) => {
    const points = await host.gather(y, { columns: sameIndices(rows) });
    const basis = await host.matmul(hyperplaneWeights(host, gram, sameIndices(rows)), points, { transposeB: true });
    return { center: await variableMeans(host, points), basis: await orthonormalRows(host, basis) };
  });
}

/** A residual under this share of a row's squared length is rounding noise. */
const NOISE_SHARE = { float64: 1e-18, float32: 1e-9 } as const;

/** The distance of each row of x from the hyperplane, as [1, 1, n]. */
export function distancesTo(ops: Ops, { center, basis }: AffineSpan, x: Tensor): Promise<Tensor> {
  return ops.scope(async (ops) => {
    const centred = await ops.sub(x, center);
    const residuals = await ops.sub(centred, ops.matmul(basis, ops.matmul(basis, centred), { transposeA: true }));
    const squares = await ops.sumSquares(residuals, 'rows');
    const noise = await ops.mul(ops.sumSquares(centred, 'rows'), NOISE_SHARE[ops.precision]);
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
    // The median of the others' distances, past the row's points 0.
    const medians = await host.quantile(await host.sqrt(host.squaredDistances(y, y)), n / 2 / (n - 1));
    const core = indicesOfSmallest(await valuesOf(host, medians), count).sort();
    const corePlane = await hyperplaneThrough(host, y, gram, core);
    const distances = await valuesOf(host, await distancesTo(host, corePlane, y));
    const negated = distances.map((distance) => -distance);
    const order = indicesOfSmallest(negated, n);
    return { suspects: order.slice(0, count), rest: order.slice(count).sort() };
  });
}

const batchSizeFor = (n: number): number => Math.max(2, Math.floor(BATCH_CELLS / (n * n)));

/** For each list of n rows, 1/λ for the n − 1 eigenvalues λ of their centred Gram matrix, back to back. */
async function inverseSpectra(ops: Ops, gram: Tensor, lists: readonly Int32Array[]): Promise<Float64Array> {
  const n = lists[0].length;
  const batchSize = batchSizeFor(n);
  const inverses = new Float64Array(lists.length * (n - 1));
  for (let start = 0; start < lists.length; start += batchSize) {
    await ops.progress('spectra')(start, lists.length);
    await ops.host.scope(async (host) => {
      const weights = await hyperplaneWeights(host, gram, indexListsOf(lists.slice(start, start + batchSize)));
      const eigenvalues = await host.eigenvalues(await host.matmul(weights, weights, { transposeB: true }));
      inverses.set(await valuesOf(host, eigenvalues), start * (n - 1));
    });
  }
  return inverses.map((value) => Math.max(0, value));
}

/** Uniformly random (Haar) orthonormal bases [count, n − 1, n] of what is orthogonal to the vector of ones. */
async function haarBases(host: HostOps, { count, n }: { count: number; n: number }, random: Random): Promise<Tensor> {
  const cells = new Float64Array(count * (n - 1) * n).map(() => random.normal());
  const normals = host.upload([count, n - 1, n], cells);
  return orthonormalRows(host, await host.sub(normals, variableMeans(host, normals)));
}

/**
 * For each list of n rows, draws of the largest leave-one-out distance after a random rotation, ascending.
 * With a Haar basis W and the centred Gram matrix's eigenvalues λ, a draw is (minᵢ Σₗ W²ₗᵢ / λₗ)^(−1/2).
 */
export function nullDraws(
  ops: Ops,
  gram: Tensor,
  lists: readonly Int32Array[],
  rotations: number,
  seed: number,
): Promise<Float64Array[]> {
  const n = lists[0].length;
  const batchSize = batchSizeFor(n);
  const random = randomStream(seed, Stream.rotations);
  return ops.scope(async (ops) => {
    const spectra = ops.upload([1, lists.length, n - 1], await inverseSpectra(ops, gram, lists));
    const draws = lists.map(() => new Float64Array(rotations));
    for (let start = 0; start < rotations; start += batchSize) {
      await ops.progress('rotations')(start, rotations);
      const count = Math.min(batchSize, rotations - start);
      const inverseSquares = await ops.scope(async (ops) => {
        const squaredBases = ops.adopt(await ops.host.square(haarBases(ops.host, { count, n }, random)));
        return valuesOf(ops, await ops.smallest(ops.matmul(spectra, squaredBases), 'columns'));
      });
      inverseSquares.forEach((inverseSquare, cell) => {
        const list = cell % lists.length;
        const rotation = start + Math.floor(cell / lists.length);
        draws[list][rotation] = 1 / Math.sqrt(Math.max(inverseSquare, MIN_INVERSE_SQUARE));
      });
    }
    return draws.map((list) => list.sort());
  });
}

/** Each row's first equal, which is itself for most. */
export async function firstEquals(host: HostOps, y: Tensor): Promise<Int32Array> {
  const n = y.shape[2];
  const squares = await host.scope(async (host) => valuesOf(host, await host.squaredDistances(y, y)));
  return range(0, n).map((row) => squares.subarray(row * n).indexOf(0));
}
