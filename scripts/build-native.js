/** Compiles the C kernels into one Node addon for each instruction set. */
import { execFile, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';

const SOURCES = 'src/backend/cpu/native';
const NODE_HEADERS = join(dirname(process.execPath), '../include/node');
const COMPILER = process.env.CC ?? 'cc';
const WARNINGS = ['-Wall', '-Wextra', ...(process.env.CI ? ['-Werror'] : [])];
/** Without contraction, only the fused operations that the source asks for are used. */
const COMMON = [
  '-std=gnu11',
  '-O2',
  '-ffp-contract=off',
  '-fno-math-errno',
  '-fPIC',
  '-fvisibility=hidden',
  ...WARNINGS,
];
const AVX2 = ['-mavx2', '-mfma', '-mpopcnt'];
const LEVELS = {
  avx2: { kernels: AVX2, addon: [] },
  avx512: { kernels: [...AVX2, '-mavx512f', '-mavx512dq'], addon: ['-DNEEDS_AVX512'] },
};

const compile = (...args) => promisify(execFile)(COMPILER, args);

/** Why the addons cannot be built here, if they cannot. */
export function obstacle() {
  if (process.platform !== 'linux' || process.arch !== 'x64') return 'they are for x86-64 Linux';
  if (!existsSync(join(NODE_HEADERS, 'node_api.h'))) return "Node's headers are not installed";
  return spawnSync(COMPILER, ['--version']).status === 0 ? undefined : 'there is no C compiler';
}

async function buildLevel(name, folder, flags) {
  const { kernels, addon } = LEVELS[name];
  const sources = readdirSync(SOURCES).filter((file) => file.endsWith('.c') && file !== 'addon.c');
  const object = join(folder, `${name}.o`);
  const unfinished = join(folder, `${name}.tmp`);
  try {
    await compile(...flags, ...addon, '-isystem', NODE_HEADERS, '-c', join(SOURCES, 'addon.c'), '-o', object);
    const paths = sources.map((file) => join(SOURCES, file));
    await compile(...flags, ...kernels, '-shared', ...paths, object, '-lm', '-o', unfinished);
    renameSync(unfinished, join(folder, `${name}.node`));
  } finally {
    for (const path of [object, unfinished]) rmSync(path, { force: true });
  }
}

/** Leaves the folder empty where they cannot be built, so that WebAssembly runs. In CI, a failure to compile is an error. */
export async function buildNative(folder, extraFlags = []) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const reason = obstacle();
  if (reason) return console.error(`No native kernels, since ${reason}. WebAssembly is used instead.`);
  console.error('Compiling native kernels...');
  try {
    await Promise.all(Object.keys(LEVELS).map((name) => buildLevel(name, folder, [...COMMON, ...extraFlags])));
  } catch (error) {
    if (process.env.CI) throw error;
    console.error(`Some native kernels did not compile, so slower ones are used.\n${error.stderr ?? error.message}`);
  }
}
