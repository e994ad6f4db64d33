/** One path serves a whole process, so each case runs the built package in a process of its own. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { describeIf, root } from '../../support/data.js';
import { expectClose } from '../../support/expect.js';
import { farout, scratch } from '../../support/files.js';
import { NATIVE_PATHS, PATH_DESCRIPTIONS } from '../../support/kernel-paths.js';
import { plantedRows, upTo } from '../../support/random.js';

const { file } = scratch();
const library = pathToFileURL(join(root, 'dist/index.js')).href;

/** What the script prints as JSON. It finds the library's exports in `farout`. */
function runOn(path: string, script: string) {
  const source = `import * as farout from '${library}';\n${script}`;
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', source], {
    env: { ...process.env, FAROUT_KERNELS: path },
    encoding: 'utf8',
    timeout: 60_000,
  });
  return JSON.parse(output);
}

describe('FAROUT_KERNELS', () => {
  const describeCpu = `console.log(JSON.stringify((await farout.createBackend('cpu')).device));`;

  it('forces WebAssembly, which farout backends names', () => {
    const { status, stdout } = farout(['backends'], { env: { FAROUT_KERNELS: 'wasm' } });
    expect(status).toBe(0);
    expect(stdout).toMatch(/^cpu +ready +float64 +WebAssembly SIMD/m);
  });

  it('takes the fastest path that this machine has when it is empty', () => {
    expect(runOn('', describeCpu)).toContain(PATH_DESCRIPTIONS[NATIVE_PATHS[0] ?? 'wasm']);
  });

  it('refuses a value that names no path', () => {
    const script = `
      const error = await farout.detect([[1], [2], [4], [8], [9]]).catch((error) => error);
      console.log(JSON.stringify({ typed: error instanceof farout.FaroutError, code: error.code, message: error.message }));`;
    expect(runOn('sse', script)).toEqual({
      typed: true,
      code: 'INVALID_OPTION',
      message: 'FAROUT_KERNELS must be wasm, avx2 or avx512, not "sse".',
    });
  });
});

describeIf(NATIVE_PATHS.length > 0 ? undefined : 'no native kernels run here', 'the native paths', () => {
  const PLANTED = 20;
  // Neither size is a multiple of a vector's length.
  const rows = file(JSON.stringify(plantedRows(1003, 19, PLANTED)), 'rows.json');

  it.each(['ensemble', 'mcd'])("give WebAssembly's flags, and its scores within 1e-9, for %s", (method) => {
    const script = `
      const { readFileSync } = await import('node:fs');
      const rows = JSON.parse(readFileSync(${JSON.stringify(rows)}, 'utf8'));
      const { scores, outliers } = await farout.detect(rows, { method: '${method}' });
      const { device: description } = await farout.createBackend('cpu');
      console.log(JSON.stringify({ scores: [...scores], outliers, description }));`;
    const onWasm = runOn('wasm', script);
    expect(onWasm.outliers).toEqual(expect.arrayContaining(upTo(0, PLANTED)));
    for (const path of NATIVE_PATHS) {
      const { scores, outliers, description } = runOn(path, script);
      expect(description).toContain(PATH_DESCRIPTIONS[path]);
      expect(outliers).toEqual(onWasm.outliers);
      expectClose(scores, onWasm.scores, 1e-9);
    }
  });
});
