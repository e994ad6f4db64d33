import { fileURLToPath } from 'node:url';
import { FaroutError } from '../core/errors.js';
import { toLogRatios } from '../core/log-ratio.js';
import { joined, type Table } from '../core/matrix.js';
import { checkOptions } from '../core/parameters.js';
import { BlockBuilder } from './blocks.js';
import { Bytes, fileChunks } from './bytes.js';
import { invalidFile, quoted } from './failures.js';
import { openSheet } from './formats.js';
import { heldCells, MOST_CELLS } from './limits.js';
import { READ_OPTIONS, type ReadOptions } from './options.js';
import { assignRoles } from './roles.js';
import type { Sheet } from './sheet.js';
import { transposed } from './transpose.js';

async function* blocksOf(
  sheet: Sheet,
  options: ReadOptions,
  warnings: string[],
  wanted?: readonly string[],
): AsyncGenerator<Table> {
  const builder = new BlockBuilder(sheet, assignRoles(sheet, options, warnings, wanted));
  const filling = sheet.pour(builder)[Symbol.asyncIterator]();
  function take(): Table {
    const first = builder.rowNumber - builder.rows;
    const block = { ...builder.take(), warnings: warnings.splice(0) };
    return options.logRatio ? { ...block, ...toLogRatios(block, options.logRatio, first) } : block;
  }
  while (!(await filling.next()).done) yield take();
  if (builder.rowNumber === 1) throw invalidFile('The file has no rows.');
  if (/^(grand )?(totals?|sum|mean|average)\b/i.test(builder.lastId)) {
    warnings.push(`The last row, ${quoted(builder.lastId)}, was read as data. If it sums up the others, remove it.`);
  }
  yield take();
}

/** As `readBlocks`, for a model that wants these columns. */
export async function* readChosenBlocks(
  path: string | URL,
  options: ReadOptions,
  wanted?: readonly string[],
): AsyncGenerator<Table> {
  checkOptions(options, READ_OPTIONS, 'readTable');
  if (typeof path !== 'string' && !(path instanceof URL && path.protocol === 'file:'))
    throw new FaroutError('INVALID_OPTION', 'The path must be a string or a file URL.');
  const name = typeof path === 'string' ? path : fileURLToPath(path);
  const bytes = new Bytes(fileChunks(name, options));
  try {
    const warnings: string[] = [];
    const sheet = await openSheet(bytes, name === '-' ? undefined : name, options, warnings);
    if (!options.transpose) return yield* blocksOf(sheet, options, warnings, wanted);
    const table = await collect(blocksOf(sheet, { id: options.id }, warnings));
    const later = [...table.warnings];
    yield* blocksOf(transposed(table, later), { ...options, id: undefined }, later, wanted);
  } finally {
    await bytes.close();
  }
}

/** A file's rows, some thousands at a time, in constant memory. Each warning comes once. The last block may be empty. */
export function readBlocks(path: string | URL, options: ReadOptions = {}): AsyncIterable<Table> {
  return readChosenBlocks(path, options);
}

export function joinBlocks(blocks: readonly Table[]): Table {
  const [{ columns, names, ids, labels, groups, coordinates, weights }] = blocks;
  const data = joined(
    Float64Array,
    blocks.map((block) => block.data),
  );
  return {
    data,
    rows: data.length / columns,
    columns,
    names,
    ...(groups && { groups: blocks.flatMap((block) => block.groups ?? []) }),
    ...(coordinates && {
      coordinates: {
        ...coordinates,
        rows: data.length / columns,
        data: joined(
          Float64Array,
          blocks.map((block) => block.coordinates?.data ?? []),
        ),
      },
    }),
    ...(weights && {
      weights: joined(
        Float64Array,
        blocks.map((block) => block.weights ?? []),
      ),
    }),
    ...(ids && { ids: blocks.flatMap((block) => block.ids ?? []) }),
    ...(labels && {
      labels: joined(
        Uint8Array,
        blocks.map((block) => block.labels ?? []),
      ),
    }),
    warnings: blocks.flatMap((block) => block.warnings),
  };
}

async function collect(stream: AsyncIterable<Table>): Promise<Table> {
  const blocks: Table[] = [];
  let cells = 0;
  for await (const block of stream) {
    if ((cells += heldCells(block)) > MOST_CELLS) {
      throw new FaroutError(
        'LIMIT_EXCEEDED',
        `The table passes the limit of ${MOST_CELLS} cells in memory. readBlocks and "farout detect" take any number of rows.`,
      );
    }
    blocks.push(block);
  }
  return joinBlocks(blocks);
}

/** Reads a file's numeric columns, with its row ids and labels. The path "-" is standard input. */
export function readTable(path: string | URL, options: ReadOptions = {}): Promise<Table> {
  return collect(readBlocks(path, options));
}
