/** The W-step of the cellwise mixture (section 5.3.1): which cells to keep, and which to flag at a price. */
import type { HostOps } from '../../backend/ops.js';
import { logSumExp } from '../../core/weighted.js';
import { indicesOfSmallest, sumOf } from '../../core/lists.js';
import { conditionals } from '../missing/normal.js';
import type { IncompleteRows } from '../missing/rows.js';
import { type CellMixture, type GroupedRows, jointLogDensities, responsibilitiesOf, softmax } from './cell-model.js';

export interface CellFlags {
  /** W: 1 for a kept cell, and 0 for one that is flagged or missing. */
  readonly kept: Float64Array;
  /** q: the price of flagging each cell, without the ln 2π that its density has too. */
  readonly penalties: Float64Array;
}

/** In each group and column, at least the share `h` of the observed cells is kept. */
export interface KeepingRule {
  /** Each group's rows. */
  readonly members: readonly Int32Array[];
  readonly h: number;
}

/** χ² with one degree of freedom, at 99%: a cell is flagged from about this squared residual on. */
const FLAGGING_QUANTILE = 6.634897;
/** A cell this far out starts flagged, or it would drown its row's other cells in the first pass. */
const GROSS_CELL = 100;

/** The diagonal of each distribution's inverse covariance: 1 / C_kj, for the conditional variances C_kj. */
export function conditionalPrecisions(host: HostOps, { normals }: CellMixture, p: number): Promise<Float64Array[]> {
  const completeRow: IncompleteRows = {
    data: new Float64Array(p),
    mask: new Float64Array(p).fill(1),
    rows: 1,
    columns: p,
  };
  return Promise.all(normals.map(async (normal) => (await conditionals(host, completeRow, normal)).diagonals));
}

/** Keeps all but the gross cells, and fixes the penalties of section 5.3.4: q_ij = χ² + Σ_k t_ik ln C_kj. */
export async function startFlags(host: HostOps, rows: GroupedRows, model: CellMixture): Promise<CellFlags> {
  const p = rows.columns;
  const kept = rows.mask.map((observed, cell) => observed * Number(Math.abs(rows.data[cell]) < GROSS_CELL));
  const responsibilities = await responsibilitiesOf(host, { ...rows, mask: kept }, model);
  const precisions = await conditionalPrecisions(host, model, p);
  const penalties = rows.data.map((_, cell) => {
    const i = Math.floor(cell / p);
    const j = cell % p;
    const expectedLogPrecision = sumOf(responsibilities[i].map((t, k) => t * Math.log(precisions[k][j])));
    return FLAGGING_QUANTILE - expectedLogPrecision;
  });
  return { kept, penalties };
}

/**
 * For each row: Δ, by how much the objective is higher with the cell of column j kept than with it flagged, and the
 * cell's standardised residual given the row's other kept cells. A missing cell has Δ = ∞ and the residual 0.
 */
async function weighColumn(
  host: HostOps,
  rows: GroupedRows,
  model: CellMixture,
  { kept, penalties }: CellFlags,
  j: number,
): Promise<{ deltas: Float64Array; residuals: Float64Array }> {
  const p = rows.columns;
  const withColumn = kept.map((mark, cell) => (cell % p === j ? rows.mask[cell] : mark));
  const { logDensities, byDistribution } = await jointLogDensities(host, { ...rows, mask: withColumn }, model);

  const deltas = new Float64Array(rows.rows).fill(Infinity);
  const residuals = new Float64Array(rows.rows);
  logDensities.forEach((withCell, i) => {
    const cell = i * p + j;
    if (!rows.mask[cell]) return;
    // Dividing by the cell's conditional density leaves the density of the other cells.
    const z = byDistribution.map(({ slopes, diagonals }) => slopes[cell] / Math.sqrt(diagonals[cell]));
    const withoutCell = withCell.map((logDensity, k) => {
      const logPrecision = Math.log(byDistribution[k].diagonals[cell]);
      return logDensity + (z[k] ** 2 - logPrecision) / 2;
    });
    deltas[i] = 2 * (logSumExp(withoutCell) - logSumExp(withCell)) - penalties[cell];

    const responsibilities = softmax(deltas[i] < 0 ? withCell : withoutCell);
    residuals[i] = sumOf(responsibilities.map((t, k) => z[k] * t));
  });
  return { deltas, residuals };
}

/** The rows whose cell stays whatever its Δ: in each group, the h_g with the smallest Δ. */
function protectedRows(deltas: Float64Array, { members, h }: KeepingRule): number[] {
  return members.flatMap((groupRows) => {
    const groupDeltas = Float64Array.from(groupRows, (i) => deltas[i]);
    const observedCount = groupDeltas.filter(Number.isFinite).length;
    const smallest = indicesOfSmallest(groupDeltas, Math.ceil(h * observedCount));
    return Array.from(smallest, (position) => groupRows[position]);
  });
}

/**
 * Decides the columns in turn, each given the decisions before it, and updates `flags.kept` in place. It returns the
 * cells' standardised residuals. Without a rule, each row is decided by itself.
 */
export async function wStep(
  host: HostOps,
  rows: GroupedRows,
  model: CellMixture,
  flags: CellFlags,
  rule?: KeepingRule,
): Promise<Float64Array> {
  const { rows: n, columns: p } = rows;
  const residuals = new Float64Array(n * p);
  for (let j = 0; j < p; j++) {
    const column = await weighColumn(host, rows, model, flags, j);
    for (let i = 0; i < n; i++) {
      flags.kept[i * p + j] = Number(column.deltas[i] < 0);
      residuals[i * p + j] = column.residuals[i];
    }
    if (!rule) continue;
    for (const i of protectedRows(column.deltas, rule)) flags.kept[i * p + j] = 1;
  }
  return residuals;
}
