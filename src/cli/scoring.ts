/** What `detect` and `score` share: explaining flagged rows, and streaming a file through a model. */
import type { DataOptions, Model, Reason, Scores } from '../api/types.js';
import { type Table, takeTableRows } from '../core/matrix.js';
import type { Flag } from './flags.js';
import type { ScoreWriter } from './score-writer.js';

export const EXPLAIN_FLAG: Flag = { description: 'Name the columns that put each flagged row out' };

export function explainFlagged(model: Model, table: Table, { outliers }: Scores): Promise<Reason[][]> {
  return model.explain(takeTableRows(table, outliers), { missing: 'median' });
}

/** Returns the run's facts, with all warnings. */
export async function streamScores(
  model: Model,
  blocks: AsyncIterable<Table>,
  options: DataOptions,
  writer: ScoreWriter,
  explain: boolean,
): Promise<Scores> {
  let [table, last] = [undefined as Table | undefined, undefined as Scores | undefined];
  const warnings = new Set<string>();
  async function* watched(): AsyncGenerator<Table> {
    for await (table of blocks) yield table;
  }
  for await (last of model.scoreStream(watched(), { ...options, onProgress: undefined })) {
    for (const warning of last.warnings) warnings.add(warning);
    if (table && last.scores.length > 0)
      await writer.add(last, table, explain ? await explainFlagged(model, table, last) : undefined);
  }
  return { ...(last as Scores), warnings: [...warnings] };
}
