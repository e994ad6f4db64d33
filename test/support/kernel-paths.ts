import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { root } from './data.js';

export const PATH_DESCRIPTIONS = { avx512: 'Native AVX-512', avx2: 'Native AVX2', wasm: 'WebAssembly SIMD' } as const;

/** An addon's place in a checkout or a package. */
export const addonFile = (folder: string, path: string) => join(folder, 'build/native', `${path}.node`);

/** The addons that the build made, the fastest first. */
export const BUILT_PATHS = (['avx512', 'avx2'] as const).filter((path) => existsSync(addonFile(root, path)));

/** Those of them that this processor can run. */
export const NATIVE_PATHS = BUILT_PATHS.filter((path) => createRequire(import.meta.url)(addonFile(root, path)).names);
