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
 * A sketch deals all p columns into d signed sums of near equal size, so that a member sees every column.
 * Column j goes to sum |code[j]| − 1, with the code's sign.
 */
export function drawSketch(p: number, d: number, random: Random): Int32Array {
  const codes = new Int32Array(p);
  for (let j = 0; j < p; j++) {
    const place = random.integer(j + 1);
    codes[j] = codes[place];
    codes[place] = (1 + (j % d)) * (random.uniform() < 0.5 ? -1 : 1);
  }
  return codes;
}

/** The orthonormal rows [1, S · d, p] of S sketches. */
export function sketchMatrix(ops: Ops, { count: p, indices: codes }: IndexLists, d: number): Tensor {
  const weights = new Float64Array(codes.length * d);
  codes.forEach((code, cell) => {
    const sum = Math.abs(code) - 1;
    const row = Math.floor(cell / p) * d + sum;
    weights[row * p + (cell % p)] = Math.sign(code) / Math.sqrt(Math.ceil((p - sum) / d));
  });
  return ops.upload([1, weights.length / p, p], weights);
}
