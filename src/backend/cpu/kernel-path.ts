/** Chooses between the native kernels and WebAssembly. The native ones replace single entries of the kernel table. */
import { createRequire } from 'node:module';
import { FaroutError } from '../../core/errors.js';
import { useHugePages } from '../../core/large-arrays.js';
import type { Addon } from './job.js';

/** The fastest comes first. */
const NATIVE_PATHS = ['avx512', 'avx2'] as const;
const DESCRIPTIONS = { avx512: 'Native AVX-512', avx2: 'Native AVX2', wasm: 'WebAssembly SIMD' } as const;

export interface KernelPath {
  readonly name: keyof typeof DESCRIPTIONS;
  readonly description: string;
  /** The addon, and the file from which other threads load it. */
  readonly native?: { readonly addon: Addon; readonly file: string };
}

const WASM: KernelPath = { name: 'wasm', description: DESCRIPTIONS.wasm };

/** The path, or why it cannot run here. */
function loadNative(name: (typeof NATIVE_PATHS)[number]): KernelPath | string {
  if (process.platform !== 'linux' || process.arch !== 'x64') return 'they are built for x86-64 Linux only';
  try {
    const load = createRequire(import.meta.url);
    const file = load.resolve(`#native/${name}.node`);
    const addon = load(file) as Addon | { names?: undefined };
    if (!addon.names) return 'this processor lacks those instructions';
    useHugePages(addon.preferHugePages);
    return { name, description: DESCRIPTIONS[name], native: { addon, file } };
  } catch (error) {
    return `they did not load (${String((error as Error).message).split('\n')[0]})`;
  }
}

function fastest(): KernelPath {
  for (const name of NATIVE_PATHS) {
    const path = loadNative(name);
    if (typeof path !== 'string') return path;
  }
  return WASM;
}

function forced(wanted: string): KernelPath {
  if (wanted === WASM.name) return WASM;
  const name = NATIVE_PATHS.find((path) => path === wanted);
  if (!name) throw new FaroutError('INVALID_OPTION', `FAROUT_KERNELS must be wasm, avx2 or avx512, not "${wanted}".`);
  const path = loadNative(name);
  if (typeof path !== 'string') return path;
  throw new FaroutError('BACKEND_UNAVAILABLE', `FAROUT_KERNELS asks for the ${name} kernels, but ${path}. Unset it.`);
}

let chosen: KernelPath | undefined;

/** One path serves the whole process. */
export function kernelPath(): KernelPath {
  const wanted = process.env.FAROUT_KERNELS;
  return (chosen ??= wanted ? forced(wanted) : fastest());
}
