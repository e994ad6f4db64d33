/** Each cell against its column: finds one absurd value. */
import type { HostTensor, Tensor } from '../../../backend/contract.js';
import type { HostOps, Ops } from '../../../backend/ops.js';
import { hostVariables } from '../../../estimators/common/tensors.js';
import { undoBend } from '../../../profile/skew.js';
import type { NumberSummary } from '../../../profile/types.js';
import { type VariableLayout, replaceVariables, type Rows, takeVariables } from '../rows.js';
import {
  criticalValue,
  GAP_FLOOR_SPREADS,
  limitOf,
  limitRatios,
  type Limits,
  ordinaryExtreme,
  packLimits,
  sizesOf,
  sortedVariables,
  TAIL_SHARE,
  widenForRows,
} from './limits.js';

/** However long a tail is, a value this many times as far out as its 99th percentile is gross. */
const LONG_TAIL_FACTOR = 3.5;
/** Among many long tails one is bound to go far, so that factor grows with this power of their number. */
const MANY_TAILS_POWER = 0.2;
/** Keeps the limits of a column without any spread above 0. */
const MIN_SPREAD = 1e-6;
/** In its own units, a skewed column's bound is at least this many times the limit of a normal one. */
const MIN_BOUND_FACTOR = 2;

export interface CellCheck {
  /** For the transformed cells. */
  readonly limits: Limits;
  /** A logarithm can draw in even an absurd value, so a skewed column also has a signed bound in its own units. */
  readonly longTails?: { readonly variables: Int32Array; readonly bounds: HostTensor };
}

export async function fitCells(
  host: HostOps,
  { values, observed }: Rows,
  { grouping, bends }: VariableLayout,
  summaries: readonly NumberSummary[],
): Promise<CellCheck> {
  const [, p, n] = values.shape;
  const critical = criticalValue(n, p);
  const grouped = new Set(grouping?.variables);
  const sorted = await sortedVariables(host, values, observed);
  // Within groups a variable has the scale 1 by construction, even where its cells are tied.
  const minSpreadOf = (j: number): number => (grouped.has(j) ? 1 : Math.max(summaries[j].minSpread, MIN_SPREAD));
  const ofVariables = sorted.map((cells, j) => limitOf(cells, critical, minSpreadOf(j)));
  const limits = await widenForRows(host, values, packLimits(ofVariables), observed);

  const skewed = bends.filter(({ variable }) => !grouped.has(variable));
  if (skewed.length === 0) return { limits };
  const factor = LONG_TAIL_FACTOR * skewed.length ** MANY_TAILS_POWER;
  const bounds = skewed.map(({ variable, ...bend }) => {
    const { side } = bend;
    const outwards = sizesOf(sorted[variable], 0, side);
    const extreme = ordinaryExtreme(outwards, TAIL_SHARE, GAP_FLOOR_SPREADS * ofVariables[variable].spread).size;
    return side * Math.max(factor * side * undoBend(bend, side * extreme), MIN_BOUND_FACTOR * critical);
  });
  const variables = Int32Array.from(skewed, ({ variable }) => variable);
  return { limits, longTails: { variables, bounds: hostVariables(bounds) } };
}

/** Puts the check on the device. Its ratios are [1, p, n]. */
export function cellRatios(ops: Ops, check: CellCheck): (ops: Ops, rows: Rows) => Promise<Tensor> {
  const limits = ops.uploadAll(check.limits);
  const longTails = check.longTails && ops.uploadAll(check.longTails);
  return (ops, { raw, values, observed }) =>
    ops.scope(async (ops) => {
      const ratios = await limitRatios(ops, values, limits, observed);
      if (!longTails) return ratios;
      const { variables, bounds } = longTails;
      const inOwnUnits = ops.div(takeVariables(ops, raw, variables), bounds);
      return replaceVariables(ops, ratios, variables, await ops.max(takeVariables(ops, ratios, variables), inOwnUnits));
    });
}
