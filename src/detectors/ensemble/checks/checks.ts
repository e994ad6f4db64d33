/** The checks for gross evidence, fitted together and applied together. A ratio above 1 flags a row. */
import type { Tensor } from '../../../backend/contract.js';
import type { HostOps, Ops } from '../../../backend/ops.js';
import { range } from '../../../core/matrix.js';
import { randomStream, someOf, Stream } from '../../../core/random.js';
import { valuesOf } from '../../../estimators/common/tensors.js';
import { maskOf } from '../../../core/lists.js';
import type { TableVariables } from '../../../profile/types.js';
import type { VariableLayout, Rows } from '../rows.js';
import { type CellCheck, cellRatios, fitCells } from './cells.js';
import { logarithmsOf } from './design.js';
import { changeRatio, changeRatios, fitLevels, type LevelCheck, levelRatios } from './levels.js';
import { fitPrototypes, type PrototypeCheck, prototypeRatios } from './prototypes.js';
import { canFitRelations, closestOf, fitRelations, type RelationCheck, relationRatios } from './relations.js';
import { fitSpikes, type SpikeCheck, spikeRatios } from './spikes.js';

export interface Checks {
  readonly cells: CellCheck;
  readonly levels?: LevelCheck;
  /** The ratio of a change in a column that was constant. */
  readonly change: number;
  /** In the columns' own units, and in logarithms, where each finds something to predict. */
  readonly relations: readonly RelationCheck[];
  readonly spikes?: SpikeCheck;
  readonly prototypes?: PrototypeCheck;
}

/** The checks are fitted on this many rows of the pool, if it has them. */
const MIN_FIT_ROWS = 768;
/** The relations take more rows while that is cheap: up to this many cells. */
const FIT_CELLS = 1 << 14;
/** With many columns they need more, and take this many rows for each. */
const ROWS_PER_VARIABLE = 5;

/** The rows with no gross cell; and of those the complete ones, if they are enough for a fit. */
async function soundRows(
  host: HostOps,
  rows: Rows,
  cells: CellCheck,
): Promise<{ sound: Int32Array; complete: Int32Array }> {
  const [, p, n] = rows.values.shape;
  const ratios = await cellRatios(host, cells)(host, rows);
  const largest = await valuesOf(host, await host.largest(ratios, 'rows'));
  const sound = range(0, n).filter((row) => largest[row] <= 1);
  if (!rows.observed) return { sound, complete: sound };
  const isComplete = await valuesOf(host, await host.smallest(rows.observed, 'rows'));
  const complete = sound.filter((row) => isComplete[row] > 0);
  return { sound, complete: canFitRelations(p, complete.length) ? complete : sound };
}

/** `references` are the rows that wide data is compared with. */
export function fitChecks(
  host: HostOps,
  rows: Rows,
  { layout, variables, references }: { layout: VariableLayout; variables: TableVariables; references?: Int32Array },
  seed: number,
): Promise<Checks> {
  const [, p, n] = rows.values.shape;
  const random = randomStream(seed, Stream.checks);
  return host.scope(async (host) => {
    const cells = await fitCells(host, rows, layout, variables.measured);
    const { sound, complete } = await soundRows(host, rows, cells);

    const relations: RelationCheck[] = [];
    if (canFitRelations(p, complete.length)) {
      const eligible = someOf(
        complete,
        Math.max(MIN_FIT_ROWS, Math.floor(FIT_CELLS / p), ROWS_PER_VARIABLE * p),
        random,
      );
      const logarithms = logarithmsOf(variables.measured);
      for (const space of logarithms ? [undefined, logarithms] : [undefined]) {
        const check = await fitRelations(host, rows, eligible, variables, space);
        if (check) relations.push(check);
      }
    }
    const isSound = maskOf(sound, n);
    const soundReferences = references?.filter((row) => isSound[row] > 0);
    return {
      cells,
      levels: fitLevels(variables.factors),
      change: changeRatio(variables, n),
      relations: closestOf(relations),
      spikes: soundReferences && (await fitSpikes(host, rows, soundReferences, variables.measured)),
      prototypes: await fitPrototypes(
        host,
        rows,
        { summaries: variables.measured, layout, eligible: someOf(complete, MIN_FIT_ROWS, random) },
        random,
      ),
    };
  });
}

/** Each check's ratios [1, what it looks at, n]. */
export interface Ratios {
  readonly cells: Tensor;
  readonly levels?: Tensor;
  readonly changes?: Tensor;
  readonly relations: Tensor[];
  readonly spikes?: Tensor;
  readonly prototypes?: Tensor;
}

/** Puts the checks on the device. */
export function checker(ops: Ops, checks: Checks): (ops: Ops, rows: Rows) => Promise<Ratios> {
  const cells = cellRatios(ops, checks.cells);
  const levels = checks.levels && ops.uploadAll(checks.levels);
  const relations = checks.relations.map((check) => relationRatios(ops, check));
  const spikes = checks.spikes && spikeRatios(ops, checks.spikes);
  const prototypes = checks.prototypes && ops.uploadAll(checks.prototypes);
  return async (ops, rows) => {
    const ofRelations: Tensor[] = [];
    for (const relation of relations) ofRelations.push(await relation(ops, rows));
    return {
      cells: await cells(ops, rows),
      levels: levels && rows.codes && (await levelRatios(ops, levels, rows.codes)),
      changes: rows.watched && (await changeRatios(ops, rows.watched, checks.change)),
      relations: ofRelations,
      spikes: await spikes?.(ops, rows),
      prototypes: prototypes && (await prototypeRatios(ops, prototypes, rows)),
    };
  };
}

/** Each row's largest ratio, [1, 1, n]. The maximum, unlike a mean, lets one cell speak for its row. */
export async function largestRatio(ops: Ops, { relations, ...others }: Ratios): Promise<Tensor> {
  const largest: Tensor[] = [];
  for (const ratios of [...Object.values(others), ...relations]) {
    if (ratios) largest.push(await ops.largest(ratios, 'rows'));
  }
  return ops.largest(ops.concat(largest, 'rows'), 'rows');
}
