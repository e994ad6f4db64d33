/** The program of a process that does runs for its parent, one at a time, and ends with it. */
import { execute } from './execute.js';
import type { Run } from './plan.js';

const threads = Number(process.argv[2]);
process.on('message', async (run: Run) => process.send?.(await execute(run, threads)));
process.on('disconnect', () => process.exit());
// Ctrl-C reaches the whole group. Dying of it first would be recorded as a failed run.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
process.send?.('ready');
