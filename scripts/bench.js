/** `npm run bench`: builds, bundles the benchmark's programs and runs it. */
import { spawnSync } from 'node:child_process';

await import('./build.js');
const { build } = await import('esbuild');
const { bundling } = await import('./build-package.js');

const outdir = 'build/bench';
const entryPoints = ['bench/main.ts', 'bench/programs/*.ts'];
await build({ ...bundling, entryPoints, outdir, outbase: 'bench' });
process.exitCode =
  spawnSync(process.execPath, [`${outdir}/main.js`, ...process.argv.slice(2)], { stdio: 'inherit' }).status ?? 1;
