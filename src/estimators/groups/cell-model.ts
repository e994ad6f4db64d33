/**
 * The model of the cellwise robust multi-group mixture (Puchhammer, Wilms and Filzmoser, 2025). There is one normal
 * distribution for each of the N groups, and a row of group g follows distribution k with probability π_gk.
 * Section and equation numbers, here and in the other steps, are those of chapter 5 of Puchhammer's thesis.
 */
import type { HostOps } from '../../backend/ops.js';
import { logSumExp } from '../../core/weighted.js';
import { type Conditionals, conditionals, type Normal } from '../missing/normal.js';
import type { IncompleteRows } from '../missing/rows.js';

/** By simulation, the fit varies as much as the plain mean and covariance of this share of its rows. */
export const EFFICIENCY = 0.55;

export interface CellMixture {
  readonly normals: readonly Normal[];
  /** π, N × N. Row g holds the shares of group g's rows that follow each group's distribution. */
  readonly mixing: Float64Array;
}

export interface GroupedRows extends IncompleteRows {
  /** Each row's group. */
  readonly groups: Int32Array;
}

/** For each row and distribution k, ln(π_gk φ_k) of the cells in the mask, without their terms in ln 2π. */
export async function jointLogDensities(
  host: HostOps,
  rows: GroupedRows,
  { normals, mixing }: CellMixture,
): Promise<{ logDensities: number[][]; byDistribution: Conditionals[] }> {
  const N = normals.length;
  const byDistribution = await Promise.all(normals.map((normal) => conditionals(host, rows, normal)));
  const logDensities = Array.from(rows.groups, (g, i) =>
    byDistribution.map(({ squares, logDets }, k) => Math.log(mixing[g * N + k]) - (squares[i] + logDets[i]) / 2),
  );
  return { logDensities, byDistribution };
}

/** Probabilities in proportion to the exponentials of these numbers. */
export function softmax(logs: readonly number[]): number[] {
  const logTotal = logSumExp(logs);
  return logs.map((log) => Math.exp(log - logTotal));
}

/** Equation (5.3.1): t_ik, the probability that row i follows distribution k, given its cells in the mask. */
export async function responsibilitiesOf(host: HostOps, rows: GroupedRows, model: CellMixture): Promise<number[][]> {
  const { logDensities } = await jointLogDensities(host, rows, model);
  return logDensities.map(softmax);
}
