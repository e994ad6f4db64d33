/** What a text column holds, judged from its first cells. */
import type { OtherColumn } from '../core/matrix.js';
import { NESTED, toLevel } from './cells.js';
import type { SheetColumns } from './sheet-columns.js';
import { isTime } from './times.js';

/** More distinct values than this are names or free text. */
const MAX_LEVELS = 100;
/** In so few rows, a category may happen not to repeat. */
const MAX_UNREPEATED_LEVELS = 20;
/** A column of dates may hold a few notes, such as "pending". */
const MIN_TIME_SHARE = 0.9;

export interface TextColumn {
  readonly column: number;
  /** What it is, unless it is used as a category. */
  readonly kind: OtherColumn['kind'];
  readonly isCategory: boolean;
  /** Whether every judged row has a value that no other has. */
  readonly isUnique: boolean;
}

export function judgeText(sheet: SheetColumns, column: number): TextColumn {
  const cells = sheet.firstCells(column);
  if (cells.includes(NESTED)) return { column, kind: 'text', isCategory: false, isUnique: false };
  const present = cells.map((cell) => toLevel(cell, sheet.style)).filter((level) => level !== '');
  const levels = new Set(present).size;
  const isDistinct = levels > 0 && levels === present.length;
  const isUnique = levels === cells.length;
  const holdsTimes = levels > 0 && present.filter(isTime).length >= MIN_TIME_SHARE * present.length;
  if (holdsTimes || sheet.kinds[column] === 'time') return { column, kind: 'time', isCategory: false, isUnique };
  const isCategory = levels <= (isDistinct ? MAX_UNREPEATED_LEVELS : MAX_LEVELS);
  return { column, kind: isDistinct ? 'identifier' : 'text', isCategory, isUnique };
}
