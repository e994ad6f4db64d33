/** The refined minimum diagonal product (Ro, Zou, Wang and Yin, 2015): an MCD that uses the variances alone. */
import { type HostTensor, reshape, sameIndices, type Tensor } from '../backend/contract.js';
import type { HostOps, Ops } from '../backend/ops.js';
import { normalQuantile } from '../core/distributions.js';
import { randomStream, Stream } from '../core/random.js';
import { variableMeans, leastOf, marked, quantileOf, valuesOf } from './common/tensors.js';

/** In MADs squared. Two rows that tie in a column would give it all the weight. */
const MIN_VARIANCE = 1e-4;
const MAX_STEPS = 50;
const FINALISTS = 3;

/** The score of a row is (Σⱼ ((xⱼ − centerⱼ) / unitⱼ)² − p) / spread. */
export interface DiagonalFit {
  readonly center: HostTensor;
  readonly unit: HostTensor;
  readonly spread: number;
}

/** Means and variances [1, S, p] of the subsets [S, 1, n] of `size` rows each. `powers` is y over y², [1, 2p, n]. */
async function diagonalMoments(
  ops: Ops,
  powers: Tensor,
  subsets: Tensor,
  size: number,
): Promise<{ mean: Tensor; variance: Tensor }> {
  const [starts, , n] = subsets.shape;
  const p = powers.shape[1] / 2;
  const sums = reshape(await ops.matmul(reshape(subsets, [1, starts, n]), powers, { transposeB: true }), [
    starts,
    2,
    p,
  ]);
  const moments = await ops.div(sums, size);
  const [mean, square] = await Promise.all(
    [0, 1].map((row) => ops.gather(moments, { rows: sameIndices(Int32Array.of(row)) })),
  );
  return {
    mean,
    variance: await ops.max(ops.sub(square, ops.square(mean)), MIN_VARIANCE),
  };
}

/** The best few subsets of h rows of y [1, p, n], as masks. Each step is two products for all starts. */
export function searchDiagonal(ops: Ops, y: Tensor, h: number, starts: number, seed: number): Promise<Float64Array[]> {
  const [, p, n] = y.shape;
  const random = randomStream(seed, Stream.rmdpStarts);
  return ops.scope(async (ops) => {
    const powers = await ops.concat([y, await ops.square(y)], 'rows');
    const pairs = new Float64Array(starts * n);
    for (let start = 0; start < starts; start++) for (const row of random.sample(n, 2)) pairs[start * n + row] = 1;
    let subsets = ops.upload([starts, 1, n], pairs);
    for (let step = 0, moving = true; moving && step <= MAX_STEPS; step++) {
      await ops.progress('concentration')(step, MAX_STEPS);
      const previous = subsets;
      const { mask, changed } = await ops.scope(async (ops) => {
        const { mean, variance } = await diagonalMoments(ops, powers, previous, step === 0 ? 2 : h);
        // The term that is equal for all rows changes no order.
        const slopes = await ops.div(ops.mul(mean, -2), variance);
        const weights = reshape(await ops.concat([slopes, await ops.reciprocal(variance)], 'columns'), [
          1,
          starts,
          2 * p,
        ]);
        return ops.select(reshape(await ops.matmul(weights, powers), [starts, 1, n]), h, { previous });
      });
      ops.free(previous);
      subsets = mask;
      moving = (await valuesOf(ops, changed)).includes(1);
    }
    const { variance } = await diagonalMoments(ops, powers, subsets, h);
    const items = leastOf(await valuesOf(ops, await ops.sum(ops.log(variance), 'columns')), FINALISTS);
    const masks = await valuesOf(ops, await ops.gather(subsets, { items }));
    return Array.from(items, (_, i) => masks.subarray(i * n, (i + 1) * n));
  });
}

interface Summary {
  readonly center: HostTensor;
  readonly unit: HostTensor;
  readonly objective: number;
  readonly squares: Float64Array;
  /** The estimate t of tr(R²), and the adjustment k. */
  readonly trace: number;
  readonly adjustment: number;
}

function summarise(host: HostOps, y: Tensor, mask: Float64Array): Promise<Summary> {
  const rows = marked(mask);
  const p = y.shape[1];
  const count = rows.length;
  return host.scope(async (host) => {
    const center = await variableMeans(host, await host.gather(y, { columns: sameIndices(rows) }));
    const centred = await host.sub(y, center);
    const squares = await host.sumSquares(host.gather(centred, { columns: sameIndices(rows) }), 'columns');
    const unit = await host.sqrt(host.max(host.div(squares, count - 1), MIN_VARIANCE));
    const z = await host.div(centred, unit);
    const own = await host.gather(z, { columns: sameIndices(rows) });
    // Either Gram matrix has the same sum of squares, so the smaller one is formed.
    const gram = await host.matmul(own, own, p > count ? { transposeA: true } : { transposeB: true });
    const [sum] = await valuesOf(host, await host.sumSquares(reshape(gram, [1, 1, gram.shape[1] ** 2]), 'columns'));
    const whole = sum / (count - 1) ** 2;
    const trace = whole - (p * p) / count;
    return {
      ...(await host.read({ center, unit })),
      objective: (await valuesOf(host, await host.sum(host.log(unit), 'rows')))[0],
      squares: await valuesOf(host, await host.sumSquares(z, 'rows')),
      trace: trace > 0 ? trace : p,
      adjustment: 1 + whole / p ** 1.5,
    };
  });
}

/** Ranks the finalists in float64, reweights at the level `alpha` / 2, and corrects for that truncation. */
export async function refineDiagonal(
  host: HostOps,
  y: Tensor,
  finalists: readonly Float64Array[],
  alpha: number,
): Promise<DiagonalFit> {
  const p = y.shape[1];
  const summaries = await Promise.all(finalists.map((mask) => summarise(host, y, mask)));
  const raw = summaries.reduce((best, summary) => (summary.objective < best.objective ? summary : best));
  const z = normalQuantile(1 - alpha / 2);
  const reach = ((await quantileOf(host, raw.squares, 0.5)) / p) * (p + z * Math.sqrt(2 * raw.adjustment * raw.trace));
  const { center, unit, trace, adjustment } = await summarise(
    host,
    y,
    raw.squares.map((square) => Number(square <= reach)),
  );
  const truncation = 1 + (Math.exp((-z * z) / 2) * Math.sqrt(trace / Math.PI)) / (p * (1 - alpha / 2));
  return {
    center,
    unit: { ...unit, data: unit.data.map((cell) => cell * Math.sqrt(truncation)) },
    spread: Math.sqrt(2 * adjustment * trace),
  };
}

/** An estimate of tr(R²) from all rows, with their tails drawn in. Trimming would hide a common factor. */
export function dependenceOf(host: HostOps, y: Tensor): Promise<number> {
  return host.scope(
    async (host) => (await summarise(host, await host.tanh(y), new Float64Array(y.shape[2]).fill(1))).trace,
  );
}
