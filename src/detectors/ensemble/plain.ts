/** The MRCD members alone, on the columns as they are. */
import type { Ops } from '../../backend/ops.js';
import { randomStream, Stream } from '../../core/random.js';
import { madScaling, type Sample } from '../../estimators/common/sample.js';
import { quartiles, valuesOf } from '../../estimators/common/tensors.js';
import type { Fit } from '../detector.js';
import { loadPool } from '../common/pool.js';
import { type MrcdFamily, fitFamilies } from './families.js';
import { type EnsembleOptions, poolSize } from './options.js';

/** The cutoff lies this many interquartile ranges above the median of the pool's held-out scores. */
const FENCE_IQRS = 1.5;
/** A small pool's quartiles are rough, so the cutoff is at least this over its size above the median. */
const SMALL_POOL_ROOM = 12;

export async function fitPlain(
  ops: Ops,
  sample: Sample,
  options: EnsembleOptions,
  seed: number,
): Promise<Fit<readonly MrcdFamily[]>> {
  const scaling = await madScaling(ops, sample);
  const size = poolSize(sample, options);
  const { pool, resident } = await loadPool(ops, sample, scaling, size, randomStream(seed, Stream.pool));
  const { families, heldOut } = await fitFamilies(ops, pool, options, seed);
  const [lower, median, upper] = await valuesOf(ops, await quartiles(ops, heldOut));
  const cutoff = median + Math.max(FENCE_IQRS * (upper - lower), SMALL_POOL_ROOM / size);
  return { scaling, state: families, resident, cutoff };
}
