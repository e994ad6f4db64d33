/** The random correlation matrices of Agostinelli, Leung, Yohai and Zamar (2015), which have a set condition number. */
import { EigenvalueDecomposition, Matrix, QrDecomposition } from 'ml-matrix';
import type { Random } from '../../src/core/random.js';

/** How far the condition number may be from the one asked for, as a share of it. */
const TOLERANCE = 1e-3;

export interface Population {
  readonly correlation: Matrix;
  /** root' root is the correlation matrix. */
  readonly root: Matrix;
  /** The unit eigenvector of the least eigenvalue. */
  readonly flattest: number[];
}

export function normalMatrix(rows: number, columns: number, random: Random): Matrix {
  return Matrix.random(rows, columns, { random: random.normal });
}

/** Rescaling to a unit diagonal moves the condition number, so the top eigenvalue is reset until both hold. */
export function alyzPopulation(p: number, condition: number, random: Random): Population {
  let values = [1, ...Array.from({ length: p - 2 }, () => 1 + (condition - 1) * random.uniform()), condition];
  let vectors = new QrDecomposition(normalMatrix(p, p, random)).orthogonalMatrix;
  const root = (): Matrix => vectors.transpose().mulColumnVector(values.map(Math.sqrt));
  for (;;) {
    const factor = root();
    const covariance = factor.transpose().mmul(factor);
    const deviations = covariance.diag().map(Math.sqrt);
    const correlation = covariance.divRowVector(deviations).divColumnVector(deviations);
    ({ realEigenvalues: values, eigenvectorMatrix: vectors } = new EigenvalueDecomposition(correlation, {
      assumeSymmetric: true,
    }));
    const ceiling = condition * values[0];
    if (Math.abs(values[p - 1] / ceiling - 1) <= TOLERANCE) {
      return { correlation, root: root(), flattest: vectors.getColumn(0) };
    }
    values = values.map((value, k) => (k === p - 1 ? ceiling : Math.min(value, ceiling)));
  }
}
