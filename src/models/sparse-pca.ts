/** Sparse loadings for several groups' scatters: the sequence of components, and the choice of the penalty. */
import type { HostTensor } from '../backend/contract.js';
import type { HostOps } from '../backend/ops.js';
import { joined, range } from '../core/matrix.js';
import { addTo, dot, lengthOf, partsOf, times } from '../core/vectors.js';
import { identity, leastOf, sumOf } from '../estimators/common/tensors.js';
import { type Problem, solveLoadings, variancesOf } from './sparse-loadings.js';

export interface SparseSettings {
  /** Default: the fewest that hold 80% of the variance. */
  readonly components?: number;
  /** The weight of the penalty; 0 gives each group's eigenvectors. Default: tuned on the first component. */
  readonly sparsity?: number;
  /** From 0 to 1: how much of the penalty goes to zeros that all groups share. Default: tuned, or 0.5 with `sparsity`. */
  readonly shared?: number;
}

const MIN_LOADING = 0.005;
const ENOUGH = 0.8;

async function problemOf(
  host: HostOps,
  scatters: HostTensor,
  earlier: readonly Float64Array[],
  shared: number,
): Promise<Problem> {
  const [count, p] = scatters.shape;
  const eigen = await host.scope(async (host) => {
    const scatter = host.upload(scatters.shape, scatters.data);
    let rest = identity(host, p);
    for (const loadings of earlier) {
      const v = host.upload([count, p, 1], loadings);
      rest = await host.sub(rest, host.matmul(v, v, { transposeB: true }));
    }
    // Earlier loadings get the eigenvalue −1, and so come last.
    const projected = await host.matmul(host.matmul(rest, scatter), rest);
    return host.read(await host.eigen(await host.add(projected, host.sub(rest, identity(host, p)))));
  });
  const free = p - earlier.length;
  const sources = partsOf(eigen.vectors.data, p * p).map((vectors, i) => ({
    values: eigen.values.data.subarray(i * p, i * p + free),
    basis: partsOf(vectors, p).slice(0, free),
  }));
  // The variable that loads most is the one to keep. Variances alone cannot tell among standardised columns.
  const strengths = sources.map(({ values, basis }) =>
    basis[0].map((cell) => -Math.abs(cell) * Math.sqrt(Math.max(0, values[0]))),
  );
  const overall = strengths.reduce<Float64Array>((sum, own) => addTo(sum, 1, own), new Float64Array(p));
  const dense = new Float64Array(count * p);
  const sparsest = new Float64Array(count * p);
  sources.forEach(({ basis: [top] }, i) => {
    const [j] = leastOf(shared > 0 ? overall : strengths[i], 1);
    sparsest[i * p + j] = 1;
    addTo(dense.subarray(i * p, (i + 1) * p), top[j] < 0 ? -1 : 1, top);
  });
  return { sources, p, dense, sparsest };
}

function rounded(loadings: Float64Array, p: number): Float64Array {
  const parts = partsOf(
    loadings.map((cell) => (Math.abs(cell) < MIN_LOADING ? 0 : cell)),
    p,
  );
  return joined(
    Float64Array,
    parts.map((part) => addTo(new Float64Array(p), 1 / lengthOf(part), part)),
  );
}

/** Raises the penalty until one variable is left: the area under variance against zeros, and the best trade of the two. */
async function tunePath(
  host: HostOps,
  problem: Problem,
  shared: number,
): Promise<{ area: number; sparsity: number; shared: number }> {
  const { p, sources } = problem;
  const [most, least] = [problem.dense, problem.sparsest].map((loadings) => sumOf(variancesOf(problem, loadings)));
  let area = 0;
  let best = -1;
  let sparsity = 0;
  let last = { zeros: 0, kept: 1 };
  for (let step = 0, cells = 0; step <= 20 && cells < 1 && p > 1; step++) {
    await host.progress('tuning')(step, 21);
    const loadings = rounded(solveLoadings(problem, step / 4, shared).loadings, p);
    const kept = most - least > 1e-12 ? (sumOf(variancesOf(problem, loadings)) - least) / (most - least) : 1;
    cells = loadings.filter((cell) => cell === 0).length / (sources.length * (p - 1));
    const zeros =
      (cells + range(0, p).filter((j) => sources.every((_, i) => loadings[i * p + j] === 0)).length / (p - 1)) / 2;
    area += ((zeros - last.zeros) * (kept + last.kept)) / 2;
    if (cells * kept > best) [best, sparsity] = [cells * kept, step / 4];
    last = { zeros, kept };
  }
  return { area, sparsity, shared };
}

/** Each component's loadings, group after group, and each group's variance along them. */
export async function sparseComponents(
  host: HostOps,
  scatters: HostTensor,
  options: SparseSettings,
): Promise<{ loadings: Float64Array[]; variances: number[][]; total: number; sparsity: number; shared: number }> {
  const p = scatters.shape[1];
  let chosen = { area: -Infinity, sparsity: options.sparsity ?? 0, shared: options.shared ?? 0.5 };
  if (options.sparsity === undefined) {
    for (const shared of options.shared === undefined ? Array.from(range(0, 11), (k) => k / 10) : [options.shared]) {
      const path = await tunePath(host, await problemOf(host, scatters, [], shared), shared);
      if (path.area > chosen.area) chosen = path;
    }
  }
  const { sparsity, shared } = chosen;
  const matrices = partsOf(scatters.data, p * p).map((cells) => partsOf(cells, p));
  const total = sumOf(matrices.flatMap((rows) => rows.map((row, j) => row[j])));
  const exact = [] as Float64Array[];
  const loadings = [] as Float64Array[];
  const variances = [] as number[][];
  const tops = [] as number[];
  while (
    loadings.length < (options.components ?? p) &&
    (options.components || sumOf(variances.flat()) < ENOUGH * total)
  ) {
    const problem = await problemOf(host, scatters, exact, shared);
    const top = sumOf(problem.sources.map(({ values }) => values[0]));
    tops.push(top);
    const solution = solveLoadings(problem, (sparsity * top) / tops[0], shared);
    if (!solution.converged) host.warn(`Component ${tops.length} did not converge. Try a lower sparsity.`);
    const final = sparsity > 0 ? rounded(solution.loadings, p) : solution.loadings;
    exact.push(solution.loadings);
    loadings.push(final);
    variances.push(partsOf(final, p).map((vector, i) => dot(vector, times(matrices[i], vector))));
  }
  return { loadings, variances, total, sparsity, shared };
}
