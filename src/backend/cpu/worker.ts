/** The program of a pool thread. The build embeds it as text, so it needs no file at run time. */
import { createRequire } from 'node:module';
import { workerData } from 'node:worker_threads';
import { type Addon, awaitChange, instantiate, type PoolThread, Signal, work } from './job.js';

const { thread, board, memory, module, addonFile } = workerData as PoolThread & {
  module: WebAssembly.Module;
  addonFile?: string;
};
// A thread that cannot load the addon ends here, since WebAssembly would round differently.
const addon = addonFile ? (createRequire(addonFile)(addonFile) as Addon) : undefined;
const poolThread: PoolThread = { thread, board, memory, ...instantiate(module, memory, addon), pages: 0 };

Atomics.add(board.signals, Signal.ready, 1);
for (;;) {
  const posted = Atomics.load(board.signals, Signal.posted);
  work(poolThread);
  awaitChange(board.signals, Signal.posted, posted);
}
