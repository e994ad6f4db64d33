/** The program of a pool thread. The build embeds it as text, so it needs no file at run time. */
import { workerData } from 'node:worker_threads';
import { awaitChange, instantiate, type PoolThread, Signal, work } from './job.js';

const { thread, board, memory, module } = workerData as PoolThread & { module: WebAssembly.Module };
const poolThread: PoolThread = { thread, board, memory, kernels: Object.values(instantiate(module, memory)), pages: 0 };

Atomics.add(board.signals, Signal.ready, 1);
for (;;) {
  const posted = Atomics.load(board.signals, Signal.posted);
  work(poolThread);
  awaitChange(board.signals, Signal.posted, posted);
}
