import { BACKEND_NAMES, MOST_THREADS, openCpu, openDevice } from '../backend/choice.js';
import type { Device } from '../backend/contract.js';
import type { CpuDevice } from '../backend/cpu/device.js';
import { checkOptions, checkValue, type Domain, oneOf, wholeNumber } from '../core/parameters.js';
import type { Backend, BackendName } from './types.js';

export interface BackendOptions {
  /** CPU threads to use at most. Default: all cores. */
  readonly threads?: number;
}

export const THREADS: Domain = wholeNumber(1, MOST_THREADS);

/** What is behind each handle. The kernel contract stays private. */
export const OPEN_BACKENDS: WeakMap<Backend, { device: Device; cpu: CpuDevice }> = new WeakMap();

/** Opens a backend once, for many calls. A backend that is missing is refused with the reason. */
export async function createBackend(name: BackendName = 'auto', options: BackendOptions = {}): Promise<Backend> {
  checkValue('backend', name, oneOf(BACKEND_NAMES));
  checkOptions(options, { threads: THREADS }, 'createBackend');
  const cpu = openCpu(options.threads);
  const device = await openDevice(name, cpu);
  const backend: Backend = {
    name: device.name as Backend['name'],
    device: device.description,
    precision: device.precision,
    dispose: () => device.dispose(),
  };
  OPEN_BACKENDS.set(backend, { device, cpu });
  return backend;
}
