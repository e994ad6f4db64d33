/** What `detect` and `score` share: the flag that asks for reasons, and streaming a file through a model. */
import type { DataOptions, Model, Scores } from '../api/types.js';
import type { Table } from '../core/matrix.js';
import type { Flag } from './flags.js';
import type { ScoreWriter } from './score-writer.js';

export const EXPLAIN_FLAG: Flag = { description: 'Give the evidence for each flagged row' };

/** Returns the run's facts, with all warnings. */
export async function streamScores(
  model: Model,
  blocks: AsyncIterable<Table>,
  options: DataOptions,
  writer: ScoreWriter,
): Promise<Scores> {
  let table = undefined as Table | undefined;
  let last = undefined as Scores | undefined;
  const warnings = new Set<string>();
  async function* watched(): AsyncGenerator<Table> {
    for await (table of blocks) yield table;
  }
  for await (last of model.scoreStream(watched(), { ...options, onProgress: undefined })) {
    for (const warning of last.warnings) warnings.add(warning);
    if (table && last.scores.length > 0) await writer.add(last, table, model);
  }
  return { ...(last as Scores), warnings: [...warnings] };
}
