import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { fromOne } from '../support/expect.js';
import { farout, scratch, toCsv } from '../support/files.js';
import { normalRows, plantedRows, upTo } from '../support/random.js';

const { folder, file } = scratch();
const model = join(folder, 'model.json');
const batch = toCsv(plantedRows(200, 3, 8, 8, 2));
const score = (args: string[], input?: string) => farout(['score', model, ...args, '--format', 'json'], { input });

beforeAll(() => {
  const trusted = file(toCsv(normalRows(400, 3)), 'trusted.csv');
  const { stdout } = farout(['detect', trusted, '--novelty', '--false-alarm-rate', '0.05', '--save', model]);
  expect(stdout).toMatch(/^row,score,outlier,pValue,severity\n/);
});

it("flags by the model's rate, or by the one given", () => {
  const path = file(batch, 'batch.csv');
  for (const [rate, flags] of [
    [0.05, []],
    [0.2, ['--false-alarm-rate', '0.2']],
  ] as const) {
    const { outliers, pValues } = JSON.parse(score([path, ...flags]).stdout);
    expect(outliers).toEqual(fromOne(upTo(0, 200).filter((row) => pValues[row] <= rate)));
  }
});

it('flags by --fdr alike from a file and from a pipe', () => {
  const fromFile = score([file(batch, 'batch.csv'), '--fdr', '0.1']);
  const { outliers } = JSON.parse(fromFile.stdout);
  expect(outliers.slice(0, 8)).toEqual(upTo(1, 9));
  expect(outliers.length).toBeLessThan(12);
  expect(fromFile.stderr).toMatch(/depend on the batch/);
  expect(score(['-', '--fdr', '0.1'], batch).stdout).toBe(fromFile.stdout);
});

it('warns of drift', () => {
  const shifted = toCsv(normalRows(300, 3, 2).map((row) => row.map((cell) => cell + 3)));
  expect(score(['-'], shifted).stderr).toMatch(/warning: .*model's rate is 5%.*drift/s);
});
