/**
 * The distance to the nearest of a few dozen prototypes, the centres of small groups of rows found by k-means. It finds
 * a row that lies between clusters. Only the columns that show clusters take part, as the others would add only noise.
 */
import { type HostTensor, sameIndices, type Tensor } from '../../../backend/contract.js';
import type { HostOps, OnDevice, Ops } from '../../../backend/ops.js';
import type { Random } from '../../../core/random.js';
import { perVariable } from '../../../estimators/common/tensors.js';
import { marked } from '../../../core/lists.js';
import type { NumberSummary } from '../../../profile/types.js';
import { findPrototypes, MAX_PROTOTYPES } from '../k-means.js';
import { type VariableLayout, type Rows, takeVariables } from '../rows.js';
import { ordinaryExtreme, sizesOf, sortedVariables } from './limits.js';

/** There is a prototype for every so many rows. */
const ROWS_PER_PROTOTYPE = 8;
/** With fewer rows, clusters cannot be told from chance. */
const MIN_ROWS = 30;
/** The limit is this many times the distance that all but `FAR_SHARE` of the rows stay within. */
const LIMIT_FACTOR = 1.7;
/** This share of the rows may be errors, and does not set the limit. */
const FAR_SHARE = 0.01;
/** The distance that sets the limit counts as at least this many within-cluster deviations. */
const MIN_EXTREME = 1.8;

interface Prototypes {
  readonly variables: Int32Array;
  /** [1, variables, 1]: each one's spread within its clusters. */
  readonly spreads: HostTensor;
  /** [1, variables, prototypes], in those units. */
  readonly centers: HostTensor;
}

export interface PrototypeCheck extends Prototypes {
  readonly limit: number;
}

/** The squared distances [1, prototypes, n]. They are 0 for a row with a missing cell, whose place is not known. */
export function prototypeDistances(ops: Ops, fit: OnDevice<Prototypes>, { values, observed }: Rows): Promise<Tensor> {
  return ops.scope(async (ops) => {
    const x = await ops.div(takeVariables(ops, values, fit.variables), fit.spreads);
    // A cell beyond all clusters is for the check of single cells, which knows its column's tail.
    const between = await ops.clamp(x, ops.smallest(fit.centers, 'columns'), ops.largest(fit.centers, 'columns'));
    const distances = await ops.squaredDistances(fit.centers, between);
    return observed ? ops.mul(distances, ops.smallest(takeVariables(ops, observed, fit.variables), 'rows')) : distances;
  });
}

function nearestDistances(ops: Ops, fit: OnDevice<Prototypes>, rows: Rows): Promise<Tensor> {
  return ops.sqrt(ops.smallest(prototypeDistances(ops, fit, rows), 'rows'));
}

/** Fits on the `eligible` rows of the pool, and sets the limit from all of them. */
export function fitPrototypes(
  host: HostOps,
  rows: Rows,
  {
    summaries,
    layout,
    eligible,
  }: { summaries: readonly NumberSummary[]; layout: VariableLayout; eligible: Int32Array },
  random: Random,
): Promise<PrototypeCheck | undefined> {
  const grouped = new Set(layout.grouping?.variables);
  const variables = marked(summaries.map(({ modeSpread }, j) => Number(modeSpread !== undefined && !grouped.has(j))));
  const n = eligible.length;
  const count = Math.min(MAX_PROTOTYPES, Math.floor(n / ROWS_PER_PROTOTYPE));
  return host.scope(async (host) => {
    if (n < MIN_ROWS || variables.length === 0) return undefined;
    const spreads = perVariable(
      host,
      Array.from(variables, (j) => summaries[j].modeSpread ?? 1),
    );
    const x = await host.div(
      host.gather(rows.values, { rows: sameIndices(variables), columns: sameIndices(eligible) }),
      spreads,
    );
    const fit = { variables, spreads, centers: await findPrototypes(host, x, count, random) };
    const [sorted] = await sortedVariables(host, await nearestDistances(host, fit, rows));
    const extreme = Math.max(ordinaryExtreme(sizesOf(sorted), FAR_SHARE, MIN_EXTREME).size, MIN_EXTREME);
    // A new row is further from the centres than the rows that made them.
    const optimism = Math.sqrt((n + count) / (n - count));
    return host.read({ ...fit, limit: LIMIT_FACTOR * optimism * extreme });
  });
}

export function prototypeRatios(ops: Ops, check: OnDevice<PrototypeCheck>, rows: Rows): Promise<Tensor> {
  return ops.div(nearestDistances(ops, check, rows), check.limit);
}
