/** A file or standard input as a stream of bytes that can be looked at before it is taken. */
import { createHash } from 'node:crypto';
import { open } from 'node:fs/promises';
import { checkSignal, readFailure } from './failures.js';
import { checkUnpacked, MAX_UNPACKED_BYTES } from './limits.js';
import type { ReadOptions } from './options.js';

/** Large enough that waiting for a read costs little beside parsing it. */
export const CHUNK_BYTES = 1 << 20;

export class Bytes {
  private held: Buffer = Buffer.alloc(0);
  private readonly chunks: AsyncIterator<Uint8Array>;

  constructor(chunks: AsyncIterable<Uint8Array>) {
    this.chunks = chunks[Symbol.asyncIterator]();
  }

  /** The next `count` bytes or more; fewer only at the end. */
  async peek(count: number): Promise<Buffer> {
    const parts: Uint8Array[] = [this.held];
    for (let size = this.held.length; size < count;) {
      const { done, value } = await this.chunks.next();
      if (done) break;
      parts.push(value);
      size += value.length;
    }
    if (parts.length > 1) this.held = Buffer.concat(parts);
    return this.held;
  }

  skip(count: number): void {
    this.held = this.held.subarray(count);
  }

  /** The next `count` bytes; fewer only at the end. They are copied only if they straddle chunks. */
  async take(count: number): Promise<Buffer> {
    const parts: Buffer[] = [];
    for (let wanted = count; wanted > 0;) {
      if (this.held.length === 0) {
        const { done, value } = await this.chunks.next();
        if (done) break;
        this.held = Buffer.from(value.buffer, value.byteOffset, value.byteLength);
      }
      const part = this.held.subarray(0, wanted);
      this.skip(part.length);
      parts.push(part);
      wanted -= part.length;
    }
    return parts.length === 1 ? parts[0] : Buffer.concat(parts);
  }

  async whole(): Promise<Buffer> {
    const all = await this.take(MAX_UNPACKED_BYTES + 1);
    checkUnpacked(all.length);
    return all;
  }

  async *rest(): AsyncGenerator<Buffer> {
    try {
      for (;;) {
        const chunk = await this.take(CHUNK_BYTES);
        if (chunk.length === 0) return;
        yield chunk;
      }
    } finally {
      await this.close();
    }
  }

  async close(): Promise<void> {
    await this.chunks.return?.();
  }
}

/** The path "-" is standard input. */
export async function* fileChunks(path: string, { signal, onProgress }: ReadOptions): AsyncGenerator<Uint8Array> {
  try {
    const file = path === '-' ? undefined : await open(path);
    const total = (await file?.stat())?.size ?? 0;
    let done = 0;
    for await (const chunk of file?.createReadStream({ highWaterMark: CHUNK_BYTES }) ?? process.stdin) {
      checkSignal(signal);
      done += chunk.length;
      if (total > 0) onProgress?.({ stage: 'reading', done, total });
      yield chunk;
    }
  } catch (cause) {
    throw readFailure(path, cause);
  }
}

/** The SHA-256 of a file's content. */
export async function fileHash(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of fileChunks(path, {})) hash.update(chunk);
  return hash.digest('hex');
}
