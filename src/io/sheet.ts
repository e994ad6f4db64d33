/** What every format's reader gives: the file's columns, and a way to pour its rows into blocks. */
import type { BlockBuilder } from './blocks.js';
import type { NumberStyle } from './cells.js';

/** `index` is the row index that pandas and R write; `empty` has neither a name nor cells. */
export type ColumnKind = 'number' | 'text' | 'index' | 'label' | 'empty';

export interface Sheet {
  readonly names: readonly string[];
  readonly kinds: readonly ColumnKind[];
  readonly style: NumberStyle;
  /** Adds every row to the builder, and yields whenever it is full. */
  pour(builder: BlockBuilder): AsyncIterable<void>;
}

export const defaultName = (column: number): string => `V${column + 1}`;
