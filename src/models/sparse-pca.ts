/** Sparse loadings for several groups' scatters: the sequence of components, and the choice of the penalty. */
import type { HostTensor } from '../backend/contract.js';
import type { HostOps } from '../backend/ops.js';
import { joined, range } from '../core/matrix.js';
import { addTo, dot, lengthOf, partsOf, times } from '../core/vectors.js';
import { identity } from '../estimators/common/tensors.js';
import { indicesOfSmallest, sumOf } from '../core/lists.js';
import {
  explainedVariance,
  type GroupSpectrum,
  type LoadingsProblem,
  solveLoadings,
  type SparsityPenalty,
} from './sparse-loadings.js';

export interface SparseSettings {
  /** Default: the fewest that hold 80% of the variance. */
  readonly components?: number;
  /** The weight of the penalty; 0 gives each group's eigenvectors. Default: tuned on the first component. */
  readonly sparsity?: number;
  /** From 0 to 1: how much of the penalty goes to zeros that all groups share. Default: tuned, or 0.5 with `sparsity`. */
  readonly shared?: number;
}

export interface SparseComponents extends SparsityPenalty {
  /** Each component's loadings, group after group. */
  readonly loadings: Float64Array[];
  /** For each component, each group's variance along it. */
  readonly variances: number[][];
  /** The sum of the scatters' traces. */
  readonly total: number;
}

/** ADMM only approaches its zeros, so the paper sets smaller loadings to 0. */
const MIN_LOADING = 0.005;
/** By default, components are added until they hold this share of the variance: equation (4.3.9). */
const MIN_EXPLAINED_SHARE = 0.8;
/** Where the sparsity is given, both kinds of zeros count the same. */
const DEFAULT_SHARED = 0.5;
/** The values of η to try: the paper's range of 0 to 5, in steps of 0.25. */
const SPARSITY_GRID = Array.from({ length: 21 }, (_, k) => k / 4);
/** The values of 1 − γ to try: from 0 to 1, in steps of 0.1. */
const SHARED_GRID = Array.from({ length: 11 }, (_, k) => k / 10);
/** Where the dense and the sparsest loadings differ by no more variance than this, sparsity costs nothing. */
const MIN_VARIANCE_RANGE = 1e-12;

/** The eigenvalues and eigenvectors of each scatter [N, p, p], on the complement of its group's earlier loadings. */
async function remainingSpectra(
  host: HostOps,
  scatters: HostTensor,
  earlier: readonly Float64Array[],
): Promise<GroupSpectrum[]> {
  const [N, p] = scatters.shape;
  const eigen = await host.scope(async (host) => {
    const scatter = host.upload(scatters.shape, scatters.data);
    let projector = identity(host, p);
    for (const loadings of earlier) {
      const v = host.upload([N, p, 1], loadings);
      projector = await host.sub(projector, host.matmul(v, v, { transposeB: true }));
    }
    const projected = await host.matmul(host.matmul(projector, scatter), projector);
    // Earlier loadings get the eigenvalue −1, and so come last.
    const shifted = await host.add(projected, host.sub(projector, identity(host, p)));
    return host.read(await host.eigen(shifted));
  });
  const dimension = p - earlier.length;
  return partsOf(eigen.vectors.data, p * p).map((vectors, i) => ({
    values: eigen.values.data.subarray(i * p, i * p + dimension),
    basis: partsOf(vectors, p).slice(0, dimension),
  }));
}

/**
 * Finds the two extreme solutions. The sparsest keeps the variable that loads most, since variances cannot tell among
 * standardised columns. With any shared penalty, that is one variable for all groups.
 */
function problemOf(spectra: readonly GroupSpectrum[], shared: number): LoadingsProblem {
  const p = spectra[0].basis[0].length;
  const strengths = spectra.map(({ values, basis: [leading] }) => {
    const deviation = Math.sqrt(Math.max(0, values[0]));
    return leading.map((loading) => Math.abs(loading) * deviation);
  });
  const summedStrengths = new Float64Array(p);
  for (const groupStrengths of strengths) addTo(summedStrengths, 1, groupStrengths);

  const dense = new Float64Array(spectra.length * p);
  const sparsest = new Float64Array(spectra.length * p);
  spectra.forEach(({ basis: [leading] }, i) => {
    const negated = (shared > 0 ? summedStrengths : strengths[i]).map((strength) => -strength);
    const [strongest] = indicesOfSmallest(negated, 1);
    sparsest[i * p + strongest] = 1;
    // The two must agree in sign, or their mean could cancel.
    const sign = leading[strongest] < 0 ? -1 : 1;
    addTo(dense.subarray(i * p, (i + 1) * p), sign, leading);
  });
  return { spectra, p, dense, sparsest };
}

/** Sets small loadings to 0, and gives each group's vector length 1 again. */
function withExactZeros(loadings: Float64Array, p: number): Float64Array {
  const thresholded = loadings.map((loading) => (Math.abs(loading) < MIN_LOADING ? 0 : loading));
  const unitVectors = partsOf(thresholded, p).map((vector) => addTo(new Float64Array(p), 1 / lengthOf(vector), vector));
  return joined(Float64Array, unitVectors);
}

/** The shares of zero cells, and of variables that are zero in all groups, out of as many as there can be. */
function zeroShares(loadings: Float64Array, p: number): { ofCells: number; ofVariables: number } {
  const byGroup = partsOf(loadings, p);
  const zeroCells = loadings.filter((loading) => loading === 0);
  const zeroVariables = range(0, p).filter((j) => byGroup.every((vector) => vector[j] === 0));
  return { ofCells: zeroCells.length / (byGroup.length * (p - 1)), ofVariables: zeroVariables.length / (p - 1) };
}

/**
 * Raises η until one variable is left. It returns the area under the curve of the kept variance against the share of
 * zeros, and the η with the largest product of kept variance and zero cells.
 */
async function followPath(
  host: HostOps,
  problem: LoadingsProblem,
  shared: number,
): Promise<{ area: number; sparsity: number }> {
  const { p } = problem;
  if (p === 1) return { area: 0, sparsity: 0 };
  const minVariance = explainedVariance(problem, problem.sparsest);
  const varianceRange = explainedVariance(problem, problem.dense) - minVariance;

  let area = 0;
  let best = { product: -1, sparsity: 0 };
  let previous = { zeroShare: 0, keptVariance: 1 };
  for (const [step, sparsity] of SPARSITY_GRID.entries()) {
    await host.progress('tuning')(step, SPARSITY_GRID.length);
    const loadings = withExactZeros(solveLoadings(problem, { sparsity, shared }).loadings, p);
    const keptVariance =
      varianceRange > MIN_VARIANCE_RANGE ? (explainedVariance(problem, loadings) - minVariance) / varianceRange : 1;
    const zeros = zeroShares(loadings, p);
    const zeroShare = (zeros.ofCells + zeros.ofVariables) / 2;

    area += ((zeroShare - previous.zeroShare) * (keptVariance + previous.keptVariance)) / 2;
    const product = zeros.ofCells * keptVariance;
    if (product > best.product) best = { product, sparsity };
    if (zeros.ofCells >= 1) break;
    previous = { zeroShare, keptVariance };
  }
  return { area, sparsity: best.sparsity };
}

/** The penalty that was asked for, or that of the path with the largest area on the first component. */
async function choosePenalty(host: HostOps, scatters: HostTensor, options: SparseSettings): Promise<SparsityPenalty> {
  let penalty = { sparsity: options.sparsity ?? 0, shared: options.shared ?? DEFAULT_SHARED };
  if (options.sparsity !== undefined) return penalty;

  const spectra = await remainingSpectra(host, scatters, []);
  const candidates = options.shared === undefined ? SHARED_GRID : [options.shared];
  let largestArea = -Infinity;
  for (const shared of candidates) {
    const { area, sparsity } = await followPath(host, problemOf(spectra, shared), shared);
    if (area > largestArea) {
      largestArea = area;
      penalty = { sparsity, shared };
    }
  }
  return penalty;
}

/** For the groups' scatters [N, p, p]. */
export async function sparseComponents(
  host: HostOps,
  scatters: HostTensor,
  options: SparseSettings,
): Promise<SparseComponents> {
  const p = scatters.shape[1];
  const { sparsity, shared } = await choosePenalty(host, scatters, options);
  const matrices = partsOf(scatters.data, p * p).map((cells) => partsOf(cells, p));
  const total = sumOf(matrices.flatMap((rows) => rows.map((row, j) => row[j])));

  // Later components are orthogonal to the earlier ones as they were before their small loadings became 0.
  const unrounded: Float64Array[] = [];
  const loadings: Float64Array[] = [];
  const variances: number[][] = [];
  const leadingVariances: number[] = [];
  const needsAnother = (): boolean =>
    options.components === undefined
      ? loadings.length < p && sumOf(variances.flat()) < MIN_EXPLAINED_SHARE * total
      : loadings.length < options.components;

  while (needsAnother()) {
    const spectra = await remainingSpectra(host, scatters, unrounded);
    // The penalty falls in proportion to the variance that a component can hold.
    const leadingVariance = sumOf(spectra.map(({ values }) => values[0]));
    leadingVariances.push(leadingVariance);
    const componentSparsity = (sparsity * leadingVariance) / leadingVariances[0];

    const solution = solveLoadings(problemOf(spectra, shared), { sparsity: componentSparsity, shared });
    if (!solution.converged) host.warn(`Component ${loadings.length + 1} did not converge. Try a lower sparsity.`);
    const component = sparsity > 0 ? withExactZeros(solution.loadings, p) : solution.loadings;
    unrounded.push(solution.loadings);
    loadings.push(component);
    variances.push(partsOf(component, p).map((vector, i) => dot(vector, times(matrices[i], vector))));
  }
  return { loadings, variances, total, sparsity, shared };
}
