/** The cellwise robust multi-group mixture (Puchhammer, Wilms and Filzmoser, 2025). */
import { columnOf } from '../../core/matrix.js';
import type { HostOps } from '../../backend/ops.js';
import { rootOf } from '../../core/distributions.js';
import { MAD_FACTOR } from '../../core/scale-constants.js';
import { logSumExp, weightedSpread } from '../../core/weighted.js';
import {
  type Conditionals,
  conditionals,
  diagonalMatrix,
  emStep,
  largestChange,
  type Normal,
} from '../missing/normal.js';
import { type IncompleteRows, takeIncomplete } from '../missing/rows.js';
import { leastOf, sumOf, unitVariables, valuesOf } from '../common/tensors.js';

export interface CellMixture {
  readonly normals: readonly Normal[];
  /** Row g holds the shares of group g's rows that follow each group's law. */
  readonly mixing: Float64Array;
}

export interface Cells extends IncompleteRows {
  readonly groups: Int32Array;
}

/** χ² with one degree, at 99%. */
const PENALTY = 6.634897;
/** A cell this far out starts flagged, or it would drown its row's other cells in the first pass. */
const GROSS = 100;
const TOLERANCE = 1e-4;
const MAX_STEPS = 100;

async function posterior(
  host: HostOps,
  rows: Cells,
  { normals, mixing }: CellMixture,
): Promise<{ parts: Conditionals[]; logs: number[][]; shares: number[][] }> {
  const parts = await Promise.all(normals.map((normal) => conditionals(host, rows, normal)));
  const logs = Array.from(rows.groups, (g, i) =>
    parts.map(({ squares, logDets }, k) => Math.log(mixing[g * normals.length + k]) - (squares[i] + logDets[i]) / 2),
  );
  return { parts, logs, shares: logs.map((row) => row.map((log) => Math.exp(log - logSumExp(row)))) };
}

const withColumn = (rows: Cells, kept: Float64Array, j: number): Cells => ({
  ...rows,
  mask: kept.map((mark, cell) => (cell % rows.columns === j ? rows.mask[cell] : mark)),
});
export const firstMask = ({ data, mask }: IncompleteRows): Float64Array =>
  mask.map((seen, cell) => seen * Number(Math.abs(data[cell]) < GROSS));

/** The price of flagging each cell, without the ln 2π that its density has too. */
export async function penaltiesOf(host: HostOps, rows: Cells, model: CellMixture): Promise<Float64Array> {
  const p = rows.columns;
  const { shares } = await posterior(host, { ...rows, mask: firstMask(rows) }, model);
  const whole = { data: new Float64Array(p), mask: new Float64Array(p).fill(1), rows: 1, columns: p };
  const precisions = await Promise.all(
    model.normals.map(async (normal) => (await conditionals(host, whole, normal)).diagonals),
  );
  return rows.data.map(
    (_, cell) =>
      PENALTY - sumOf(shares[Math.floor(cell / p)].map((share, k) => share * Math.log(precisions[k][cell % p]))),
  );
}

/**
 * Decides each column's cells in turn, in place, and returns their standardised residuals given the kept others.
 * `spared` gives rows of which at least a count must stay.
 */
export async function flagCells(
  host: HostOps,
  rows: Cells,
  kept: Float64Array,
  model: CellMixture,
  penalties: Float64Array,
  spared: readonly { rows: Int32Array; share: number }[],
): Promise<Float64Array> {
  const p = rows.columns;
  const residuals = new Float64Array(kept.length);
  for (let j = 0; j < p; j++) {
    const { parts, logs } = await posterior(host, withColumn(rows, kept, j), model);
    const costs = Float64Array.from(logs, (withCell, i) => {
      const cell = i * p + j;
      if (!rows.mask[cell]) return Infinity;
      const z = parts.map(({ slopes, diagonals }) => slopes[cell] / Math.sqrt(diagonals[cell]));
      const without = withCell.map((log, k) => log + (z[k] ** 2 - Math.log(parts[k].diagonals[cell])) / 2);
      const cost = 2 * (logSumExp(without) - logSumExp(withCell)) - penalties[cell];
      const decided = cost < 0 ? withCell : without;
      residuals[cell] = sumOf(decided.map((log, k) => z[k] * Math.exp(log - logSumExp(decided))));
      return cost;
    });
    costs.forEach((cost, i) => (kept[i * p + j] = Number(cost < 0)));
    for (const group of spared) {
      const own = Float64Array.from(group.rows, (i) => costs[i]);
      for (const i of leastOf(own, Math.ceil(group.share * own.filter(Number.isFinite).length)))
        kept[group.rows[i] * p + j] = 1;
    }
  }
  return residuals;
}

/** The wrapping function of Raymaekers and Rousseeuw (2021). */
function wrapped(z: number): number {
  const size = Math.abs(z);
  return size < 1.5 ? z : size < 4 ? 1.540793 * Math.tanh(0.8622731 * (4 - size)) * Math.sign(z) : 0;
}

interface Shrunken extends Normal {
  shrink(covariance: Float64Array): Float64Array;
}

/** Medians, MADs and wrapped correlations, shrunk towards their diagonal until the condition number is modest. */
function startOf(host: HostOps, rows: IncompleteRows): Promise<Shrunken> {
  const p = rows.columns;
  const spreads = Array.from({ length: p }, (_, j) =>
    weightedSpread(columnOf(rows, j), columnOf({ ...rows, data: rows.mask }, j)),
  );
  const mean = Float64Array.from(spreads, ({ center }) => center);
  const units = Float64Array.from(spreads, ({ mad }) => MAD_FACTOR * mad || 0.1);
  const target = diagonalMatrix(units.map((unit) => unit * unit));
  return host.scope(async (host) => {
    const lanes = await unitVariables(
      host,
      host.loadPlain({
        ...rows,
        data: rows.data.map((x, cell) => rows.mask[cell] * wrapped((x - mean[cell % p]) / units[cell % p])),
      }),
    );
    const scatter = (await valuesOf(host, await host.matmul(lanes, lanes, { transposeB: true }))).map(
      (r, cell) => target[cell] || r * units[cell % p] * units[Math.floor(cell / p)],
    );
    const blend = (rho: number, covariance: Float64Array): Float64Array =>
      covariance.map((cell, i) => rho * target[i] + (1 - rho) * cell);
    const grid = Array.from({ length: 41 }, (_, k) => 10 ** (-6 + 0.15 * k));
    const values = await valuesOf(
      host,
      await host.eigenvalues(
        host.upload(
          [grid.length, p, p],
          grid.flatMap((rho) => [...blend(rho, scatter)]),
        ),
      ),
    );
    const cap = Math.max(100, 1.1 * (Math.max(...units) / Math.min(...units)) ** 2);
    // Between two points of the grid, the extreme eigenvalues are taken as linear in ρ.
    const slack = grid.map((_, k) => cap * values[k * p + p - 1] - values[k * p]);
    const k = slack.findIndex((value) => value >= 0);
    const rho =
      k <= 0
        ? grid[0]
        : rootOf(
            (x) => slack[k - 1] + ((slack[k] - slack[k - 1]) * (x - grid[k - 1])) / (grid[k] - grid[k - 1]),
            grid[k - 1],
            grid[k],
          );
    return { mean, covariance: blend(rho, scatter), shrink: (covariance: Float64Array) => blend(rho, covariance) };
  });
}

/** At least `loyalty` of each group follows its own law, and at least `share` of each of its columns is kept. */
export async function fitCellMixture(
  host: HostOps,
  rows: Cells,
  members: readonly Int32Array[],
  loyalty: number,
  share: number,
): Promise<CellMixture & { kept: Float64Array; residuals: Float64Array }> {
  const N = members.length;
  const mixingOf = (shares: (g: number) => number[]): Float64Array =>
    Float64Array.from(
      members.flatMap((_, g) => {
        const seen = shares(g);
        const own = N === 1 ? 1 : Math.max(loyalty, seen[g]);
        const others = sumOf(seen.filter((_, k) => k !== g));
        return seen.map((value, k) => (k === g ? own : ((1 - own) * value) / others || 0));
      }),
    );
  const starts = await Promise.all(members.map((own) => startOf(host, takeIncomplete(rows, own))));
  let model: CellMixture = {
    normals: starts.map(({ mean, covariance }) => ({ mean, covariance })),
    mixing: mixingOf((g) => members.map((_, k) => Number(k !== g))),
  };
  const penalties = await penaltiesOf(host, rows, model);
  const kept = firstMask(rows);
  for (let step = 1; ; step++) {
    await host.progress('fitting')(step, MAX_STEPS);
    const residuals = await flagCells(
      host,
      rows,
      kept,
      model,
      penalties,
      members.map((own) => ({ rows: own, share })),
    );
    const current = { ...rows, mask: kept };
    const { shares } = await posterior(host, current, model);
    const normals = await Promise.all(
      model.normals.map(async (normal, k) => {
        const { mean, covariance } = await emStep(
          host,
          current,
          normal,
          Float64Array.from(shares, (row) => row[k] + 1e-300),
        );
        return { mean, covariance: starts[k].shrink(covariance) };
      }),
    );
    const change = Math.max(
      ...normals.map(({ covariance }, k) => largestChange(covariance, model.normals[k].covariance)),
    );
    model = {
      normals,
      mixing: mixingOf((g) =>
        members.map((_, k) => sumOf(Float64Array.from(members[g], (i) => shares[i][k])) / members[g].length),
      ),
    };
    if (change < TOLERANCE || step === MAX_STEPS) return { ...model, kept, residuals };
  }
}
