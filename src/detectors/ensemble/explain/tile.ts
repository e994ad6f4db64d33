/** A tile of rows that is being explained, with what the checks make of it. */
import type { HostTensor } from '../../../backend/contract.js';
import type { HostOps } from '../../../backend/ops.js';
import { type Matrix, range } from '../../../core/matrix.js';
import { EXPLAINED_LIMIT } from '../../../explanations/departures.js';
import type { Explainable, ExplainedRows } from '../../detector.js';
import { checker } from '../checks/checks.js';
import { rowReader, type Rows } from '../rows.js';
import { type CheckedTable, WEAKEST_RATIO } from '../score.js';
import { type Units, unitsOf } from './units.js';

export type ExplainableTable = Explainable<CheckedTable>;

/** Its tensors are [1, variables, n]. */
export interface ExplainedTile {
  readonly model: ExplainableTable;
  readonly given: ExplainedRows;
  readonly rows: Rows;
  readonly values: HostTensor;
  readonly units: Units;
  readonly ratios: Partial<Record<'cells' | 'levels' | 'changes' | 'spikes' | 'prototypes', HostTensor>>;
}

export const at = (tensor: HostTensor | undefined, variable: number, row: number): number =>
  tensor ? tensor.data[variable * tensor.shape[2] + row] : 0;

export const givenAt = ({ data, columns }: Matrix, row: number, variable: number): number =>
  data[row * columns + variable];

export const eachRow = <Item>({ given }: ExplainedTile, of: (row: number) => Item): Item[] =>
  Array.from({ length: given.rows }, (_, row) => of(row));

/** The variables whose ratio in this row counts as evidence. */
export function objectedTo(ratios: HostTensor | undefined, row: number): number[] {
  return [...range(0, ratios?.shape[1] ?? 0)].filter((variable) => at(ratios, variable, row) >= WEAKEST_RATIO);
}

export async function loadTile(host: HostOps, model: ExplainableTable, given: ExplainedRows): Promise<ExplainedTile> {
  const { scaling, state } = model;
  const p = given.columns;
  const isComplete = !given.data.some(Number.isNaN);
  const observed = isComplete ? undefined : { ...given, data: given.data.map((cell) => Number(!Number.isNaN(cell))) };
  const finite = (cell: number): number => Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, cell));
  const filled = given.data.map((cell, i) => (Number.isNaN(cell) ? scaling.center[i % p] : finite(cell)));
  const x = host.load([{ ...given, data: filled }], [scaling], EXPLAINED_LIMIT);
  const rows = await rowReader(host, state.layout)(host, x, observed);
  const ratios = await checker(host, { ...state.checks, relations: [] })(host, rows);
  const { values, codes } = await host.read({ values: rows.values, codes: rows.codes });
  return { model, given, rows, values, units: unitsOf(model, codes), ratios: await host.read(ratios) };
}
