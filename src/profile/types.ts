/** What each column of a table was taken for, and how a model uses it. */
import type { Scaling } from '../core/scaling.js';

export type ColumnKind =
  'measurement' | 'skewed amount' | 'count' | 'flag' | 'category' | 'identifier' | 'time' | 'text' | 'constant';

/**
 * - `as it is`: centred and scaled, and otherwise unchanged.
 * - `transformed`: its long tail is drawn in by a logarithm.
 * - `predictor`: its values divide the rows into groups, and a value that was never seen is flagged.
 * - `watched`: it was constant, and a new row that differs is flagged.
 */
export type ColumnUse = 'as it is' | 'transformed' | 'predictor' | 'watched' | 'row id' | 'set aside';

export interface ColumnProfile {
  readonly name: string;
  readonly kind: ColumnKind;
  readonly use: ColumnUse;
  /** The category or flag within whose groups this column is judged, where they differ clearly. */
  readonly within?: string;
}

/**
 * The shifted logarithm that straightens a skewed column, in standardised units. With s = ±1 for the side of the long
 * tail and u = s · z, it is s · ln(1 + curvature · u) / curvature, and continues as a line where u < knot.
 */
export interface Bend {
  readonly side: 1 | -1;
  readonly curvature: number;
  readonly knot: number;
}

/** A numeric column that varies. */
export interface NumberSummary {
  readonly kind: Extract<ColumnKind, 'measurement' | 'skewed amount' | 'count' | 'flag'>;
  /** The median and the MAD; for a flag, its lower value and the step to its higher one. */
  readonly center: number;
  readonly scale: number;
  /** The least spread that its cells can be said to have, in scales. It is above 0 for rounded and tied columns. */
  readonly minSpread: number;
  /** The share of the cells that hold the commonest value. */
  readonly tiedShare: number;
  /** Whether it holds whole numbers from 0 up, of any size. */
  readonly isTally?: boolean;
  readonly bend?: Bend;
  /** For a column whose values form several clusters: the spread of the widest, in scales. */
  readonly modeSpread?: number;
  /** For a column of positive values that vary enough for their logarithms to matter: its low end. */
  readonly positiveFrom?: number;
  /** A value such as −9999 that seems to stand for a missing cell. */
  readonly sentinel?: number;
}

/** The variables of a method that reads the profile, in the order in which its sample lists their columns. */
export interface TableVariables {
  readonly scaling: Scaling;
  readonly measured: readonly NumberSummary[];
  /** Flags and categories, whose standardised cells are the codes 0, 1, ... of their levels. */
  readonly factors: readonly Factor[];
  /** Columns that were constant, whose scale is the least change that is more than rounding. */
  readonly watched: number;
}

export interface Factor {
  /** The number of training rows at each level. */
  readonly counts: readonly number[];
  /** A numeric flag has the codes 0 and 1 already. Among words, a lone one is likely a misspelling. */
  readonly source: 'number' | 'boolean' | 'text';
}

/** The code of a missing cell in a category. A level that was never seen has the number of levels as its code. */
export const UNKNOWN_LEVEL = -1;
