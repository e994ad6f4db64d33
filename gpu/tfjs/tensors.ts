/** The contract's tensors as TensorFlow.js tensors. */
import type { Tensor as Native } from '@tensorflow/tfjs-core';
import { itemCount, type Kernels, type IndexLists, type Tensor } from '../../src/backend/contract.js';
import type { Tf } from './library.js';

export type { Native };

type AsNative<Result> = Result extends Tensor ? Native : { [Key in keyof Result]: Native };

/** Kernels that return native tensors of three axes. They run inside `tidy`. */
export type NativeKernels<Names extends keyof Kernels> = {
  [Name in Names]: (...args: Parameters<Kernels[Name]>) => AsNative<Awaited<ReturnType<Kernels[Name]>>>;
};

/** Gives each item to consecutive results. */
export function repeated(tf: Tf, x: Native, batch: number): Native {
  const [items, ...rest] = x.shape;
  if (items === batch) return x;
  return tf.reshape(tf.tile(tf.reshape(x, [items, 1, x.size / items]), [1, batch / items, 1]), [batch, ...rest]);
}

/** The tensor, widened to `batch` items. */
export function whole(tf: Tf, x: Tensor, batch: number = x.shape[0]): Native {
  return repeated(tf, tf.reshape(x.storage as Native, [...x.shape]), batch);
}

/** The same, except that a single item is left for TensorFlow.js to broadcast. */
export function loose(tf: Tf, x: Tensor, batch: number): Native {
  return whole(tf, x, x.shape[0] === 1 ? 1 : batch);
}

/** Takes the listed indices along an axis of x [B or 1, r, c], giving `batch` items unless x and the lists have one each. */
export function pick(tf: Tf, x: Native, lists: IndexLists, axis: 1 | 2, batch: number): Native {
  const listCount = itemCount(lists);
  if (listCount === 1) return tf.gather(x, tf.tensor1d(lists.indices, 'int32'), axis);
  // GatherV2's own batch axis is wrong on the wasm backend, so the items are laid end to end instead.
  const tensorRows = axis === 1 ? x : tf.transpose(x, [0, 2, 1]);
  const [items, length, width] = tensorRows.shape;
  const { count, indices } = lists;
  const places = new Int32Array(batch * count).map((_, i) => {
    const item = Math.floor(i / count);
    return (item % items) * length + indices[Math.floor((item * listCount) / batch) * count + (i % count)];
  });
  const picked = tf.reshape(tf.gather(tf.reshape(tensorRows, [-1, width]), tf.tensor1d(places, 'int32')), [
    batch,
    count,
    width,
  ]);
  return axis === 1 ? picked : tf.transpose(picked, [0, 2, 1]);
}

export const mark = (tf: Tf, condition: Native): Native => tf.cast(condition, 'float32');

/** a / b, and 0 where b is 0. */
export function quotient(tf: Tf, a: Native | number, b: Native): Native {
  const isZero = mark(tf, tf.equal(b, 0));
  return tf.mul(tf.div(a, tf.add(b, isZero)), tf.sub(1, isZero));
}
