/** Projection outlyingness (Stahel, 1981; Donoho, 1982): the largest robust z-score over a set of directions. */
import { type HostTensor, sameIndices, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';

export interface Projections {
  /** [1, k, p] */
  readonly directions: HostTensor;
  /** Each direction's median and MAD, [1, k, 1]. */
  readonly center: HostTensor;
  readonly scale: HostTensor;
}

/** A product with fewer rows than this wastes its time in packing. */
const MIN_DIRECTIONS = 8;

/**
 * Measures the directions on rows given as tiles [1, p, nᵢ], and finds those rows' outlyingness from the same
 * products. The directions go a slice at a time, so that no directions × rows matrix is ever whole.
 */
export function measureProjections(
  ops: Ops,
  tiles: readonly Tensor[],
  directions: HostTensor,
): Promise<Projections & { outlyingness: HostTensor }> {
  const count = directions.shape[1];
  const n = tiles.reduce((sum, tile) => sum + tile.shape[2], 0);
  const step = Math.max(MIN_DIRECTIONS, Math.floor(ops.tileCells / n / 8) * 8);
  return ops.scope(async (ops) => {
    const all = ops.upload(directions.shape, directions.data);
    const slices: { center: Tensor; scale: Tensor }[] = [];
    let outlyingness: Tensor | undefined;
    for (let first = 0; first < count; first += step) {
      await ops.progress('projecting')(first, count);
      const before = outlyingness;
      const { most, ...spread } = await ops.scope(async (ops) => {
        const slice = await ops.gather(all, { rows: sameIndices(range(first, Math.min(count, first + step))) });
        const parts: Tensor[] = [];
        for (const tile of tiles) parts.push(await ops.matmul(slice, tile));
        const along = parts.length > 1 ? await ops.concat(parts, 'columns') : parts[0];
        const { center, scale } = await ops.scale(along, 'mad');
        const own = await ops.outlyingness(along, center, scale);
        return { center, scale, most: before ? await ops.max(before, own) : own };
      });
      ops.free(before);
      slices.push(spread);
      outlyingness = most;
    }
    const join = (part: 'center' | 'scale'): Promise<Tensor> =>
      ops.concat(
        slices.map((slice) => slice[part]),
        'rows',
      );
    return ops.read({
      directions,
      center: await join('center'),
      scale: await join('scale'),
      outlyingness: outlyingness as Tensor,
    });
  });
}
