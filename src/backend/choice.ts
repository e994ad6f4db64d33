/** Opening backends by name. */
import { availableParallelism } from 'node:os';
import { FaroutError } from '../core/errors.js';
import type { Device } from './contract.js';
import { type CpuDevice, createCpuDevice } from './cpu/device.js';

export const BACKEND_NAMES = ['auto', 'cpu', 'webgpu', 'tfjs', 'gpujs'] as const;
export const MOST_THREADS = 256;

export function openCpu(threads: number = Math.min(availableParallelism(), MOST_THREADS)): CpuDevice {
  return createCpuDevice(threads);
}

export async function openDevice(name: (typeof BACKEND_NAMES)[number], cpu: CpuDevice): Promise<Device> {
  if (name === 'auto' || name === 'cpu') return cpu;
  throw new FaroutError('BACKEND_UNAVAILABLE', `This version has no ${name} backend. Use the backend cpu.`);
}
