import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, it } from 'vitest';

export const root = resolve(import.meta.dirname, '../..');

/** The folder of data sets that may not be redistributed. */
export const dataFolder = resolve(root, process.env.FAROUT_DATA ?? '../shared/data');

/** A suite that needs something the machine may lack: skipped without it, or failed where CI=true. */
export function describeIf(missing: string | undefined, name: string, body: () => void) {
  if (missing === undefined) describe(name, body);
  else if (process.env.CI !== 'true') describe.skip(`${name} (${missing})`, body);
  else {
    it(name, () => {
      throw new Error(`CI may not skip this suite: ${missing}`);
    });
  }
}

export function describeWithData(name: string, body: () => void) {
  describeIf(existsSync(dataFolder) ? undefined : 'no data folder; set FAROUT_DATA', name, body);
}

/** The first `columns` columns of a classic data set, as rows. */
export function classic(name: string, columns = Infinity): number[][] {
  const path = resolve(root, name === 'octane' ? 'examples' : 'test/fixtures/classic', `${name}.csv`);
  const [, ...lines] = readFileSync(path, 'utf8').trim().split('\n');
  return lines.map((line) => line.split(',').slice(0, columns).map(Number));
}

/** Results computed with R. Their row numbers start at 1. */
export function reference(name: string) {
  return JSON.parse(readFileSync(resolve(root, 'test/fixtures/reference', `${name}.json`), 'utf8'));
}
