/** `npm run test:kernels`: the CPU's conformance suite on each path that this machine has, then under AddressSanitizer. */
import { execFileSync, spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { buildNative, obstacle } from './build-native.js';

await import('./build.js');

function conformance(title, env) {
  console.log(`\nConformance: ${title}`);
  const args = [
    'node_modules/vitest/vitest.mjs',
    'run',
    '--mode=slow',
    'test/backend/cpu/cpu.slow.test.ts',
    '--reporter=dot',
  ];
  const { status } = spawnSync(process.execPath, args, { stdio: 'inherit', env: { ...process.env, ...env } });
  if (status !== 0) process.exit(1);
}

conformance('wasm', { FAROUT_KERNELS: 'wasm' });
if (obstacle()) {
  console.error(`The native kernels are not tested, since ${obstacle()}.`);
  process.exit(process.env.CI && process.platform === 'linux' && process.arch === 'x64' ? 1 : 0);
}

const load = createRequire(import.meta.url);
const paths = ['avx2', 'avx512'].filter((path) => load(`#native/${path}.node`).names);
for (const path of paths) conformance(path, { FAROUT_KERNELS: path });

await buildNative('build/sanitized', ['-fsanitize=address', '-O1', '-g1']);
const sanitizer = {
  LD_PRELOAD: execFileSync(process.env.CC ?? 'cc', ['-print-file-name=libasan.so'], { encoding: 'utf8' }).trim(),
  // Node does not free everything at exit.
  ASAN_OPTIONS: 'detect_leaks=0',
  NODE_OPTIONS: '--conditions=farout-sanitized',
};
for (const path of paths) conformance(`${path} under AddressSanitizer`, { FAROUT_KERNELS: path, ...sanitizer });
