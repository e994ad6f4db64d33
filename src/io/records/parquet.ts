/** Parquet, a row group at a time. */
import { statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import {
  type AsyncBuffer,
  type FileMetaData,
  parquetMetadataAsync,
  parquetRead,
  parquetReadObjects,
  parquetSchema,
  type SchemaTree,
} from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { namesRows } from '../../profile/name-hints.js';
import { type BlockBuilder, IGNORED } from '../blocks.js';
import type { Bytes } from '../bytes.js';
import { type Cell, NESTED, numberStyle } from '../cells.js';
import { checkSignal, decoding, invalidFile } from '../failures.js';
import { checkColumns, checkUnpacked, MAX_UNPACKED_BYTES } from '../limits.js';
import type { ReadOptions } from '../options.js';
import { type SheetColumnKind, MAX_JUDGED_ROWS } from '../sheet-columns.js';
import type { Sheet } from '../sheet.js';
import { toCell } from './record-sheet.js';

/** The index is at the end, so a pipe is read whole. A file is read in parts. */
async function randomAccess(bytes: Bytes, path: string | undefined): Promise<AsyncBuffer> {
  const stats = path === undefined ? undefined : statSync(path);
  const whole = stats?.isFile() ? undefined : await bytes.whole();
  const byteLength = whole?.length ?? stats?.size ?? 0;
  return {
    byteLength,
    async slice(start, end = byteLength) {
      if (!(start >= 0 && start <= end && end <= byteLength))
        throw invalidFile('The Parquet file is damaged: it points outside itself.');
      if (whole) return new Uint8Array(whole.subarray(start, end)).buffer;
      const part = new Uint8Array(end - start);
      const file = await open(path as string);
      await file.read(part, 0, part.length, start).finally(() => file.close());
      return part.buffer;
    },
  };
}

const meaningOf = ({ element }: SchemaTree): string => element.logical_type?.type ?? element.converted_type ?? '';

/** Whether a cell holds more than one value. */
function isNested(field: SchemaTree): boolean {
  const isCompound = /JSON|BSON|INTERVAL|VARIANT|GEOMETRY|GEOGRAPHY/.test(meaningOf(field));
  return isCompound || field.children.length > 0 || field.element.repetition_type === 'REPEATED';
}

function kindOf(field: SchemaTree): SheetColumnKind {
  const { type = '', name } = field.element;
  if (isNested(field)) return 'text';
  if (/DATE|TIME/.test(meaningOf(field))) return 'time';
  const isNumber = /DECIMAL|FLOAT16/.test(meaningOf(field)) || /^(?:FLOAT|DOUBLE|INT32|INT64)$/.test(type);
  if (!isNumber) return 'text';
  return name.startsWith('__index_level_') ? 'index' : 'number';
}

/** The first cells of these columns, by name. */
async function readHead(file: AsyncBuffer, metadata: FileMetaData, columns: string[]): Promise<Map<string, Cell[]>> {
  let rowEnd = 0;
  let unpackedBytes = 0;
  for (const group of metadata.row_groups) {
    if (rowEnd === MAX_JUDGED_ROWS) break;
    const count = Number(group.num_rows);
    unpackedBytes += Math.max(Number(group.total_byte_size), Float64Array.BYTES_PER_ELEMENT * count * columns.length);
    if (rowEnd > 0 && unpackedBytes > MAX_UNPACKED_BYTES) break;
    checkUnpacked(unpackedBytes);
    rowEnd = Math.min(MAX_JUDGED_ROWS, rowEnd + count);
  }
  const isEmpty = rowEnd === 0 || columns.length === 0;
  const rows = isEmpty
    ? []
    : await decoding('Parquet', () => parquetReadObjects({ file, metadata, compressors, columns, rowEnd }));
  return new Map(columns.map((name) => [name, rows.map((row) => toCell(row[name]))]));
}

export async function openParquet(
  bytes: Bytes,
  path: string | undefined,
  { na, signal, onProgress }: ReadOptions,
): Promise<Sheet> {
  const file = await randomAccess(bytes, path);
  const metadata = await decoding('Parquet', () => parquetMetadataAsync(file));
  const fields = await decoding('Parquet', () => parquetSchema(metadata).children);
  checkColumns(fields.length);
  const names = fields.map(({ element }) => element.name);

  async function* pour(builder: BlockBuilder): AsyncGenerator<void> {
    const used = names.map((_, j) => j).filter((j) => builder.slots[j] !== IGNORED);
    let rowStart = 0;
    for (const group of metadata.row_groups) {
      const count = Number(group.num_rows);
      checkUnpacked(Math.max(Number(group.total_byte_size), Float64Array.BYTES_PER_ELEMENT * count * used.length));
      checkSignal(signal);
      onProgress?.({ stage: 'reading', done: rowStart, total: Number(metadata.num_rows) });
      const columns = new Map<string, ArrayLike<unknown>>();
      const wanted = { columns: used.map((j) => names[j]), rowStart, rowEnd: rowStart + count };
      rowStart += count;
      await decoding('Parquet', () =>
        parquetRead({
          file,
          metadata,
          compressors,
          ...wanted,
          onChunk: ({ columnName, columnData }) => {
            const before = columns.get(columnName);
            columns.set(columnName, before ? Array.from(before).concat(Array.from(columnData)) : columnData);
          },
        }),
      );
      const lists = used.map((j) => columns.get(names[j]) ?? []);
      if (lists.some(({ length }) => length !== count))
        throw invalidFile('The Parquet file is damaged: its columns differ in length.');
      for (let row = 0; row < count; row++) {
        for (let k = 0; k < used.length; k++) builder.set(used[k], toCell(lists[k][row]));
        builder.rows++;
        if (builder.full) yield;
      }
    }
  }
  const kinds = fields.map(kindOf);
  const judged = names.filter((name, j) => !isNested(fields[j]) && (kinds[j] !== 'number' || namesRows(name)));
  const head = await readHead(file, metadata, judged);
  const firstCells = (column: number): Cell[] => head.get(names[column]) ?? [NESTED];
  return { names, kinds, style: numberStyle('.', na), firstCells, pour };
}
