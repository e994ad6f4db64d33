/** What `detect` and `score` share: two flags, and streaming a file through a model. */
import type { ModelData } from '../api/model/data.js';
import { forBatch } from '../api/model/fdr.js';
import { pValuesOf } from '../api/model/flags.js';
import { createModel, MODEL_DATA } from '../api/model/model.js';
import { underOptions } from '../api/model/score.js';
import type { Model, ScoreOptions, Scores, StreamOptions } from '../api/types.js';
import { FaroutError } from '../core/errors.js';
import { joined, type Table } from '../core/matrix.js';
import type { Flag } from './flags.js';
import type { ScoreWriter } from './score-writer.js';

export const EXPLAIN_FLAG: Flag = { description: 'Give the evidence for each flagged row' };
export const FDR_FLAG: Flag = { value: 'SHARE', description: 'Share of false alarms to allow among the flagged rows' };

/** `--fdr` goes over the rows twice, so it holds those of a pipe: up to 512 MB. */
const MAX_HELD_CELLS = 2 ** 26;

type Blocks = AsyncIterable<Table> | Iterable<Table>;

export interface BlockSource {
  blocks(): Blocks;
  readonly canReread: boolean;
}

/** Returns the run's facts, with all warnings. */
async function eachScoredBlock(
  model: Model,
  blocks: Blocks,
  options: StreamOptions,
  use: (result: Scores, table: Table) => unknown,
): Promise<Scores> {
  let table = undefined as Table | undefined;
  let last = undefined as Scores | undefined;
  const warnings = new Set<string>();
  async function* watched(): AsyncGenerator<Table> {
    for await (table of blocks) yield table;
  }
  for await (last of model.scoreStream(watched(), { ...options, onProgress: undefined })) {
    for (const warning of last.warnings) warnings.add(warning);
    if (table && last.scores.length > 0) await use(last, table);
  }
  return { ...(last as Scores), warnings: [...warnings] };
}

async function rereadable(source: BlockSource): Promise<() => Blocks> {
  if (source.canReread) return source.blocks;
  const held: Table[] = [];
  let cells = 0;
  for await (const block of source.blocks()) {
    cells += block.data.length;
    if (cells > MAX_HELD_CELLS)
      throw new FaroutError(
        'LIMIT_EXCEEDED',
        '--fdr reads the rows twice, and these are too many to hold. Save them as a file first.',
      );
    held.push(block);
  }
  return () => held;
}

/** Writes every block's scores. With `fdr`, a first pass finds the cutoff. */
export async function streamScores(
  model: Model,
  source: BlockSource,
  options: ScoreOptions,
  writer: ScoreWriter,
): Promise<Scores> {
  const { fdr, ...streamOptions } = options;
  const write = (flagging: Model, blocks: Blocks): Promise<Scores> =>
    eachScoredBlock(flagging, blocks, streamOptions, (result, table) => writer.add(result, table, model));
  if (fdr === undefined) return write(model, source.blocks());

  const { model: data } = underOptions(MODEL_DATA.get(model) as ModelData, options);
  const blocks = await rereadable(source);
  const byBlock: Float64Array[] = [];
  const first = await eachScoredBlock(model, blocks(), streamOptions, ({ scores }) => byBlock.push(scores));
  const scores = joined(Float64Array, byBlock);
  const batch = forBatch(data, { scores, ...pValuesOf(data, scores) }, fdr);
  return { ...(await write(createModel(batch.model), blocks())), warnings: [...first.warnings, ...batch.warnings] };
}
