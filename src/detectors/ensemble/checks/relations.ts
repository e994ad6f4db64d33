/**
 * Each cell against what the rest of its row predicts, by trimmed least squares with no shrinkage, in the columns' own
 * units or in logarithms. It finds a broken sum, ratio or product, which the members' ridge would hide.
 */
import { type HostTensor, sameIndices, type Tensor } from '../../../backend/contract.js';
import type { HostOps, Ops } from '../../../backend/ops.js';
import { range, takeRows } from '../../../core/matrix.js';
import { maskOf } from '../../../core/lists.js';
import type { NumberSummary, TableVariables } from '../../../profile/types.js';
import { factorsWithin } from '../grouping.js';
import { levelsOf, type Rows } from '../rows.js';
import { type RelationDesign, designer, type Logarithms } from './design.js';
import {
  bounded,
  boundByShoulder,
  criticalValue,
  limitOf,
  limitRatios,
  type Limits,
  packLimits,
  sortedVariables,
  widenForRows,
} from './limits.js';
import { fitTrimmed, heldOut, responseWeight, type Regressions, residualsOf, studentised } from './regressions.js';

/** The fit takes time with the square of its variables, levels included. */
const MAX_VARIABLES = 200;
/** The rows that a fit needs beyond one for each variable. */
const SPARE_ROWS = 7;
/** With many columns it needs this many rows for each, since trimming takes some away. */
const MIN_ROWS_PER_COLUMN = 1.5;
/** Indicators of levels are added only while every variable has this many rows. */
const MIN_ROWS_PER_VARIABLE = 3;
/** A group of rows that misses a relation by less than this share of a column's scale shows its curvature, not errors. */
const MATERIAL_ERROR = 0.1;

export interface RelationCheck extends RelationDesign, Regressions {
  readonly limits: Limits;
}

export function canFitRelations(p: number, rows: number): boolean {
  return p <= MAX_VARIABLES && rows >= Math.max(p + SPARE_ROWS, MIN_ROWS_PER_COLUMN * p);
}

async function fitLimits(
  host: HostOps,
  fit: Regressions,
  { residuals, observed, critical }: { residuals: Tensor; observed?: Tensor; critical: number },
  summaries: readonly NumberSummary[],
): Promise<Limits> {
  const sorted = await sortedVariables(host, residuals, observed);
  const material = sorted.map((_, k) => MATERIAL_ERROR * responseWeight(fit, k));
  const ofResponses = sorted.map((values, k) => {
    // A coarse column cannot miss by less than half a step.
    const halfStep = 0.5 * summaries[fit.responses[k]].minSpread * responseWeight(fit, k);
    return limitOf(values, critical, Math.max(1, halfStep / critical), material[k]);
  });
  const bounds = ofResponses.map((limit, k) =>
    Math.max(boundByShoulder(sorted[k], limit), critical * limit.spread, material[k]),
  );
  return bounded(await widenForRows(host, residuals, packLimits(ofResponses), observed), bounds);
}

/** Fits on the `eligible` rows, and sets the limits from all. */
export function fitRelations(
  host: HostOps,
  rows: Rows,
  eligible: Int32Array,
  { measured, factors }: TableVariables,
  logarithms?: Logarithms,
): Promise<RelationCheck | undefined> {
  const [, p, n] = rows.raw.shape;
  const predictors = factorsWithin(factors, Math.min(MAX_VARIABLES, eligible.length / MIN_ROWS_PER_VARIABLE) - p);
  const levels = predictors.length > 0 ? levelsOf(predictors, (factor) => factors[factor].counts.length) : undefined;
  const q = p + (levels?.factors.length ?? 0);

  return host.scope(async (host) => {
    if (q < 2) return undefined;
    const x = await designer(host, { logarithms, levels })(host, rows);
    const ofEligible = (all: Tensor): Promise<Tensor> => host.gather(all, { columns: sameIndices(eligible) });
    const found = await fitTrimmed(host, await ofEligible(x), p, rows.observed && (await ofEligible(rows.observed)));
    if (!found) return undefined;

    const { fit } = found;
    const inFit = maskOf(
      eligible.filter((_, i) => found.kept[i] > 0),
      n,
    );
    const parts = await residualsOf(host, host.uploadAll(fit), x, rows.observed);
    const residuals = await heldOut(host, parts, inFit);
    const critical = criticalValue(eligible.length - q, fit.responses.length);
    const limits = await fitLimits(host, fit, { residuals, observed: parts.observed, critical }, measured);
    return { logarithms, levels, ...fit, limits };
  });
}

/** The check with only these of its responses. */
function withResponses(check: RelationCheck, kept: Int32Array): RelationCheck {
  const take = ({ shape: [, , width], data }: HostTensor): HostTensor => ({
    shape: [1, kept.length, width],
    data: takeRows({ data, rows: data.length / width, columns: width }, kept).data,
  });
  const { center, spread, below, above } = check.limits;
  return {
    ...check,
    responses: kept.map((k) => check.responses[k]),
    weights: take(check.weights),
    limits: { center: take(center), spread: take(spread), below: take(below), above: take(above) },
  };
}

/** Leaves each column to the check that predicts it most closely. In the wrong units, large rows would miss by chance. */
export function closestOf(checks: readonly RelationCheck[]): RelationCheck[] {
  function toleranceOf(check: RelationCheck, variable: number): number {
    const k = check.responses.indexOf(variable);
    return k < 0 ? Infinity : (check.limits.below.data[k] + check.limits.above.data[k]) / responseWeight(check, k);
  }
  return checks.flatMap((check) => {
    const isClosest = (variable: number): boolean =>
      checks.every((other) => toleranceOf(other, variable) >= toleranceOf(check, variable));
    const kept = range(0, check.responses.length).filter((k) => isClosest(check.responses[k]));
    return kept.length > 0 ? [withResponses(check, kept)] : [];
  });
}

/** Puts the check on the device. Its ratios are [1, responses, n]. */
export function relationRatios(ops: Ops, check: RelationCheck): (ops: Ops, rows: Rows) => Promise<Tensor> {
  const design = designer(ops, check);
  const fit = ops.uploadAll<Regressions>(check);
  const limits = ops.uploadAll(check.limits);
  return (ops, rows) =>
    ops.scope(async (ops) => {
      const parts = await residualsOf(ops, fit, await design(ops, rows), rows.observed);
      return limitRatios(ops, await studentised(ops, parts), limits, parts.observed);
    });
}
