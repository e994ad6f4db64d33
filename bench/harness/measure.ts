/** Timing and memory inside a measured process. peers/measure.py and peers/mrcd.R follow the same rules. */
import { existsSync, readFileSync } from 'node:fs';

const MAX_RUNS = 5;
const BUDGET_SECONDS = 3;

/** The best time of up to five runs, and the last result. No run starts once three seconds have been spent. */
export async function bestTime<Result>(work: () => Promise<Result>): Promise<{ seconds: number; result: Result }> {
  for (let runs = 1, spent = 0, seconds = Infinity; ; runs++) {
    const start = performance.now();
    const result = await work();
    const elapsed = (performance.now() - start) / 1000;
    seconds = Math.min(seconds, elapsed);
    spent += elapsed;
    if (runs === MAX_RUNS || spent >= BUDGET_SECONDS) return { seconds, result };
  }
}

/** On Linux, maxRSS starts from the parent's figure, so the process's own high-water mark is read instead. */
export function peakBytes(): number {
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}

export function report(seconds: number, results: object = {}): void {
  console.log(JSON.stringify({ seconds, peakBytes: peakBytes(), ...results }));
}
