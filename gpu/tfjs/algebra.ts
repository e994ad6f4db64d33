/** Arithmetic, products and distances as tensor operations. */
import { batchOf, Declined, gatherShape, type MapOp, type Tensor, type ZipOp } from '../../src/backend/contract.js';
import type { Tf } from './library.js';
import { loose, mark, type Native, type NativeKernels, pick, quotient, repeated, whole } from './tensors.js';

/** `squaredDistances` forms all differences, this many cells at a time. */
const SLICE_CELLS = 1 << 24;
/** Indices are exact in float32 up to here. */
const MAX_LOOKUP_CELLS = 1 << 24;

type Names =
  | 'matmul'
  | 'gather'
  | 'concat'
  | 'map'
  | 'zip'
  | 'reduce'
  | 'lookup'
  | 'moments'
  | 'distances'
  | 'outlyingness'
  | 'squaredDistances';

export function algebraKernels(tf: Tf): NativeKernels<Names> {
  const maps: Record<MapOp, (x: Native) => Native> = {
    abs: tf.abs,
    square: tf.square,
    sqrt: tf.sqrt,
    reciprocal: (x) => quotient(tf, 1, x),
    sign: (x) => tf.sub(mark(tf, tf.greater(x, 0)), mark(tf, tf.less(x, 0))),
    exp: tf.exp,
    log: tf.log,
    tanh: tf.tanh,
    log1p: tf.log1p,
    asinh: tf.asinh,
  };
  const zips: Record<ZipOp, (a: Native, b: Native) => Native> = {
    add: tf.add,
    subtract: tf.sub,
    multiply: tf.mul,
    divide: (a, b) => quotient(tf, a, b),
    min: tf.minimum,
    max: tf.maximum,
    greater: (a, b) => mark(tf, tf.greater(a, b)),
  };
  function product(a: Tensor, b: Tensor, batch: number, transposeA?: boolean, transposeB?: boolean): Native {
    return tf.matMul(whole(tf, a, batch), whole(tf, b, batch), transposeA, transposeB);
  }

  return {
    matmul: (a, b, { transposeA, transposeB } = {}) => product(a, b, batchOf(a, b), transposeA, transposeB),
    concat: (parts, axis) =>
      tf.concat(
        parts.map((part) => whole(tf, part)),
        axis === 'rows' ? 1 : 2,
      ),
    map: (op, x) => maps[op](whole(tf, x)),
    zip: (op, a, b) => zips[op](loose(tf, a, batchOf(a, b)), loose(tf, b, batchOf(a, b))),

    gather(x, lists) {
      const [batch] = gatherShape(x, lists);
      let result = lists.items ? tf.gather(whole(tf, x), tf.tensor1d(lists.items, 'int32')) : whole(tf, x);
      if (result.shape[0] > 1) result = repeated(tf, result, batch);
      if (lists.rows) result = pick(tf, result, lists.rows, 1, batch);
      if (lists.columns) result = pick(tf, result, lists.columns, 2, batch);
      return repeated(tf, result, batch);
    },

    reduce(op, x, axis) {
      const cells = op === 'sumSquares' ? tf.square(whole(tf, x)) : whole(tf, x);
      return tf[op === 'sumSquares' ? 'sum' : op](cells, axis === 'rows' ? 1 : 2, true);
    },

    lookup(table, index) {
      if (whole(tf, table).size > MAX_LOOKUP_CELLS) throw new Declined();
      const indices = tf.reshape(tf.cast(whole(tf, index), 'int32'), [-1]);
      return tf.reshape(tf.gather(tf.reshape(whole(tf, table), [-1]), indices), [...index.shape]);
    },

    moments(x, weights) {
      const batch = batchOf(x, weights);
      const cells = loose(tf, x, batch);
      const w = whole(tf, weights, batch);
      const total = tf.sum(w, 2, true);
      const mean = quotient(tf, tf.sum(tf.mul(cells, w), 2, true), total);
      const centred = tf.mul(tf.sub(cells, mean), tf.sqrt(w));
      return { mean, covariance: quotient(tf, tf.matMul(centred, centred, false, true), total) };
    },

    distances(x, center, whitener, { variables } = {}) {
      const batch = batchOf(x, center, whitener, variables);
      const tensorRows = variables ? pick(tf, loose(tf, x, batch), variables, 1, batch) : loose(tf, x, batch);
      const white = tf.matMul(whole(tf, whitener, batch), tf.sub(tensorRows, whole(tf, center, batch)));
      return tf.sum(tf.square(white), 1, true);
    },

    outlyingness(x, center, scale, { directions } = {}) {
      const batch = batchOf(x, center, scale, directions);
      const tensorRows = directions ? product(directions, x, batch) : whole(tf, x, batch);
      return tf.max(
        quotient(tf, tf.abs(tf.sub(tensorRows, loose(tf, center, batch))), loose(tf, scale, batch)),
        1,
        true,
      );
    },

    squaredDistances(a, b) {
      const batch = batchOf(a, b);
      const [, p, m] = a.shape;
      const n = b.shape[2];
      const left = tf.expandDims(whole(tf, a, batch), 3);
      const right = tf.expandDims(whole(tf, b, batch), 2);
      const step = Math.ceil(SLICE_CELLS / (batch * m * n));
      let sum: Native = tf.scalar(0);
      for (let first = 0; first < p; first += step) {
        const slice = (x: Native): Native => tf.slice(x, [0, first], [batch, Math.min(step, p - first)]);
        const before = sum;
        sum = tf.tidy(() => tf.add(before, tf.sum(tf.squaredDifference(slice(left), slice(right)), 1)));
        before.dispose();
      }
      return sum;
    },
  };
}
