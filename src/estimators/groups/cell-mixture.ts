/**
 * Fits the cellwise robust multi-group mixture (Puchhammer, Wilms and Filzmoser, 2025). The objective (5.2.3) is −2
 * times the log likelihood of the kept cells, plus a penalty for each flagged cell. The W-step lowers it over the
 * flags, and the EM step over the model.
 */
import type { HostOps } from '../../backend/ops.js';
import { sumOf } from '../../core/lists.js';
import { range } from '../../core/matrix.js';
import { diagonalMatrix, emStep, largestChange } from '../missing/normal.js';
import { observedCounts, takeIncomplete } from '../missing/rows.js';
import { distinctGroups } from './cell-contrast.js';
import { conditionalPrecisions, type KeepingRule, startFlags, wStep } from './cell-flags.js';
import { type CellMixture, type GroupedRows, responsibilitiesOf } from './cell-model.js';
import { type DiagonalShrinkage, shrink, startGroup } from './cell-start.js';

export interface CellMixtureSettings extends KeepingRule {
  /** The paper's α: at least this share of a group follows the group's distribution. */
  readonly loyalty: number;
}

/** What one distribution's fit rests on. */
export interface FitSize {
  /** The rows that follow it. A row with missing cells counts in part. */
  readonly rows: number;
  /** The effective number of coefficients that predict a cell: p, less what the shrinkage fixes. */
  readonly predictors: number;
}

export interface CellMixtureFit {
  readonly model: CellMixture;
  /** 1 for a kept cell, and 0 for one that is flagged or missing. */
  readonly kept: Float64Array;
  /** Each cell's standardised residual, given its row's other kept cells. */
  readonly residuals: Float64Array;
}

export interface SizedFit extends CellMixtureFit {
  /** One for each distribution. */
  readonly sizes: readonly FitSize[];
}

/** The fit has converged when no cell of a covariance moves this far (section 5.3.3). */
const TOLERANCE = 1e-4;
/** With shrinkage the objective need not fall at every step, so the steps are limited. */
const MAX_STEPS = 100;
/** Among fewer rows, one outlier moves a group's centre past its ordinary rows before it is flagged. */
const MIN_ROWS_ALONE = 10;
/** Added to every row's weight, so that a distribution that no row follows does not divide 0 by 0. */
const MIN_WEIGHT = 1e-300;

/** π from each group's mean responsibilities τ: π_gg = max(α, τ_gg), and the others share the rest as τ does. */
function constrainedMixing(meanResponsibilities: readonly number[][], loyalty: number): Float64Array {
  const mixingRows = meanResponsibilities.map((tau, g) => {
    const tauOfOthers = sumOf(tau.filter((_, k) => k !== g));
    const staying = tauOfOthers > 0 ? Math.max(loyalty, tau[g]) : 1;
    const leavingFor = (k: number): number => (tauOfOthers > 0 ? ((1 - staying) * tau[k]) / tauOfOthers : 0);
    return tau.map((_, k) => (k === g ? staying : leavingFor(k)));
  });
  return Float64Array.from(mixingRows.flat());
}

/** π_gg = α, and the distributions that differ from group g's share the rest equally. A share of 0 stays 0. */
function startMixing(areDistinct: readonly boolean[][], loyalty: number): Float64Array {
  const allLeaving = areDistinct.map((ofGroup) => ofGroup.map(Number));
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

/** Alternates the W-step and the EM step until the covariances settle. */
async function descend(
  host: HostOps,
  rows: GroupedRows,
  start: CellMixture,
  shrinkages: readonly DiagonalShrinkage[],
  settings: CellMixtureSettings,
): Promise<CellMixtureFit> {
  let model = start;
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

async function fitSizes(
  host: HostOps,
  rows: GroupedRows,
  model: CellMixture,
  shrinkages: readonly DiagonalShrinkage[],
): Promise<FitSize[]> {
  const p = rows.columns;
  const N = shrinkages.length;
  const observedShares = Array.from(observedCounts(rows), (count) => count / p);
  const precisions = await conditionalPrecisions(host, model, p);
  return shrinkages.map(({ target, rho }, k) => {
    const following = observedShares.map((share, i) => share * model.mixing[rows.groups[i] * N + k]);
    // As in ridge regression, the shrinkage fixes ρ tr(T Σ⁻¹) coefficients.
    const fixed = rho * sumOf(precisions[k].map((precision, j) => precision * target[j * p + j]));
    return { rows: sumOf(following), predictors: p - fixed };
  });
}

const noMixing = (N: number): Float64Array => diagonalMatrix(new Float64Array(N).fill(1));

/** One distribution, fitted to all rows, for every group. */
async function fitAsOneGroup(host: HostOps, rows: GroupedRows, settings: CellMixtureSettings): Promise<SizedFit> {
  const { members } = settings;
  const ungrouped = { ...rows, groups: new Int32Array(rows.rows) };
  const fit = await fitCellMixture(host, ungrouped, { ...settings, members: [range(0, rows.rows)] });
  return {
    ...fit,
    model: { normals: members.map(() => fit.model.normals[0]), mixing: noMixing(members.length) },
    sizes: members.map(() => fit.sizes[0]),
  };
}

/**
 * The groups are first fitted each by itself. Rows may then follow the groups that differ from theirs. If none differ
 * and all are tiny, they share one distribution.
 */
export async function fitCellMixture(
  host: HostOps,
  rows: GroupedRows,
  settings: CellMixtureSettings,
): Promise<SizedFit> {
  const { members, loyalty } = settings;
  const starts = await Promise.all(members.map((groupRows) => startGroup(host, takeIncomplete(rows, groupRows))));
  const shrinkages = starts.map(({ shrinkage }) => shrinkage);
  const normals = starts.map(({ normal }) => normal);
  const loyalFit = await descend(host, rows, { normals, mixing: noMixing(members.length) }, shrinkages, settings);

  const groups = members.map(({ length }, g) => ({
    size: length,
    start: normals[g],
    loyal: loyalFit.model.normals[g],
  }));
  const areDistinct = await distinctGroups(host, groups);
  const mayBorrow = members.length > 1 && loyalty < 1;
  const anyDiffer = areDistinct.flat().includes(true);
  const areTiny = members.every(({ length }) => length < MIN_ROWS_ALONE);
  if (mayBorrow && !anyDiffer && areTiny) return fitAsOneGroup(host, rows, settings);

  const mixedStart = { normals, mixing: startMixing(areDistinct, loyalty) };
  const fit = mayBorrow && anyDiffer ? await descend(host, rows, mixedStart, shrinkages, settings) : loyalFit;
  return { ...fit, sizes: await fitSizes(host, rows, fit.model, shrinkages) };
}
