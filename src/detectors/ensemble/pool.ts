/** The rows that the default method is fitted on, and the layout of their variables. */
import type { Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { type Matrix, takeColumns, takeRows } from '../../core/matrix.js';
import type { Random } from '../../core/random.js';
import type { Sample } from '../../estimators/common/sample.js';
import type { TableVariables } from '../../profile/types.js';
import type { Fit } from '../detector.js';
import { fitFilling } from './filling.js';
import { fitGrouping } from './grouping.js';
import { type VariableLayout, rowReader, type Rows } from './rows.js';

/** Standardised rows [1, all variables, n] on the host, and which of their cells were there. */
export interface HostPool {
  readonly x: Tensor;
  readonly observed?: Matrix;
}

export function loadPool(
  host: HostOps,
  { matrix, observed }: Sample,
  { scaling }: TableVariables,
  rows: Int32Array,
): HostPool {
  return {
    x: host.load([takeRows(matrix, rows)], [scaling]),
    observed: observed && takeColumns(takeRows(observed, rows), scaling.columns),
  };
}

export function readPool(host: HostOps, layout: VariableLayout, { x, observed }: HostPool): Promise<Rows> {
  return rowReader(host, layout)(host, x, observed);
}

export async function fitLayout(
  host: HostOps,
  pool: HostPool,
  variables: TableVariables,
  random: Random,
): Promise<VariableLayout> {
  const { measured, factors, watched } = variables;
  const flags = factors.filter(({ source }) => source === 'number').length;
  const bends = measured.flatMap(({ bend }, variable) => (bend ? [{ ...bend, variable }] : []));
  const bent = { measured: measured.length, flags, categories: factors.length - flags, watched, bends };
  return host.scope(async (host) => {
    const ofBent = await readPool(host, bent, pool);
    const grouped = { ...bent, grouping: await fitGrouping(host, ofBent, factors) };
    const { linear, observed } = grouped.grouping ? await readPool(host, grouped, pool) : ofBent;
    return { ...grouped, filling: await fitFilling(host, linear, observed, random) };
  });
}

export function groupsOf({ grouping, measured }: VariableLayout): Fit<unknown>['judgedWithin'] {
  return (
    grouping && Array.from(grouping.variables, (variable, k) => ({ variable, factor: measured + grouping.factors[k] }))
  );
}
