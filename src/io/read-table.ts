import { fileURLToPath } from 'node:url';
import { FaroutError } from '../core/errors.js';
import type { Table } from '../core/matrix.js';
import { checkOptions } from '../core/parameters.js';
import { BlockBuilder } from './blocks.js';
import { Bytes, fileChunks } from './bytes.js';
import { invalidFile, quoted } from './failures.js';
import { openSheet } from './formats.js';
import { MOST_CELLS } from './limits.js';
import { READ_OPTIONS, type ReadOptions } from './options.js';
import { assignRoles } from './roles.js';

/** A file's rows, some thousands at a time, in constant memory. Each warning comes once. The last block may be empty. */
export async function* readBlocks(path: string | URL, options: ReadOptions = {}): AsyncGenerator<Table> {
  checkOptions(options, READ_OPTIONS, 'readTable');
  if (typeof path !== 'string' && !(path instanceof URL))
    throw new FaroutError('INVALID_OPTION', 'The path must be a string or a file URL.');
  const bytes = new Bytes(fileChunks(typeof path === 'string' ? path : fileURLToPath(path), options));
  try {
    const warnings: string[] = [];
    const sheet = await openSheet(bytes, options, warnings);
    const builder = new BlockBuilder(sheet, assignRoles(sheet, options, warnings));
    const filling = sheet.pour(builder)[Symbol.asyncIterator]();
    while (!(await filling.next()).done) yield { ...builder.take(), warnings: warnings.splice(0) };
    if (builder.rowNumber === 1) throw invalidFile('The file has no rows.');
    if (/^(grand )?(totals?|sum|mean|average)\b/i.test(builder.lastId)) {
      warnings.push(`The last row, ${quoted(builder.lastId)}, was read as data. If it sums up the others, remove it.`);
    }
    yield { ...builder.take(), warnings };
  } finally {
    await bytes.close();
  }
}

export function joinBlocks(blocks: readonly Table[]): Table {
  const [{ columns, names, ids, labels }] = blocks;
  const rows = blocks.reduce((sum, block) => sum + block.rows, 0);
  const data = new Float64Array(rows * columns);
  const allLabels = labels && new Uint8Array(rows);
  let start = 0;
  for (const block of blocks) {
    data.set(block.data, start * columns);
    allLabels?.set(block.labels ?? [], start);
    start += block.rows;
  }
  return {
    data,
    rows,
    columns,
    names,
    ...(ids && { ids: blocks.flatMap((block) => block.ids ?? []) }),
    ...(allLabels && { labels: allLabels }),
    warnings: blocks.flatMap((block) => block.warnings),
  };
}

/** Reads a file's numeric columns, with its row ids and labels. The path "-" is standard input. */
export async function readTable(path: string | URL, options: ReadOptions = {}): Promise<Table> {
  const blocks: Table[] = [];
  let cells = 0;
  for await (const block of readBlocks(path, options)) {
    if ((cells += block.data.length) > MOST_CELLS) {
      throw new FaroutError('LIMIT_EXCEEDED', `The table has over ${MOST_CELLS} cells, which is the limit in memory.`);
    }
    blocks.push(block);
  }
  return joinBlocks(blocks);
}
