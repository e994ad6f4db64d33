/**
 * One component of sparse multi-source PCA (Puchhammer, Wilms and Filzmoser, 2024). Equation numbers are those of
 * chapter 4 of Puchhammer's thesis. With one column v_i of the p × N loadings V for each group, problem (4.2.3) is
 *
 *     minimise  −Σ_i v_i'Σ_i v_i  +  ηγ Σ_ji |V_ji|  +  η(1 − γ) √N Σ_j ‖row j of V‖
 *
 * over unit vectors v_i that are orthogonal to their group's earlier loadings. Consensus ADMM gives each of the three
 * terms a copy of V, and draws the copies together. Tuning takes thousands of steps, so they work in place.
 */
import { addTo, dot, lengthOf, partsOf } from '../core/vectors.js';
import { sumOf } from '../core/lists.js';

/** A group's scatter on the complement of its earlier loadings: eigenvalues, descending, and their vectors. */
export interface GroupSpectrum {
  readonly values: Float64Array;
  readonly basis: readonly Float64Array[];
}

/** Loadings are held group after group, p cells each. */
export interface LoadingsProblem {
  readonly spectra: readonly GroupSpectrum[];
  readonly p: number;
  /** y⁰, the solution without a penalty. */
  readonly dense: Float64Array;
  /** y^∞, the solution for an infinite penalty. */
  readonly sparsest: Float64Array;
}

export interface SparsityPenalty {
  /** η. */
  readonly sparsity: number;
  /** 1 − γ: the part of the penalty that zeroes a variable in all groups at once. */
  readonly shared: number;
}

export interface LoadingsSolution {
  readonly loadings: Float64Array;
  readonly converged: boolean;
}

/** p cells for each group, with a view of each group's part. */
interface StackedLoadings {
  readonly cells: Float64Array;
  readonly byGroup: readonly Float64Array[];
}

/** One term's copy of the loadings, and its scaled dual variable u / ρ. */
interface LoadingsCopy extends StackedLoadings {
  readonly dual: Float64Array;
}

/** For the squared residuals. The paper's 1e-4 leaves errors in the second decimal of a loading. */
const TOLERANCE = 1e-10;
/** After this many steps, a larger ρ is more likely to converge than further steps are. */
const MAX_STEPS = 1000;
/** Each attempt raises ρ by 1. The limit bounds the time spent on a problem that does not converge. */
const MAX_ATTEMPTS = 10;
/** Newton's method needs a handful of steps; this only guards against a stall by rounding. */
const MAX_NEWTON_STEPS = 50;
/** It stops when the squared length is this close to 1. */
const NEWTON_TOLERANCE = 1e-12;
/** Its start stays this far above the largest eigenvalue, where the equation has a pole. */
const MIN_POLE_DISTANCE = 1e-12;

function emptyLoadings({ spectra, p }: LoadingsProblem): StackedLoadings {
  const cells = new Float64Array(spectra.length * p);
  return { cells, byGroup: partsOf(cells, p) };
}

function emptyCopy(problem: LoadingsProblem): LoadingsCopy {
  const { cells, byGroup } = emptyLoadings(problem);
  return { cells, byGroup, dual: new Float64Array(cells.length) };
}

/** Writes the vector's coordinates in the eigenbasis. */
function toEigenbasis({ basis }: GroupSpectrum, vector: Float64Array, coordinates: Float64Array): void {
  for (let m = 0; m < basis.length; m++) coordinates[m] = dot(basis[m], vector);
}

/** Writes the unit vector in the direction of these coordinates, or the leading eigenvector if they are all 0. */
function toUnitVector({ basis }: GroupSpectrum, coordinates: Float64Array, vector: Float64Array): void {
  const length = lengthOf(coordinates);
  if (length === 0) {
    vector.set(basis[0]);
    return;
  }
  vector.fill(0);
  for (let m = 0; m < basis.length; m++) addTo(vector, coordinates[m] / length, basis[m]);
}

/** The projection (4.3.6): each group's loading loses its parts along the earlier ones, and gets length 1. */
function project({ spectra }: LoadingsProblem, { byGroup }: StackedLoadings, coordinates: Float64Array): void {
  spectra.forEach((spectrum, i) => {
    toEigenbasis(spectrum, byGroup[i], coordinates);
    toUnitVector(spectrum, coordinates, byGroup[i]);
  });
}

/**
 * Turns b into the unit vector v that maximises v'Σv + 2b'v, both in the eigenbasis. With eigenvalues e, that is
 * v_m = b_m / (t − e_m) for the t above e_0 at which ‖v‖ = 1. Newton's steps on 1 / ‖v‖ rise to this root.
 */
function maximiseOnSphere({ values }: GroupSpectrum, b: Float64Array): void {
  let t = values[0] + Math.max(Math.abs(b[0]), MIN_POLE_DISTANCE);
  for (let step = 0; step < MAX_NEWTON_STEPS; step++) {
    let squaredLength = 0;
    let slope = 0;
    for (let m = 0; m < b.length; m++) {
      const v = b[m] / (t - values[m]);
      squaredLength += v * v;
      slope += (v * v) / (t - values[m]);
    }
    if (squaredLength < 1 + NEWTON_TOLERANCE) break;
    t += (squaredLength / slope) * (Math.sqrt(squaredLength) - 1);
  }
  for (let m = 0; m < b.length; m++) b[m] /= t - values[m];

  // Where b_0 is 0 there may be no root. The length that is then missing lies along the leading eigenvector.
  const leadingSquare = Math.max(0, 1 - dot(b, b) + b[0] ** 2);
  b[0] = (b[0] < 0 ? -1 : 1) * Math.sqrt(leadingSquare);
}

/** Subproblem 1 of (4.3.3): in each group, the unit v that minimises −v'Σv + (ρ/2) ‖v − (consensus − dual)‖². */
function maximiseVariance(
  { spectra }: LoadingsProblem,
  { cells, byGroup, dual }: LoadingsCopy,
  consensus: Float64Array,
  rho: number,
  coordinates: Float64Array,
): void {
  for (let cell = 0; cell < cells.length; cell++) cells[cell] = ((consensus[cell] - dual[cell]) * rho) / 2;
  spectra.forEach((spectrum, i) => {
    toEigenbasis(spectrum, byGroup[i], coordinates);
    maximiseOnSphere(spectrum, coordinates);
    toUnitVector(spectrum, coordinates, byGroup[i]);
  });
}

/** Subproblem 2: each cell of consensus − dual moves towards 0 by the threshold. */
function softThreshold({ cells, dual }: LoadingsCopy, consensus: Float64Array, threshold: number): void {
  for (let cell = 0; cell < cells.length; cell++) {
    const value = consensus[cell] - dual[cell];
    cells[cell] = Math.sign(value) * Math.max(0, Math.abs(value) - threshold);
  }
}

/** Subproblem 3: each variable's row of consensus − dual, across the groups, is shortened by the threshold. */
function groupSoftThreshold({ cells, byGroup, dual }: LoadingsCopy, consensus: Float64Array, threshold: number): void {
  const p = byGroup[0].length;
  for (let j = 0; j < p; j++) {
    let squaredLength = 0;
    for (let cell = j; cell < cells.length; cell += p) {
      cells[cell] = consensus[cell] - dual[cell];
      squaredLength += cells[cell] ** 2;
    }
    const factor = Math.max(0, 1 - threshold / (Math.sqrt(squaredLength) || 1));
    for (let cell = j; cell < cells.length; cell += p) cells[cell] *= factor;
  }
}

/** The sum of the copies and their duals. The projection that follows makes it the same as their mean. */
function sumCopies(copies: readonly LoadingsCopy[], sum: Float64Array): void {
  sum.set(copies[0].cells);
  for (let a = 1; a < copies.length; a++) addTo(sum, 1, copies[a].cells);
  for (const { dual } of copies) addTo(sum, 1, dual);
}

/** Adds each copy's disagreement to its dual, and returns r + s: the primal and dual residuals of section 4.3.1. */
function updateDuals(
  copies: readonly LoadingsCopy[],
  consensus: Float64Array,
  previous: Float64Array,
  rho: number,
): number {
  let residual = 0;
  for (const { cells, dual } of copies) {
    for (let cell = 0; cell < cells.length; cell++) {
      const disagreement = cells[cell] - consensus[cell];
      const movement = rho * (consensus[cell] - previous[cell]);
      dual[cell] += disagreement;
      residual += disagreement ** 2 + movement ** 2;
    }
  }
  return residual;
}

/** The paper's Algorithm 2, for one value of ρ. */
function runAdmm(problem: LoadingsProblem, { sparsity, shared }: SparsityPenalty, rho: number): LoadingsSolution {
  const N = problem.spectra.length;
  const cellThreshold = (sparsity * (1 - shared)) / rho;
  const rowThreshold = (sparsity * shared * Math.sqrt(N)) / rho;
  const tolerance = TOLERANCE * Math.sqrt(N * problem.p);

  const varianceCopy = emptyCopy(problem);
  const lassoCopy = emptyCopy(problem);
  const groupLassoCopy = emptyCopy(problem);
  const copies = [varianceCopy, lassoCopy, groupLassoCopy];
  const consensus = emptyLoadings(problem);
  const previous = new Float64Array(consensus.cells.length);
  const coordinates = new Float64Array(problem.spectra[0].values.length);

  // The start lies halfway between the two extreme solutions.
  consensus.cells.set(problem.dense);
  addTo(consensus.cells, 1, problem.sparsest);
  project(problem, consensus, coordinates);

  for (let step = 0; step < MAX_STEPS; step++) {
    previous.set(consensus.cells);
    maximiseVariance(problem, varianceCopy, previous, rho, coordinates);
    softThreshold(lassoCopy, previous, cellThreshold);
    groupSoftThreshold(groupLassoCopy, previous, rowThreshold);
    sumCopies(copies, consensus.cells);
    project(problem, consensus, coordinates);
    const residual = updateDuals(copies, consensus.cells, previous, rho);
    if (residual < tolerance) return { loadings: consensus.cells, converged: true };
  }
  return { loadings: consensus.cells, converged: false };
}

/** ρ starts at η plus half the mean variance that the groups have left, and rises until the steps converge. */
export function solveLoadings(problem: LoadingsProblem, penalty: SparsityPenalty): LoadingsSolution {
  if (penalty.sparsity === 0) return { loadings: problem.dense, converged: true };
  const remainingVariances = problem.spectra.map(({ values }) => sumOf(values));
  const startRho = penalty.sparsity + sumOf(remainingVariances) / (2 * remainingVariances.length);

  let solution = runAdmm(problem, penalty, startRho);
  for (let attempt = 1; attempt < MAX_ATTEMPTS && !solution.converged; attempt++) {
    solution = runAdmm(problem, penalty, startRho + attempt);
  }
  return solution;
}

/** Σ_i v_i'Σ_i v_i: the variance along each group's loading, summed over the groups. */
export function explainedVariance({ spectra, p }: LoadingsProblem, loadings: Float64Array): number {
  const variances = partsOf(loadings, p).map((vector, i) => {
    const { values, basis } = spectra[i];
    return sumOf(basis.map((eigenvector, m) => values[m] * dot(eigenvector, vector) ** 2));
  });
  return sumOf(variances);
}
