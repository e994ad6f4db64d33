/** Compositions: rows of positive parts, of which only the ratios matter. */
import { FaroutError } from '../../core/errors.js';
import { fromLogRatios, LOG_RATIOS, type LogRatio, toLogRatios } from '../../core/log-ratio.js';
import type { Matrix, Table } from '../../core/matrix.js';
import { checkOptions, checkValue, listOf, oneOf, PROBABILITY } from '../../core/parameters.js';
import { valuesOf } from '../../estimators/common/tensors.js';
import { columnNames, toInput } from '../input/input.js';
import { run } from '../run.js';
import type { Data } from '../types.js';

const KIND = oneOf(LOG_RATIOS);

/** The log-ratio coordinates of compositions. A table keeps its ids, categories, groups, coordinates and weights. */
export async function logRatios(data: Data, kind: LogRatio = 'ilr'): Promise<Table> {
  checkValue('kind', kind, KIND);
  const input = await toInput(data);
  const { ids, idColumn, categories, labels, groups, coordinates, weights } = data as Partial<Table>;
  const ratios = toLogRatios({ ...input, names: columnNames(input) }, kind, 0);
  return { ...ratios, ids, idColumn, categories, labels, groups, coordinates, weights, warnings: input.warnings };
}

/** The compositions that have these log-ratios, each summing to 1. */
export async function compositions(data: Data, kind: LogRatio = 'ilr'): Promise<Matrix> {
  checkValue('kind', kind, KIND);
  return fromLogRatios(await toInput(data), kind);
}

export interface EnrichedOptions {
  /** Default 0.95. */
  readonly quantile?: number;
  /** The parts to look at, by name. Default: all. */
  readonly columns?: readonly string[];
}

/** Those of `rows` in which some part is above its quantile over all rows, both as measured and as a centred log-ratio. */
export async function enriched(data: Data, rows: readonly number[], options: EnrichedOptions = {}): Promise<number[]> {
  const input = await toInput(data);
  const names = columnNames(input);
  const n = input.rows;
  checkOptions(
    options,
    { quantile: PROBABILITY, columns: listOf(oneOf(names), "a list of the data's column names") },
    'enriched',
  );
  if (!Array.isArray(rows) || !rows.every((row) => Number.isInteger(row) && row >= 0 && row < n))
    throw new FaroutError('INVALID_DATA', `The rows must be a list of whole numbers from 0 to ${n - 1}.`);
  if (rows.length === 0) return [];
  const { quantile = 0.95, columns = names } = options;
  const ratios = toLogRatios({ ...input, names }, 'clr', 0);
  const { value: isHigh } = await run({}, 0, async ({ host }) => {
    const raw = host.loadPlain(input);
    const centred = host.loadPlain(ratios);
    const above = await host.greater(raw, host.quantile(raw, quantile));
    return valuesOf(host, await host.mul(above, host.greater(centred, host.quantile(centred, quantile))));
  });
  const parts = names.flatMap((name, j) => (columns.includes(name) ? [j] : []));
  return rows.filter((row) => parts.some((j) => isHigh[j * n + row] > 0));
}
