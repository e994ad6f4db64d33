/** The thread behind `readAhead`. It stays a few blocks ahead, so that memory is constant. */
import { on } from 'node:events';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { FaroutError } from '../core/errors.js';
import type { ReaderMessage, ReaderOrder } from './read-ahead.js';
import { readChosenBlocks } from './read-table.js';

/** One block to score and one in waiting keep both threads busy. */
const MAX_BLOCKS_AHEAD = 2;
const port = parentPort as MessagePort;
const { path, options, wanted } = workerData as ReaderOrder;
const requests = on(port, 'message');
const post = (message: ReaderMessage, moved?: ArrayBuffer[]): void => port.postMessage(message, moved);

try {
  let sent = 0;
  for await (const block of readChosenBlocks(
    path,
    { ...options, onProgress: (progress) => post({ progress }) },
    wanted,
  )) {
    sent++;
    if (sent > MAX_BLOCKS_AHEAD) await requests.next();
    // The reader is done with a full block's cells, so they move without a copy.
    const { buffer, byteLength } = block.data;
    post({ block }, byteLength === buffer.byteLength ? [buffer as ArrayBuffer] : []);
  }
  post({});
} catch (error) {
  if (!(error instanceof FaroutError)) throw error;
  post({ error: { code: error.code, message: error.message } });
}
