/** The options that every call takes, and running a call's work under them. */
import { BACKEND_NAMES, openCpu, openDevice } from '../backend/choice.js';
import type { Ops } from '../backend/ops.js';
import { runCall } from '../backend/scope.js';
import { either, oneOf, type Domain, FUNCTION, SIGNAL, wholeNumber } from '../core/parameters.js';
import { OPEN_BACKENDS, THREADS } from './backend.js';
import type { Backend, DataOptions, RunOptions } from './types.js';

export const RUN_OPTIONS: Record<keyof RunOptions, Domain> = {
  seed: wholeNumber(0, Number.MAX_SAFE_INTEGER),
  backend: either(oneOf(BACKEND_NAMES), {
    accepts: 'a backend from createBackend',
    test: (value) => OPEN_BACKENDS.has(value as Backend),
  }),
  threads: THREADS,
  signal: SIGNAL,
  onProgress: FUNCTION,
};

export const DATA_OPTIONS: Record<keyof DataOptions, Domain> = {
  ...RUN_OPTIONS,
  missing: oneOf(['median', 'drop', 'error']),
};

export interface Outcome<T> {
  readonly value: T;
  /** The backend that did the work. */
  readonly backend: string;
  readonly warnings: string[];
}

export async function run<T>(options: RunOptions, work: (ops: Ops) => Promise<T>): Promise<Outcome<T>> {
  const { backend = 'auto', threads, signal, onProgress } = options;
  const open = typeof backend === 'string' ? undefined : OPEN_BACKENDS.get(backend);
  const cpu = open && threads === undefined ? open.cpu : openCpu(threads);
  const name = typeof backend === 'string' ? backend : backend.name;
  const device = open && name !== 'cpu' ? open.device : await openDevice(name, cpu);
  const warnings = new Set<string>();
  const value = await runCall({ device, cpu, warnings, signal, onProgress }, work);
  return { value, backend: device.name, warnings: [...warnings] };
}
