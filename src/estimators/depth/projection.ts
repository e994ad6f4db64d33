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

/** A product with fewer rows than this wastes its time in packing, so slices are multiples of it. */
const SLICE_MULTIPLE = 8;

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
  const sliceSize = SLICE_MULTIPLE * Math.max(1, Math.floor(ops.tileCells / n / SLICE_MULTIPLE));
  return ops.scope(async (ops) => {
    const allDirections = ops.upload(directions.shape, directions.data);
    const centers: Tensor[] = [];
    const scales: Tensor[] = [];
    let outlyingness: Tensor | undefined;
    for (let start = 0; start < count; start += sliceSize) {
      await ops.progress('projecting')(start, count);
      const end = Math.min(count, start + sliceSize);
      const largestBefore = outlyingness;
      const { center, scale, largest } = await ops.scope(async (ops) => {
        const slice = await ops.gather(allDirections, { rows: sameIndices(range(start, end)) });
        const parts: Tensor[] = [];
        for (const tile of tiles) parts.push(await ops.matmul(slice, tile));
        const projections = parts.length > 1 ? await ops.concat(parts, 'columns') : parts[0];
        const { center, scale } = await ops.scale(projections, 'mad');
        const ofSlice = await ops.outlyingness(projections, center, scale);
        return { center, scale, largest: largestBefore ? await ops.max(largestBefore, ofSlice) : ofSlice };
      });
      ops.free(largestBefore);
      centers.push(center);
      scales.push(scale);
      outlyingness = largest;
    }
    return ops.read({
      directions,
      center: await ops.concat(centers, 'rows'),
      scale: await ops.concat(scales, 'rows'),
      outlyingness: outlyingness as Tensor,
    });
  });
}
