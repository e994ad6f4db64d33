/** Opening backends by name, and the choice that `auto` makes. GPU code is loaded from here alone, when needed. */
import { availableParallelism } from 'node:os';
import { FaroutError } from '../core/errors.js';
import type { Accelerator } from '../backend/contract.js';
import { type CpuDevice, createCpuDevice } from '../backend/cpu/device.js';

export const GPU_NAMES = ['webgpu', 'tfjs', 'gpujs'] as const;
export const BACKEND_NAMES = ['auto', 'cpu', ...GPU_NAMES] as const;
export type GpuName = (typeof GPU_NAMES)[number];
/** More threads than any machine of today can use on these kernels. */
export const MAX_THREADS = 256;

/** Here the default method takes about half a second on two cores, which is roughly what starting a GPU costs. */
export const GPU_FROM_CELLS = 10_000_000;

const MODULES: Record<GpuName, () => Promise<{ open(): Promise<Accelerator> }>> = {
  webgpu: () => import('../../gpu/webgpu/device.js'),
  tfjs: () => import('../../gpu/tfjs/device.js'),
  gpujs: () => import('../../gpu/gpujs/device.js'),
};

export function openCpu(threads: number = Math.min(availableParallelism(), MAX_THREADS)): CpuDevice {
  return createCpuDevice(threads);
}

export async function openGpu(name: GpuName): Promise<Accelerator> {
  return (await MODULES[name]()).open();
}

const shared = new Map<GpuName, Promise<Accelerator>>();

/** One device of each kind serves all calls that ask for it by name, and keeps its compiled shaders. */
export function sharedGpu(name: GpuName): Promise<Accelerator> {
  if (!shared.has(name)) shared.set(name, openGpu(name));
  return shared.get(name) as Promise<Accelerator>;
}

/** After a failure, so that the next call opens a new device. */
export async function forgetGpu(gpu: Accelerator): Promise<void> {
  const name = gpu.name as GpuName;
  if ((await shared.get(name)?.catch(() => undefined)) !== gpu) return;
  shared.delete(name);
  await gpu.dispose();
}

export interface DeviceChoice {
  /** Absent for the CPU. */
  readonly gpu?: Accelerator;
  readonly reason: string;
}

/** gpu.js is never taken unasked: it crosses to the device and back for every kernel. */
export async function chooseGpu(
  cells: number,
  open: (name: GpuName) => Promise<Accelerator> = sharedGpu,
): Promise<DeviceChoice> {
  if (cells < GPU_FROM_CELLS)
    return { reason: `A job of under ${GPU_FROM_CELLS / 1e6} million cells does not pay for starting a GPU.` };
  const findings: string[] = [];
  for (const name of ['webgpu', 'tfjs'] as const) {
    try {
      const gpu = await open(name);
      if (!gpu.software) return { gpu, reason: `The job is large, and ${name} has a hardware GPU.` };
      findings.push(`${name} has a software device only`);
    } catch (error) {
      if (!(error instanceof FaroutError)) throw error;
      findings.push(`${name} is unavailable`);
    }
  }
  return { reason: `No hardware GPU was found: ${findings.join(', and ')}.` };
}
