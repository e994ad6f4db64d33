/** What may be known about rows besides their cells. */
import { type Matrix, takeRows } from './matrix.js';

export interface RowMetadata {
  readonly groups?: readonly string[];
  readonly coordinates?: Matrix;
  readonly weights?: Float64Array;
  /** 1 where a cell was there, over all the matrix's columns. The matrix holds a median in the other cells. */
  readonly observed?: Matrix;
}

/** What a method can use. With `missing` it takes missing cells as they are; with `zeros`, a 0 is missing too. */
export type Support = 'groups' | 'coordinates' | 'weights' | 'missing' | 'zeros';

export function takeMetadata({ groups, coordinates, weights, observed }: RowMetadata, rows: Int32Array): RowMetadata {
  return {
    groups: groups && Array.from(rows, (row) => groups[row]),
    coordinates: coordinates && takeRows(coordinates, rows),
    weights: weights && Float64Array.from(rows, (row) => weights[row]),
    observed: observed && takeRows(observed, rows),
  };
}

export const hasMetadata = ({ groups, coordinates, weights, observed }: RowMetadata): boolean =>
  Boolean(groups ?? coordinates ?? weights ?? observed);
