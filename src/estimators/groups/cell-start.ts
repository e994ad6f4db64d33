/** One group's start for the cellwise mixture: medians, MADs and wrapped correlations, and how far to shrink them. */
import type { HostOps } from '../../backend/ops.js';
import { rootOf } from '../../core/distributions.js';
import { columnOf } from '../../core/matrix.js';
import { MAD_FACTOR } from '../../core/scale-constants.js';
import { weightedSpread } from '../../core/weighted.js';
import { unitVariables, valuesOf } from '../common/tensors.js';
import { diagonalMatrix, type Normal } from '../missing/normal.js';
import type { IncompleteRows } from '../missing/rows.js';

/** T_k and ρ_k of section 5.3.4. They stay fixed after the start. */
export interface DiagonalShrinkage {
  /** p × p, with the robust variances on its diagonal. */
  readonly target: Float64Array;
  readonly rho: number;
}

/** Wrapping leaves a value alone up to here: b of Raymaekers and Rousseeuw (2021). */
const WRAP_START = 1.5;
/** It takes a value to 0 from here on: their c. */
const WRAP_END = 4;
/** Their q₁, which makes the function continuous at b. */
const WRAP_HEIGHT = 1.540793;
/** Their q₂, which belongs to these b and c. */
const WRAP_STEEPNESS = 0.8622731;

/** Stands in for a MAD of 0 within a group, in units of the whole column's scale. */
const FALLBACK_SCALE = 0.1;
/** The paper's cap on the condition number is never below this. */
const MIN_CONDITION_CAP = 100;
/** The cap lies this far above the target's condition number, so that some ρ below 1 meets it. */
const CONDITION_MARGIN = 1.1;
/** The values of ρ whose eigenvalues are computed in one batch: from 1e-6 to 1, evenly on a log scale. */
const RHO_GRID = Array.from({ length: 41 }, (_, k) => 10 ** (-6 + 0.15 * k));

/** ρ T + (1 − ρ) S. */
export function shrink(covariance: Float64Array, { target, rho }: DiagonalShrinkage): Float64Array {
  return covariance.map((value, cell) => rho * target[cell] + (1 - rho) * value);
}

function wrap(z: number): number {
  const size = Math.abs(z);
  if (size < WRAP_START) return z;
  if (size < WRAP_END) return WRAP_HEIGHT * Math.tanh(WRAP_STEEPNESS * (WRAP_END - size)) * Math.sign(z);
  return 0;
}

/** The correlations of the wrapped z-scores, times the scales. A missing cell counts as the centre. */
async function wrappedCovariance(
  host: HostOps,
  rows: IncompleteRows,
  centers: Float64Array,
  scales: Float64Array,
): Promise<Float64Array> {
  const p = rows.columns;
  const wrapped = rows.data.map((x, cell) => rows.mask[cell] * wrap((x - centers[cell % p]) / scales[cell % p]));
  const variables = await unitVariables(host, host.loadPlain({ ...rows, data: wrapped }));
  const correlations = await valuesOf(host, await host.matmul(variables, variables, { transposeB: true }));
  return correlations.map((correlation, cell) => {
    const i = Math.floor(cell / p);
    const j = cell % p;
    return i === j ? scales[j] * scales[j] : correlation * scales[j] * scales[i];
  });
}

/** The smallest ρ that meets the cap. The target is no multiple of the identity, so there is no closed form. */
async function smallestRho(
  host: HostOps,
  covariance: Float64Array,
  { target, maxCondition, p }: { target: Float64Array; maxCondition: number; p: number },
): Promise<number> {
  const candidates = RHO_GRID.flatMap((rho) => [...shrink(covariance, { target, rho })]);
  const eigenvalues = await valuesOf(host, await host.eigenvalues(host.upload([RHO_GRID.length, p, p], candidates)));
  const slack = RHO_GRID.map((_, k) => {
    const largest = eigenvalues[k * p];
    const smallest = eigenvalues[k * p + p - 1];
    return maxCondition * smallest - largest;
  });
  const k = slack.findIndex((value) => value >= 0);
  if (k <= 0) return RHO_GRID[0];

  // Between two points of the grid, the extreme eigenvalues are taken as linear in ρ.
  const low = RHO_GRID[k - 1];
  const high = RHO_GRID[k];
  const slackAt = (rho: number): number => slack[k - 1] + ((slack[k] - slack[k - 1]) * (rho - low)) / (high - low);
  return rootOf(slackAt, low, high);
}

export function startGroup(
  host: HostOps,
  rows: IncompleteRows,
): Promise<{ normal: Normal; shrinkage: DiagonalShrinkage }> {
  const p = rows.columns;
  const observed = { ...rows, data: rows.mask };
  const spreads = Array.from({ length: p }, (_, j) => weightedSpread(columnOf(rows, j), columnOf(observed, j)));
  const medians = Float64Array.from(spreads, ({ center }) => center);
  const scales = Float64Array.from(spreads, ({ mad }) => MAD_FACTOR * mad || FALLBACK_SCALE);

  const target = diagonalMatrix(scales.map((scale) => scale * scale));
  const targetCondition = (Math.max(...scales) / Math.min(...scales)) ** 2;
  const maxCondition = Math.max(MIN_CONDITION_CAP, CONDITION_MARGIN * targetCondition);

  return host.scope(async (host) => {
    const covariance = await wrappedCovariance(host, rows, medians, scales);
    const shrinkage = { target, rho: await smallestRho(host, covariance, { target, maxCondition, p }) };
    return { normal: { mean: medians, covariance: shrink(covariance, shrinkage) }, shrinkage };
  });
}
