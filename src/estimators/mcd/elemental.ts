/** Elemental subsets: p + 1 random rows, the fewest that can have a regular covariance. */
import type { Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import type { Random } from '../../core/random.js';
import { valuesOf } from '../common/tensors.js';
import { fitSubsets } from '../scatter/concentration.js';

/** A singular subset gains one row in each of this many rounds, as in Rousseeuw and Van Driessen (1999). */
const SINGLE_ROW_ROUNDS = 3;
/** After that its gain grows by this factor, so that data with many ties takes few rounds. */
const GROWTH = 1.5;

/** Marks `count` more rows in the mask. */
function addRandomRows(mask: Float64Array, count: number, random: Random): void {
  let added = 0;
  while (added < count) {
    const row = random.integer(mask.length);
    if (mask[row] === 0) added++;
    mask[row] = 1;
  }
}

/** 1 for each subset that was singular and still is. The others are not fitted again. */
function stillSingular(ops: Ops, x: Tensor, subsets: Tensor, wasSingular: Float64Array): Promise<Float64Array> {
  return ops.scope(async (ops) => {
    const active = ops.upload([wasSingular.length, 1, 1], wasSingular);
    const { deficiency } = await fitSubsets(ops, x, subsets, { active });
    const deficiencies = await valuesOf(ops, deficiency);
    return deficiencies.map((count, start) => Number(wasSingular[start] > 0 && count > 0));
  });
}

/** Masks [count, 1, n] of p + 1 random rows each. Those that are singular grow, by more each time, up to h rows. */
export async function elementalStarts(
  ops: Ops,
  x: Tensor,
  { count, h }: { count: number; h: number },
  random: Random,
): Promise<Tensor> {
  const [, p, n] = x.shape;
  const masks = new Float64Array(count * n);
  let isSingular: Float64Array = new Float64Array(count).fill(1);
  let size = 0;
  for (let round = 0; ; round++) {
    const wanted = round === 0 ? p + 1 : Math.ceil(GROWTH ** (round - SINGLE_ROW_ROUNDS));
    const gain = Math.min(h - size, wanted);
    size += gain;
    for (let start = 0; start < count; start++) {
      if (isSingular[start]) addRandomRows(masks.subarray(start * n, (start + 1) * n), gain, random);
    }
    const subsets = ops.upload([count, 1, n], masks);
    if (size >= h) return subsets;
    isSingular = await stillSingular(ops, x, subsets, isSingular);
    if (!isSingular.includes(1)) return subsets;
    ops.free(subsets);
  }
}
