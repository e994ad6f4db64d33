/** For `node --import`: prints the process's peak memory as its last line. */
import { writeSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { peakBytes } from '../harness/peak.js';

if (isMainThread) process.on('exit', () => writeSync(1, `\n${peakBytes()}\n`));
