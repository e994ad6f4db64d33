/** The package as a user gets it: packed, unpacked elsewhere, and run without this checkout's development tools. */
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { root } from './support/data.js';

const project = mkdtempSync(join(tmpdir(), 'farout-package-'));
const installed = join(project, 'node_modules/farout');
const node = (...args: string[]) =>
  execFileSync(process.execPath, args, { cwd: project, encoding: 'utf8', timeout: 60_000 });

beforeAll(() => {
  const options = { cwd: root, encoding: 'utf8', shell: process.platform === 'win32' } as const;
  const report = JSON.parse(
    execFileSync('npm', ['pack', '--json', '--ignore-scripts', '--pack-destination', project], options),
  );
  const [{ filename }] = Object.values<{ filename: string }>(report);
  execFileSync('tar', ['xzf', filename], { cwd: project });
  mkdirSync(join(project, 'node_modules'));
  renameSync(join(project, 'package'), installed);
  const { dependencies = {} } = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'));
  for (const name of Object.keys(dependencies)) {
    cpSync(join(root, 'node_modules', name), join(project, 'node_modules', name), { recursive: true });
  }
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
});
afterAll(() => rmSync(project, { recursive: true, force: true }));

describe('the packed library', () => {
  it('runs the command', () => {
    const output = node(
      join(installed, 'dist/cli.js'),
      'detect',
      join(installed, 'examples/octane.csv'),
      '--format',
      'json',
    );
    expect(JSON.parse(output).outliers).toEqual([25, 26, 36, 37, 38, 39]);
  });

  it('runs a script that starts threads, prints nothing itself, and exits', () => {
    const script = `
      import { estimate } from 'farout';
      const rows = Array.from({ length: 400 }, (_, i) => Array.from({ length: 120 }, (_, j) => Math.sin((i + 1) * (j + 1) ** 2)));
      console.log((await estimate(rows, { threads: 2 })).h);`;
    expect(node('--input-type=module', '-e', script)).toBe('300\n');
  });

  it.each([
    ['webgpu', /npm install webgpu/],
    ['tfjs', /npm install @tensorflow/],
    ['gpujs', /npm install gpu.js/],
  ])('refuses the backend %s without its optional package, and stays on the CPU unasked', (name, remedy) => {
    const script = `
      import { createBackend } from 'farout';
      const { code, message } = await createBackend('${name}').catch((error) => error);
      console.log((await createBackend()).name, code, message);`;
    const output = node('--input-type=module', '-e', script);
    expect(output).toMatch(/^cpu BACKEND_UNAVAILABLE/);
    expect(output).toMatch(remedy);
  });

  it('has types that tie options to their method', () => {
    const source = `
      import { detect, FaroutError } from 'farout';
      const { scores, model } = await detect([[1]], { method: 'mrcd', h: 3 });
      export const typed: [Float64Array, number[], string] = [scores, (await model.score([[1]])).outliers, FaroutError.name];
      // @ts-expect-error: only the ensemble has members
      await detect([[1]], { method: 'mrcd', members: 3 });`;
    writeFileSync(join(project, 'use.ts'), source);
    const flags = '--strict --noEmit --target es2022 --module nodenext'.split(' ');
    expect(node(join(root, 'node_modules/typescript/bin/tsc'), ...flags, 'use.ts')).toBe('');
  });
});
