/** The entries of a zip archive, checked against their sizes and checksums. */
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import yauzl, { type Entry, type Options, type ZipFile } from 'yauzl';
import { decoding, invalidFile } from './failures.js';
import { checkUnpacked } from './limits.js';

export interface ZipEntry {
  readonly size: number;
  read(): Promise<Buffer>;
}

export function openZip(file: Buffer): Promise<Map<string, ZipEntry>> {
  return decoding('zip', async () => {
    const zip = await promisify<Buffer, Options, ZipFile>(yauzl.fromBuffer)(file, {});
    const entries = new Map<string, ZipEntry>();
    const openStream = promisify<Entry, NodeJS.ReadableStream>(zip.openReadStream.bind(zip));
    async function read(entry: Entry): Promise<Buffer> {
      checkUnpacked(entry.uncompressedSize);
      const content = await buffer(await openStream(entry));
      if (crc32(content) !== entry.crc32)
        throw invalidFile(`The archive is damaged: ${entry.fileName} fails its checksum.`);
      return content;
    }
    zip.on('entry', (entry: Entry) =>
      entries.set(entry.fileName, { size: entry.uncompressedSize, read: () => decoding('zip', () => read(entry)) }),
    );
    await new Promise((resolve, reject) => zip.on('end', resolve).on('error', reject));
    return entries;
  });
}
