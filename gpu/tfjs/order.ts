/** Order statistics through TopK, the one ordering kernel that CUDA's binding has. */
import { batchOf, Declined, type Tensor } from '../../src/backend/contract.js';
import { MAD_FACTOR } from '../../src/core/scale-constants.js';
import type { Tf } from './library.js';
import { mark, type Native, type NativeKernels, whole } from './tensors.js';

export function orderKernels(tf: Tf): NativeKernels<'select' | 'quantile' | 'scale' | 'sort'> {
  const lengthOf = (x: Native): number => x.shape[2] as number;
  /** The smallest `count` of each tensor row, ascending. */
  const smallest = (x: Native, count: number): Native => tf.neg(tf.topk(tf.neg(x), count).values);
  const column = (x: Native, index: number): Native => tf.slice(x, [0, 0, index], [-1, -1, 1]);

  function interpolate(sorted: Native, position: number): Native {
    const [low, high] = [Math.floor(position), Math.ceil(position)].map((index) => column(sorted, index));
    const fraction = position % 1;
    const mixed = tf.add(tf.mul(low, 1 - fraction), tf.mul(high, fraction));
    return tf.minimum(tf.maximum(mixed, low), high);
  }

  function quantile(x: Native, probability: number): Native {
    const position = probability * (lengthOf(x) - 1);
    return interpolate(smallest(x, Math.ceil(position) + 1), position);
  }

  /** The median of each sorted tensor row's values that are not 0. */
  function medianAboveZero(sorted: Native): Native {
    const n = lengthOf(sorted);
    const zeros = tf.minimum(tf.sum(mark(tf, tf.equal(sorted, 0)), 2, true), n - 1);
    const nearness = tf.sub(1, tf.abs(tf.sub(tf.range(0, n), tf.div(tf.add(zeros, n - 1), 2))));
    return tf.sum(tf.mul(sorted, tf.maximum(nearness, 0)), 2, true);
  }

  return {
    sort: (x) => smallest(whole(tf, x), x.shape[2]),
    quantile: (x, probability) => quantile(whole(tf, x), probability),

    scale(x, estimator) {
      if (estimator !== 'mad') throw new Declined();
      const center = quantile(whole(tf, x), 0.5);
      const sorted = smallest(tf.abs(tf.sub(whole(tf, x), center)), x.shape[2]);
      const mad = interpolate(sorted, (x.shape[2] - 1) / 2);
      return {
        center,
        scale: tf.add(tf.mul(mad, MAD_FACTOR), tf.mul(mark(tf, tf.equal(mad, 0)), medianAboveZero(sorted))),
      };
    },

    select(x, count, { previous, active } = {}) {
      const batch = batchOf(x, previous);
      const wide = (operand: Tensor): Native => whole(tf, operand, batch);
      const threshold = column(smallest(wide(x), count), count - 1);
      const [below, tied] = [tf.less, tf.equal].map((compare) => mark(tf, compare(wide(x), threshold)));
      const room = tf.sub(count, tf.sum(below, 2, true));
      const mask = tf.add(below, tf.mul(tied, mark(tf, tf.lessEqual(tf.cumsum(tied, 2), room))));
      if (!previous) return { mask, changed: tf.fill([batch, 1, 1], 1) };
      const change = tf.mul(tf.sub(mask, wide(previous)), active ? mark(tf, tf.notEqual(wide(active), 0)) : 1);
      return { mask: tf.add(wide(previous), change), changed: tf.max(tf.abs(change), 2, true) };
    },
  };
}
