/** Timing and memory inside a measured process. peers/measure.py and peers/measure.R follow the same rules. */
import { kernelPath } from '../../src/backend/cpu/kernel-path.js';
import { peakBytes } from './peak.js';
import { sum } from './statistics.js';

const MAX_RUNS = 5;
const BUDGET_SECONDS = 3;
/** The harness raises this for a side that needs a warm call however slow it is. */
const MIN_RUNS = Number(process.env.FAROUT_BENCH_MIN_RUNS ?? 1);

export interface Timing<Result> {
  readonly seconds: number;
  /** Absent if there was one run only. */
  readonly firstSeconds?: number;
  readonly result: Result;
}

/** Whether to run again after these times. No run starts once three seconds have been spent. */
export function wantsAnotherRun(times: readonly number[]): boolean {
  return times.length < MIN_RUNS || (times.length < MAX_RUNS && sum(times) < BUDGET_SECONDS);
}

/** The best time of up to five runs, and the last result. */
export async function bestTime<Result>(work: () => Promise<Result>): Promise<Timing<Result>> {
  const times: number[] = [];
  let result: Result;
  do {
    const start = performance.now();
    result = await work();
    times.push((performance.now() - start) / 1000);
  } while (wantsAnotherRun(times));
  return { seconds: Math.min(...times), firstSeconds: times.length > 1 ? times[0] : undefined, result };
}

export function report(seconds: number, results: object = {}): void {
  console.log(JSON.stringify({ seconds, peakBytes: peakBytes(), library: kernelPath().description, ...results }));
}
