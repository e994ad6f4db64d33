/** One component of sparse multi-source PCA (Puchhammer, Wilms and Filzmoser, 2024), by consensus ADMM. */
import { addTo, dot, lengthOf, partsOf } from '../core/vectors.js';

/** A group's scatter on the complement of its earlier loadings: eigenvalues, descending, and their vectors. */
export interface Source {
  readonly values: Float64Array;
  readonly basis: readonly Float64Array[];
}

/** Loadings are held group after group, p cells each. */
export interface Problem {
  readonly sources: readonly Source[];
  readonly p: number;
  /** The solutions for no penalty and for an infinite one. */
  readonly dense: Float64Array;
  readonly sparsest: Float64Array;
}

const TOLERANCE = 1e-10;
const MAX_STEPS = 1000;
const MAX_TRIES = 10;

/** The unit vector with these coordinates, written to `out`. */
function compose({ basis }: Source, coordinates: Float64Array, out: Float64Array): void {
  const length = lengthOf(coordinates);
  out.fill(0);
  if (length === 0) out.set(basis[0]);
  else for (let m = 0; m < basis.length; m++) addTo(out, coordinates[m] / length, basis[m]);
}

function coordinatesOf({ basis }: Source, vector: Float64Array, out: Float64Array): Float64Array {
  for (let m = 0; m < basis.length; m++) out[m] = dot(basis[m], vector);
  return out;
}

/** Turns b into the unit v that maximises v'Σv + 2b'v, in the eigenbasis. Newton's steps on 1/‖v‖ rise to the root. */
function pullTowards({ values }: Source, b: Float64Array): Float64Array {
  let t = values[0] + Math.max(Math.abs(b[0]), 1e-12);
  for (let step = 0; step < 50; step++) {
    let square = 0;
    let slope = 0;
    for (let m = 0; m < b.length; m++) {
      const cell = b[m] / (t - values[m]);
      square += cell * cell;
      slope += (cell * cell) / (t - values[m]);
    }
    if (square < 1 + 1e-12) break;
    t += (square / slope) * (Math.sqrt(square) - 1);
  }
  for (let m = 0; m < b.length; m++) b[m] /= t - values[m];
  b[0] = (b[0] < 0 ? -1 : 1) * Math.sqrt(Math.max(0, 1 - dot(b, b) + b[0] ** 2));
  return b;
}

/** `sparsity` is η. `shared` is 1 − γ: the part of the penalty that zeroes a variable in all groups at once. */
export function solveLoadings(
  { sources, p, dense, sparsest }: Problem,
  sparsity: number,
  shared: number,
): { loadings: Float64Array; converged: boolean } {
  if (sparsity === 0) return { loadings: dense, converged: true };
  const count = sources.length;
  const size = dense.length;
  const [v, next, first, second, third, ...duals] = Array.from({ length: 8 }, () => new Float64Array(size));
  const firsts = partsOf(first, p);
  const nexts = partsOf(next, p);
  const copies = [first, second, third];
  const scratch = new Float64Array(sources[0].values.length);
  const rowSquares = new Float64Array(p);
  const project = (): void =>
    sources.forEach((source, i) => compose(source, coordinatesOf(source, nexts[i], scratch), nexts[i]));
  const spread = sources.reduce((sum, { values }) => sum + values.reduce((a, b) => a + b), 0) / (2 * count);

  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const rho = sparsity + spread + tries;
    const each = (sparsity * (1 - shared)) / rho;
    const whole = (sparsity * shared * Math.sqrt(count)) / rho;
    next.set(dense);
    addTo(next, 1, sparsest);
    project();
    v.set(next);
    for (const dual of duals) dual.fill(0);
    for (let step = 0; step < MAX_STEPS; step++) {
      rowSquares.fill(0);
      for (let c = 0; c < size; c++) {
        const cell = v[c] - duals[1][c];
        first[c] = ((v[c] - duals[0][c]) * rho) / 2;
        second[c] = Math.sign(cell) * Math.max(0, Math.abs(cell) - each);
        third[c] = v[c] - duals[2][c];
        rowSquares[c % p] += third[c] ** 2;
      }
      sources.forEach((source, i) =>
        compose(source, pullTowards(source, coordinatesOf(source, firsts[i], scratch)), firsts[i]),
      );
      for (let c = 0; c < size; c++) {
        third[c] *= Math.max(0, 1 - whole / (Math.sqrt(rowSquares[c % p]) || 1));
        next[c] = first[c] + second[c] + third[c] + duals[0][c] + duals[1][c] + duals[2][c];
      }
      project();
      let error = 0;
      for (let a = 0; a < 3; a++) {
        for (let c = 0; c < size; c++) {
          duals[a][c] += copies[a][c] - next[c];
          error += (copies[a][c] - next[c]) ** 2 + (rho * (next[c] - v[c])) ** 2;
        }
      }
      v.set(next);
      if (error < TOLERANCE * Math.sqrt(size)) return { loadings: v, converged: true };
    }
  }
  return { loadings: v, converged: false };
}

/** The variance along each group's loading. */
export function variancesOf({ sources, p }: Problem, loadings: Float64Array): number[] {
  return partsOf(loadings, p).map((vector, i) =>
    sources[i].basis.reduce((sum, axis, m) => sum + sources[i].values[m] * dot(axis, vector) ** 2, 0),
  );
}
