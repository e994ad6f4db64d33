import type { FlagTable, Given } from './flags.js';

export interface CliCommand {
  /** The operands' names; an optional one is in brackets. */
  readonly operands: readonly string[];
  readonly flags: FlagTable;
  run(given: Given): Promise<void>;
}
