import { BACKEND_NAMES, type DeviceChoice, chooseGpu, MAX_THREADS, openCpu, openGpu } from '../devices/choice.js';
import type { Meter } from '../devices/meter.js';
import { checkOptions, checkValue, type Domain, oneOf, wholeNumber } from '../core/parameters.js';
import type { Backend, BackendName } from './types.js';

export interface BackendOptions {
  /** CPU threads to use at most. Default: all cores. */
  readonly threads?: number;
}

export const THREADS: Domain = wholeNumber(1, MAX_THREADS);

/** Where calls run. */
export interface Route extends BackendOptions {
  choose(cells: number): Promise<DeviceChoice> | DeviceChoice;
  /** Whether a call whose GPU fails starts again on the CPU. */
  readonly recovers?: boolean;
  readonly meter?: Meter;
}

export const AUTO: Route = { choose: chooseGpu, recovers: true };
export const BY_NAME = 'It was asked for by name.';

/** What is behind each handle. The kernel contract stays private. */
export const ROUTES: WeakMap<Backend, Route> = new WeakMap();

/** A handle that describes where its route takes a large job. */
export async function handleOf(route: Route, dispose: () => Promise<void> = async () => {}): Promise<Backend> {
  const { gpu, reason } = await route.choose(Infinity);
  const { name, description, precision } = gpu ?? openCpu(route.threads);
  const backend = {
    name: name as Backend['name'],
    device: description,
    precision,
    software: gpu?.software ?? false,
    reason,
    dispose,
  };
  ROUTES.set(backend, route);
  return backend;
}

/** Opens a backend once, for many calls. A backend that is missing is refused with the reason. */
export async function createBackend(name: BackendName = 'auto', options: BackendOptions = {}): Promise<Backend> {
  checkValue('backend', name, oneOf(BACKEND_NAMES));
  checkOptions(options, { threads: THREADS }, 'createBackend');
  if (name === 'auto') return handleOf({ ...AUTO, ...options });
  const gpu = name === 'cpu' ? undefined : await openGpu(name);
  return handleOf({ ...options, choose: () => ({ gpu, reason: BY_NAME }) }, gpu?.dispose);
}
