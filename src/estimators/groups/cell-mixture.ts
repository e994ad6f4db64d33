/**
 * Fits the cellwise robust multi-group mixture (Puchhammer, Wilms and Filzmoser, 2025). The objective (5.2.3) is −2
 * times the log likelihood of the kept cells, plus a penalty for each flagged cell. The W-step lowers it over the
 * flags, and the EM step over the model.
 */
import type { HostOps } from '../../backend/ops.js';
import { sumOf } from '../../core/lists.js';
import { emStep, largestChange } from '../missing/normal.js';
import { takeIncomplete } from '../missing/rows.js';
import { type KeepingRule, startFlags, wStep } from './cell-flags.js';
import { type CellMixture, type GroupedRows, responsibilitiesOf } from './cell-model.js';
import { type DiagonalShrinkage, shrink, startGroup } from './cell-start.js';

export interface CellMixtureSettings extends KeepingRule {
  /** The paper's α: at least this share of a group follows the group's distribution. */
  readonly loyalty: number;
}

export interface CellMixtureFit {
  readonly model: CellMixture;
  /** 1 for a kept cell, and 0 for one that is flagged or missing. */
  readonly kept: Float64Array;
  /** Each cell's standardised residual, given its row's other kept cells. */
  readonly residuals: Float64Array;
}

/** The fit has converged when no cell of a covariance moves this far (section 5.3.3). */
const TOLERANCE = 1e-4;
/** With shrinkage the objective need not fall at every step, so the steps are limited. */
const MAX_STEPS = 100;
/** Added to every row's weight, so that a distribution that no row follows does not divide 0 by 0. */
const MIN_WEIGHT = 1e-300;

/** π from each group's mean responsibilities τ: π_gg = max(α, τ_gg), and the others share the rest as τ does. */
function constrainedMixing(meanResponsibilities: readonly number[][], loyalty: number): Float64Array {
  const N = meanResponsibilities.length;
  const mixingRows = meanResponsibilities.map((tau, g) => {
    const staying = N === 1 ? 1 : Math.max(loyalty, tau[g]);
    const tauOfOthers = sumOf(tau.filter((_, k) => k !== g));
    const leavingFor = (k: number): number => (tauOfOthers > 0 ? ((1 - staying) * tau[k]) / tauOfOthers : 0);
    return tau.map((_, k) => (k === g ? staying : leavingFor(k)));
  });
  return Float64Array.from(mixingRows.flat());
}

/** π_gg = α, and the other distributions share the rest equally. */
function startMixing({ members, loyalty }: CellMixtureSettings): Float64Array {
  const allLeaving = members.map((_, g) => members.map((_, k) => Number(k !== g)));
  return constrainedMixing(allLeaving, loyalty);
}

/** The EM step of section 5.3.2. The mask of `keptRows` holds the kept cells, so flagged ones count as missing. */
async function mixtureEmStep(
  host: HostOps,
  keptRows: GroupedRows,
  model: CellMixture,
  shrinkages: readonly DiagonalShrinkage[],
  { members, loyalty }: CellMixtureSettings,
): Promise<CellMixture> {
  const responsibilities = await responsibilitiesOf(host, keptRows, model);

  // Each distribution is fitted to the rows of all groups, completed by equations (5.3.2) and (5.3.3).
  const normals = await Promise.all(
    model.normals.map(async (normal, k) => {
      const weights = Float64Array.from(responsibilities, (t) => t[k] + MIN_WEIGHT);
      const { mean, covariance } = await emStep(host, keptRows, normal, weights);
      return { mean, covariance: shrink(covariance, shrinkages[k]) };
    }),
  );

  const meanResponsibilities = members.map((groupRows) =>
    normals.map((_, k) => sumOf(Float64Array.from(groupRows, (i) => responsibilities[i][k])) / groupRows.length),
  );
  return { normals, mixing: constrainedMixing(meanResponsibilities, loyalty) };
}

function largestCovarianceChange(after: CellMixture, before: CellMixture): number {
  const changes = after.normals.map(({ covariance }, k) => largestChange(covariance, before.normals[k].covariance));
  return Math.max(...changes);
}

export async function fitCellMixture(
  host: HostOps,
  rows: GroupedRows,
  settings: CellMixtureSettings,
): Promise<CellMixtureFit> {
  const starts = await Promise.all(
    settings.members.map((groupRows) => startGroup(host, takeIncomplete(rows, groupRows))),
  );
  const shrinkages = starts.map(({ shrinkage }) => shrinkage);
  let model: CellMixture = { normals: starts.map(({ normal }) => normal), mixing: startMixing(settings) };
  const flags = await startFlags(host, rows, model);

  for (let step = 1; ; step++) {
    await host.progress('fitting')(step, MAX_STEPS);
    const previous = model;
    const residuals = await wStep(host, rows, previous, flags, settings);
    model = await mixtureEmStep(host, { ...rows, mask: flags.kept }, previous, shrinkages, settings);
    const converged = largestCovarianceChange(model, previous) < TOLERANCE;
    if (converged || step === MAX_STEPS) return { model, kept: flags.kept, residuals };
  }
}
