/** Directions of extreme kurtosis in whitened data, by Newton's method on the sphere, for a batch of chains. */
import { reshape, sameIndices, type Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';
import { identity, variableMeans, perItem, valuesOf } from '../common/tensors.js';

/** 1 to maximise, −1 to minimise: one for each chain. */
export type Signs = readonly (1 | -1)[];

const MAX_STEPS = 50;
const HALVINGS = 24;
const ARMIJO = 1e-4;
const MIN_CURVATURE = 1e-4;
const TOLERANCE = 1e-6;

export async function unitRows(host: HostOps, rows: Tensor): Promise<Tensor> {
  return host.div(rows, host.sqrt(host.sumSquares(rows, 'columns')));
}

/** The mean fourth power along each of the directions [B, k, q], as B · k numbers. */
export async function fourthMoments(host: HostOps, directions: Tensor, y: Tensor): Promise<Float64Array> {
  const sums = await host.sumSquares(host.square(host.matmul(directions, y)), 'columns');
  return (await valuesOf(host, sums)).map((sum) => sum / y.shape[2]);
}

/** The mean of z² y y' for z = d'y. */
async function weightedGram(host: HostOps, d: Tensor, y: Tensor): Promise<Tensor> {
  const weighted = await host.mul(y, host.matmul(d, y));
  return host.div(host.matmul(weighted, weighted, { transposeB: true }), y.shape[2]);
}

const rowOfEach = (host: HostOps, rows: Tensor, indices: ArrayLike<number>): Promise<Tensor> =>
  host.gather(rows, { rows: { count: 1, indices: Int32Array.from(indices) } });

/** The row [B, 1, q] of each item's candidates [B, k, q] with the most extreme fourth moment. */
async function bestCandidate(host: HostOps, candidates: Tensor, y: Tensor, signs: Signs): Promise<Tensor> {
  const k = candidates.shape[1];
  const values = await fourthMoments(host, candidates, y);
  return rowOfEach(
    host,
    candidates,
    signs.map((sign, b) =>
      range(0, k).reduce((best, i) => (sign * values[b * k + i] > sign * values[b * k + best] ? i : best)),
    ),
  );
}

/** An extreme principal axis of the rows scaled to length 1; or, graded, the best axis and one eigenvector step. */
async function startOf(host: HostOps, y: Tensor, signs: Signs, graded: boolean): Promise<Tensor> {
  const unit = await host.div(y, host.sqrt(host.sumSquares(y, 'rows')));
  const centred = await host.sub(unit, variableMeans(host, unit));
  const { vectors } = await host.eigen(await host.matmul(centred, centred, { transposeB: true }));
  const ends = signs.map((sign) => (sign > 0 ? 0 : y.shape[1] - 1));
  if (!graded) return rowOfEach(host, vectors, ends);
  return rowOfEach(
    host,
    (await host.eigen(await weightedGram(host, await bestCandidate(host, vectors, y, signs), y))).vectors,
    ends,
  );
}

/** One damped step from d [B, 1, q], or nothing if every chain has arrived. */
async function step(host: HostOps, d: Tensor, y: Tensor, signs: Signs): Promise<Tensor | undefined> {
  const gram = await weightedGram(host, d, y);
  const cubes = await host.matmul(d, gram);
  const f = await host.sum(host.mul(cubes, d), 'columns');
  const gradient = await host.mul(host.sub(cubes, host.mul(d, f)), 4);
  const slopes = await valuesOf(host, await host.sumSquares(gradient, 'columns'));
  if (slopes.every((square) => square < TOLERANCE ** 2)) return undefined;

  const unit = identity(host, y.shape[1]);
  const along = await host.matmul(d, d, { transposeA: true });
  const across = await host.sub(unit, along);
  const inner = await host.mul(host.sub(host.mul(gram, 3), host.mul(unit, f)), 4);
  const { values, vectors } = await host.eigen(await host.add(host.matmul(host.matmul(across, inner), across), along));
  const turned = await host.matmul(vectors, gradient, { transposeB: true });
  const solved = await host.div(turned, host.max(host.abs(values), MIN_CURVATURE));
  const move = await host.mul(host.matmul(solved, vectors, { transposeA: true }), perItem(host, signs));
  const rises = await valuesOf(host, await host.sum(host.mul(solved, turned), 'rows'));
  const before = await valuesOf(host, f);

  // All step lengths are tried in one product. The last is 0.
  const lengths = new Float64Array(HALVINGS + 1).map((_, i) => (i < HALVINGS ? 2 ** -i : 0));
  const trials = await unitRows(host, await host.add(d, host.mul(move, host.upload([1, HALVINGS + 1, 1], lengths))));
  const after = await fourthMoments(host, trials, y);
  const taken = signs.map((sign, b) =>
    lengths.findIndex(
      (length, i) => i === HALVINGS || sign * (after[b * (HALVINGS + 1) + i] - before[b]) >= ARMIJO * length * rises[b],
    ),
  );
  return taken.every((i) => i === HALVINGS) ? undefined : rowOfEach(host, trials, taken);
}

export async function climb(host: HostOps, start: Tensor, y: Tensor, signs: Signs): Promise<Tensor> {
  let d = start;
  for (let count = 0, next; count < MAX_STEPS && (next = await host.scope((host) => step(host, d, y, signs))); count++)
    d = next;
  return d;
}

/** An orthonormal basis [B, q − 1, q] of what is orthogonal to d [B, 1, q], from Householder's reflection. */
async function complementOf(host: HostOps, d: Tensor): Promise<Tensor> {
  const q = d.shape[2];
  const v = await unitRows(
    host,
    host.upload(
      d.shape,
      (await valuesOf(host, d)).map((cell, i) => (i % q > 0 ? cell : cell + (cell < 0 ? -1 : 1))),
    ),
  );
  const reflection = await host.sub(identity(host, q), host.mul(host.matmul(v, v, { transposeA: true }), 2));
  return host.gather(reflection, { rows: sameIndices(range(1, q)) });
}

/** `count` orthonormal rows [B, count, p] for y [1, p, n]: `find` gives each in the complement of those before. */
export function successiveDirections(
  host: HostOps,
  y: Tensor,
  chains: number,
  count: number,
  find: (host: HostOps, rest: Tensor) => Promise<Tensor>,
): Promise<Tensor> {
  return host.scope(async (host) => {
    const found: Tensor[] = [];
    let basis = await host.gather(identity(host, y.shape[1]), { items: new Int32Array(chains) });
    while (found.length < count) {
      await host.progress('directions')(found.length, count);
      const rest = basis;
      if (rest.shape[1] === 1) found.push(rest);
      else {
        const d = await host.scope(async (host) => find(host, await host.matmul(rest, y)));
        found.push(await host.matmul(d, rest));
        basis = await host.matmul(complementOf(host, d), rest);
      }
    }
    return host.concat(found, 'rows');
  });
}

/** p directions for each chain, as [1, chains · p, p] (Peña and Prieto, 2001). */
export async function kurtosisDirections(host: HostOps, y: Tensor, signs: Signs, graded: boolean): Promise<Tensor> {
  const p = y.shape[1];
  const all = await successiveDirections(host, y, signs.length, p, async (host, rest) =>
    climb(host, await startOf(host, rest, signs, graded), rest, signs),
  );
  return reshape(all, [1, signs.length * p, p]);
}
