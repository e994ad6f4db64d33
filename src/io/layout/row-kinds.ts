/** The rules that tell titles, names and data apart among the first rows of a file. */
import { isBlank, type NumberStyle, toNumber } from '../cells.js';
import type { RowValues } from './numeric-header.js';
import { kindOf, laterHalf, type Row } from './rows.js';

/** What a row of data looks like in this file. */
export interface DataShape {
  readonly width: number;
  readonly numericColumns: readonly number[];
  readonly style: NumberStyle;
}

/** (kg) or [m/s] */
const UNIT = /^[[(].*[\])]$/;

export function dataShapeOf(rows: readonly Row[], width: number, style: NumberStyle): DataShape {
  const dataRows = laterHalf(rows).filter((row) => row.length === width);
  function isNumeric(column: number): boolean {
    const cells = dataRows.map((row) => row[column]);
    return !cells.every(isBlank) && kindOf(cells, style) === 'number';
  }
  const columns = Array.from({ length: width }, (_, j) => j);
  return { width, numericColumns: columns.filter(isNumeric), style };
}

export function valuesOf(row: Row, { numericColumns, style }: DataShape): RowValues {
  return numericColumns.map((j) => toNumber(row[j] ?? null, style));
}

/** "Sales in 2024" or "Sales in 2024,,,," */
export function isTitle(row: Row, { width, numericColumns }: DataShape): boolean {
  // A header may be one cell short, or start with a blank, above a column of row names.
  const isShort = row.length < width - 1;
  const filled = row.filter((cell, j) => j === 0 || !isBlank(cell)).length;
  const isLoneCell = width > 1 && filled <= 1;
  const isMostlyBlank = filled <= numericColumns.length / 2;
  return isShort || isLoneCell || isMostlyBlank;
}

/** "Oslo,3.5,NA", but not a title that holds a number, such as "Year,2024,,," */
export function isData(row: Row, shape: DataShape): boolean {
  if (row.length < shape.width) return false;
  const values = valuesOf(row, shape);
  const hasNumber = values.some(Number.isFinite);
  const hasWord = values.includes(undefined);
  return hasNumber && !(hasWord && isTitle(row, shape));
}

/** "Oslo,NA,NA" */
export function isAllMissing(row: Row, shape: DataShape): boolean {
  return row.length >= shape.width && valuesOf(row, shape).every(Number.isNaN);
}

/** "height,weight", but neither "cm,cm" nor "(cm),(kg)" */
export function looksLikeNames(row: Row): boolean {
  const isDistinct = new Set(row).size === row.length;
  return isDistinct && !row.some((cell) => UNIT.test(String(cell)));
}
