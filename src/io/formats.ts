/** Tells a file's format from its first bytes, whatever its name. Rare formats load only when met. */
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { FaroutError } from '../core/errors.js';
import { refuseUnused } from '../core/parameters.js';
import { namedArraySheet } from './arrays/array-sheet.js';
import { openNpy, parseNpy } from './arrays/npy.js';
import { Bytes, CHUNK_BYTES } from './bytes.js';
import { openCsv } from './csv/csv.js';
import { openText } from './csv/encoding.js';
import { decoding, invalidFile, reasonOf } from './failures.js';
import type { ReadOptions } from './options.js';
import { openJsonLines } from './records/json-lines.js';
import type { Sheet } from './sheet.js';

const OTHER_FORMATS: readonly [magic: string, advice: string][] = [
  ['\xd0\xcf\x11\xe0', 'an old or encrypted Excel workbook. Save it as plain .xlsx'],
  ['\x89HDF', 'HDF5. Save it as CSV, .npy or Parquet'],
  ['\x1f\x8b', 'packed twice. Unpack it once'],
  ...['BZh9', '\xfd7zXZ', '\x28\xb5\x2f\xfd'].map((magic): [string, string] => [
    magic,
    'packed, but not with gzip. Unpack it first',
  ]),
];

async function* gunzipped(bytes: Bytes): AsyncGenerator<Uint8Array> {
  try {
    yield* pipeline(bytes.rest(), createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
  } catch (error) {
    throw error instanceof FaroutError ? error : invalidFile(`The gzip file is damaged: ${reasonOf(error)}.`, error);
  }
}

async function openArchive(file: Buffer, options: ReadOptions, warnings: string[]): Promise<Sheet> {
  const entries = await (await import('./zip.js')).openZip(file);
  if (entries.has('xl/workbook.xml'))
    return (await import('./records/xlsx.js')).openXlsx(file, entries, options, warnings);
  const arrays = [...entries].filter(([name]) => name.endsWith('.npy'));
  if (arrays.length === 0)
    throw invalidFile('The zip archive is neither .xlsx nor .npz. Unpack it, or save it as one of those.');
  const openers = new Map(arrays.map(([name, entry]) => [name.slice(0, -4), async () => parseNpy(await entry.read())]));
  return namedArraySheet(openers, options, warnings);
}

const magicOf = async (bytes: Bytes): Promise<string> => (await bytes.peek(128)).toString('latin1', 0, 128);

/** `path` is given where the bytes are a file's own. */
export async function openSheet(
  raw: Bytes,
  path: string | undefined,
  options: ReadOptions,
  warnings: string[],
): Promise<Sheet> {
  const packed = (await magicOf(raw)).startsWith('\x1f\x8b');
  const bytes = packed ? new Bytes(gunzipped(raw)) : raw;
  const magic = await magicOf(bytes);
  if (['PK\x03\x04', 'PK\x05\x06'].includes(magic.slice(0, 4)))
    return openArchive(await bytes.whole(), options, warnings);
  refuseUnused(options, ['sheet'], 'on a file that is no workbook');
  if (magic.startsWith('\x93NUMPY')) return openNpy(bytes, options);
  if (/^PAR1[^ -~\t\n\r]/.test(magic))
    return (await import('./records/parquet.js')).openParquet(bytes, packed ? undefined : path, options);
  if (magic.startsWith('MATLAB') && /^(IM|MI)$/.test(magic.slice(126))) {
    const { matArrays } = await import('./arrays/mat.js');
    return decoding('MAT', async () => namedArraySheet(matArrays(await bytes.whole()), options, warnings));
  }
  const other = OTHER_FORMATS.find(([start]) => magic.startsWith(start));
  if (other) throw invalidFile(`The file is ${other[1]}.`);

  const text = await openText(bytes, options.encoding, warnings);
  const isJson = /^\s*(?:\{\s*"|\[\s*(?:[[{"]|null|NaN|-?[\d.e+-]+\s*[,\]](?<!\])|-?[\d.e+-]+\]\r?\n))/.test(
    await magicOf(text.bytes),
  );
  return isJson ? openJsonLines(text, options) : openCsv(text, options, warnings);
}
