import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import type { Matrix } from '../../src/index.js';
import { root } from './data.js';

export const fixture = (name: string) => join(root, 'test/fixtures', name);
export const cli = join(root, 'dist/cli.js');

/** A folder that is removed after the file's tests, and a way to write into it. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'farout-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  let count = 0;
  function file(content: string | Uint8Array, name = `file-${count++}.csv`) {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  }
  return { folder, file };
}

/** Runs the built command. */
export function farout(args: string[], options: { input?: string; env?: Record<string, string> } = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [cli, ...args], {
    cwd: root,
    encoding: 'utf8',
    input: options.input,
    env: { ...process.env, ...options.env },
    maxBuffer: 2 ** 28,
    timeout: 100_000,
  });
  return { status, stdout, stderr, json: () => JSON.parse(stdout) };
}

export function toRows({ data, rows, columns }: Matrix): number[][] {
  return Array.from({ length: rows }, (_, i) => Array.from(data.subarray(i * columns, (i + 1) * columns)));
}

export const toCsv = (rows: readonly (readonly unknown[])[], header = rows[0].map((_, j) => `c${j + 1}`)) =>
  [header, ...rows].map((row) => `${row.join()}\n`).join('');
