/** What every format's reader gives: the file's columns, and a way to pour its rows into blocks. */
import type { BlockBuilder } from './blocks.js';
import type { Cell, NumberStyle } from './cells.js';

/**
 * `index` is the row index that pandas and R write; `time` is a column that the format itself types as dates or times;
 * `empty` has neither a name nor cells.
 */
export type ColumnKind = 'number' | 'text' | 'time' | 'index' | 'label' | 'empty';

export interface Sheet {
  readonly names: readonly string[];
  readonly kinds: readonly ColumnKind[];
  readonly style: NumberStyle;
  /**
   * A column's cells in the rows that the layout is judged from. A format need not give those of a numeric column
   * whose name suggests no id.
   */
  firstCells(column: number): readonly Cell[];
  /** Adds every row to the builder, and yields whenever it is full. */
  pour(builder: BlockBuilder): AsyncIterable<void>;
}

/** What a column holds is judged from no more rows than this. */
export const MAX_JUDGED_ROWS = 1000;

export const defaultName = (column: number): string => `V${column + 1}`;
