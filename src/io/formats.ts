/** Tells a file's format from its first bytes, whatever its name. Rare formats load only when met. */
import { namedArraySheet } from './arrays/array-sheet.js';
import { openNpy, parseNpy } from './arrays/npy.js';
import type { Bytes } from './bytes.js';
import { openCsv } from './csv/csv.js';
import { decoding, invalidFile } from './failures.js';
import type { ReadOptions } from './options.js';
import type { Sheet } from './sheet.js';

async function openArchive(file: Buffer, options: ReadOptions, warnings: string[]): Promise<Sheet> {
  const entries = await (await import('./zip.js')).openZip(file);
  const arrays = [...entries].filter(([name]) => name.endsWith('.npy'));
  if (arrays.length === 0) throw invalidFile('The zip archive holds no NumPy array. Unpack it first.');
  const openers = new Map(arrays.map(([name, entry]) => [name.slice(0, -4), async () => parseNpy(await entry.read())]));
  return namedArraySheet(openers, options, warnings);
}

export async function openSheet(bytes: Bytes, options: ReadOptions, warnings: string[]): Promise<Sheet> {
  const magic = (await bytes.peek(128)).toString('latin1', 0, 128);
  if (magic.startsWith('\x93NUMPY')) return openNpy(bytes, options);
  if (magic.startsWith('PK\x03\x04') || magic.startsWith('PK\x05\x06'))
    return openArchive(await bytes.whole(), options, warnings);
  if (magic.startsWith('MATLAB') && /^(IM|MI)$/.test(magic.slice(126))) {
    const { matArrays } = await import('./arrays/mat.js');
    return decoding('MAT', async () => namedArraySheet(matArrays(await bytes.whole()), options, warnings));
  }
  return openCsv(bytes, options, warnings);
}
