/** Groups, coordinates and weights: from the options or the table, checked, and refused by a method that cannot use them. */
import { FaroutError } from '../../core/errors.js';
import type { Domain } from '../../core/parameters.js';
import type { Support, RowMetadata } from '../../core/row-metadata.js';
import { type Input, toInput } from './input.js';
import type { Data, RowMetadataOptions } from '../types.js';

const LIST: Domain = {
  accepts: 'a list with an entry for each row',
  test: (value) => typeof value === 'object' && value !== null,
};
export const ROW_METADATA_OPTIONS: Record<keyof RowMetadataOptions, Domain> = { groups: LIST, coordinates: LIST, weights: LIST };

const INSTEAD = {
  groups: 'ssmrcd or cellwise',
  coordinates: 'ssmrcd, local-mrcd, isolation-degree or spatial-lof',
  weights: 'bacon, trc or epidemic',
};
const invalid = (message: string): FaroutError => new FaroutError('INVALID_DATA', message);

export async function readMetadata(
  data: Data,
  { rows }: Input,
  options: RowMetadataOptions,
  method: string,
  supports: readonly Support[] = [],
): Promise<RowMetadata> {
  const table = data as RowMetadataOptions;
  const given = {
    groups: options.groups ?? table.groups,
    coordinates: options.coordinates ?? table.coordinates,
    weights: options.weights ?? table.weights,
  };
  const unusable = (['groups', 'coordinates', 'weights'] as const).find((name) => given[name] && !supports.includes(name));
  if (unusable)
    throw new FaroutError(
      'INVALID_OPTION',
      `The method ${method} cannot use ${unusable}. Use ${INSTEAD[unusable]}, or leave them out.`,
    );

  const groups =
    given.groups &&
    Array.from(given.groups, (label) =>
      label === null || label === undefined || Number.isNaN(label) ? '' : String(label),
    );
  const weights = given.weights && Float64Array.from(given.weights);
  const coordinates = given.coordinates && (await toInput(given.coordinates));
  for (const [name, count] of Object.entries({
    groups: groups?.length,
    weights: weights?.length,
    coordinates: coordinates?.rows,
  })) {
    if (count !== undefined && count !== rows) throw invalid(`The data has ${rows} rows, but ${name} has ${count}.`);
  }
  if (groups?.includes('')) throw invalid(`Row ${groups.indexOf('')} (from 0) has no group.`);
  const bad = weights?.findIndex((weight) => !(weight > 0 && weight < 1e100)) ?? -1;
  if (bad >= 0) throw invalid(`Row ${bad} (from 0) has the weight ${weights?.[bad]}; a weight is a number above 0.`);
  if (
    coordinates &&
    rows > 0 &&
    (coordinates.columns < 1 || coordinates.columns > 3 || !coordinates.data.every((cell) => Math.abs(cell) < 1e100))
  ) {
    throw invalid('Each row needs 1 to 3 coordinates, and none may be missing.');
  }
  return {
    groups,
    weights,
    coordinates: coordinates && { data: coordinates.data, rows, columns: coordinates.columns },
  };
}
