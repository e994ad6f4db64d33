/** Named arithmetic on tensors, so that a formula reads as one: `ops.div(ops.sub(x, center), scale)`. */
import type { Axis, Kernels, MapOp, MatmulOptions, ReduceOp, Tensor, ZipOp } from './contract.js';

/** A tensor, or the result of an operation that has not been awaited. */
export type Term = Tensor | Promise<Tensor>;
/** A number stands for a tensor of one cell. */
export type Operand = Term | number;

/** The kernels that an estimator reaches through the arithmetic, and not by their own signatures. */
export const ARITHMETIC_KERNELS = ['map', 'zip', 'reduce', 'matmul'] as const;
export type ArithmeticKernel = (typeof ARITHMETIC_KERNELS)[number];

type Unary = (x: Term) => Promise<Tensor>;
type Binary = (a: Operand, b: Operand) => Promise<Tensor>;
type Reduction = (x: Term, axis: Axis) => Promise<Tensor>;

/** The operations of `MapOp` keep their names. Operands broadcast as in the kernel `zip`. */
export interface Arithmetic extends Record<MapOp, Unary> {
  add: Binary;
  sub: Binary;
  mul: Binary;
  /** Gives 0 where the divisor is 0. */
  div: Binary;
  min: Binary;
  max: Binary;
  /** 1 where a > b, and 0 elsewhere. */
  greater: Binary;
  clamp(x: Term, low: Operand, high: Operand): Promise<Tensor>;

  sum: Reduction;
  sumSquares: Reduction;
  smallest: Reduction;
  largest: Reduction;

  matmul(a: Term, b: Term, options?: MatmulOptions): Promise<Tensor>;
}

/** What the arithmetic is written on: the kernels of one scope. */
export interface Scoped {
  run<Name extends keyof Kernels>(name: Name, args: Parameters<Kernels[Name]>): Promise<Tensor>;
  upload(shape: Tensor['shape'], values: ArrayLike<number>): Tensor;
}

/** Both operands end before either's error is thrown, so that neither makes a tensor after its scope has closed. */
async function bothOf<Value>(a: Value | Promise<Value>, b: Value | Promise<Value>): Promise<[Value, Value]> {
  try {
    return await Promise.all([a, b]);
  } catch (error) {
    await Promise.allSettled([a, b]);
    throw error;
  }
}

function unary(op: MapOp): Unary {
  return async function (this: Scoped, x) {
    return this.run('map', [op, await x]);
  };
}

function binary(op: ZipOp): Binary {
  return async function (this: Scoped, a, b) {
    const [left, right] = (await bothOf<Tensor | number>(a, b)).map((operand) =>
      typeof operand === 'number' ? this.upload([1, 1, 1], [operand]) : operand,
    );
    return this.run('zip', [op, left, right]);
  };
}

function reduction(op: ReduceOp): Reduction {
  return async function (this: Scoped, x, axis) {
    return this.run('reduce', [op, await x, axis]);
  };
}

/** The prototype of every scope's operations. Sharing it keeps a scope cheap to open. */
export const ARITHMETIC: Arithmetic = {
  abs: unary('abs'),
  square: unary('square'),
  sqrt: unary('sqrt'),
  reciprocal: unary('reciprocal'),
  sign: unary('sign'),
  exp: unary('exp'),
  log: unary('log'),
  tanh: unary('tanh'),
  log1p: unary('log1p'),
  asinh: unary('asinh'),

  add: binary('add'),
  sub: binary('subtract'),
  mul: binary('multiply'),
  div: binary('divide'),
  min: binary('min'),
  max: binary('max'),
  greater: binary('greater'),
  clamp(x, low, high) {
    return this.min(this.max(x, low), high);
  },

  sum: reduction('sum'),
  sumSquares: reduction('sumSquares'),
  smallest: reduction('min'),
  largest: reduction('max'),

  async matmul(this: Scoped, a, b, options) {
    const [left, right] = await bothOf(a, b);
    return this.run('matmul', [left, right, options]);
  },
};
