/** What may be known about rows besides their cells. */
import { type Matrix, takeRows } from './matrix.js';

export interface Side {
  readonly groups?: readonly string[];
  readonly coordinates?: Matrix;
  readonly weights?: Float64Array;
  /** 1 where a cell was there, over all the matrix's columns. The matrix holds a median in the other cells. */
  readonly observed?: Matrix;
}

/** What a method can use. With `gaps` it takes missing cells as they are; with `zeros`, a 0 is a gap too. */
export type Extra = 'groups' | 'coordinates' | 'weights' | 'gaps' | 'zeros';

export function takeSide({ groups, coordinates, weights, observed }: Side, rows: Int32Array): Side {
  return {
    groups: groups && Array.from(rows, (row) => groups[row]),
    coordinates: coordinates && takeRows(coordinates, rows),
    weights: weights && Float64Array.from(rows, (row) => weights[row]),
    observed: observed && takeRows(observed, rows),
  };
}

export const hasSide = ({ groups, coordinates, weights, observed }: Side): boolean =>
  Boolean(groups ?? coordinates ?? weights ?? observed);
