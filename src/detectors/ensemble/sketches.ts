/** The two views of the data from which the ensemble's members take their variables. */
import type { IndexLists, Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import type { Random } from '../../core/random.js';

/** Cells are near their own size up to this many scales out, and logarithmic beyond. */
const TAIL = 3;

/** The columns with their tails drawn in, so that one long-tailed column does not decide every score. */
export function softened(ops: Ops, x: Tensor): Promise<Tensor> {
  return ops.scope(async (ops) => ops.mul(ops.asinh(ops.div(x, TAIL)), TAIL));
}

/**
 * A sketch compresses p columns to d, by adding them in random groups of near equal size with random signs (a
 * CountSketch), so that one wrong cell still shows.
 * Column j goes to sum |code[j]| − 1, with the code's sign.
 */
export function drawSketch(p: number, d: number, random: Random): Int32Array {
  const codes = new Int32Array(p);
  // The codes are shuffled as they are made (Fisher and Yates, inside out).
  for (let j = 0; j < p; j++) {
    const place = random.integer(j + 1);
    codes[j] = codes[place];
    const sign = random.uniform() < 0.5 ? -1 : 1;
    codes[place] = sign * (1 + (j % d));
  }
  return codes;
}

/** The orthonormal rows [1, S · d, p] of S sketches. */
export function sketchMatrix(ops: Ops, { count: p, indices: codes }: IndexLists, d: number): Tensor {
  const weights = new Float64Array(codes.length * d);
  codes.forEach((code, cell) => {
    const sum = Math.abs(code) - 1;
    const row = Math.floor(cell / p) * d + sum;
    const columnsInSum = Math.ceil((p - sum) / d);
    weights[row * p + (cell % p)] = Math.sign(code) / Math.sqrt(columnsInSum);
  });
  return ops.upload([1, weights.length / p, p], weights);
}
