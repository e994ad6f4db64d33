import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { cli, farout, scratch, toCsv } from '../support/files.js';
import { plantedRows } from '../support/random.js';

const { folder, file } = scratch();
const rows = plantedRows(80, 3, 3);
const training = file(toCsv(rows, ['a', 'b', 'c']));
const model = join(folder, 'model.json');
const fitted = farout(['detect', training, '--save', model, '-f', 'json']).json();
const long = file(toCsv(plantedRows(90_000, 3, 3), ['a', 'b', 'c']));
const leftovers = () => readdirSync(folder).filter((name) => name.endsWith('.tmp'));

describe('farout score', () => {
  it('matches columns by name, from standard input, whatever else is there', () => {
    const input = toCsv(
      rows.map(([a, b, c], i) => [c, i === 5 ? 'oops' : i, b, a]),
      ['c', 'extra', 'b', 'a'],
    );
    expect(farout(['score', model, '-', '-f', 'json'], { input }).json()).toMatchObject({
      scores: fitted.scores,
      outliers: fitted.outliers,
      columns: ['a', 'b', 'c'],
    });
  });

  it('matches a file without a header by position', () => {
    expect(farout(['score', model, file(rows.join('\n')), '-f', 'json']).json().scores).toEqual(fitted.scores);
  });

  it('numbers rows across blocks', () => {
    const lines = farout(['score', model, long]).stdout.trimEnd().split('\n');
    expect(lines.findIndex((line, i) => i > 0 && parseInt(line) !== i)).toBe(-1);
    expect([lines.length, farout(['score', model, long, '-f', 'json']).json().scores.length]).toEqual([90_001, 90_000]);
  });

  it('explains a new row', () => {
    const { explanations } = farout([
      'score',
      model,
      file('a,b,c\n0,0,0\n0,-40,0\n'),
      '--explain',
      '-f',
      'json',
    ]).json();
    expect([explanations.length, explanations[0].row, explanations[0].columns[0]]).toMatchObject([
      1,
      2,
      { column: 'b', direction: 'low', value: -40 },
    ]);
  });

  it.each([
    [() => [model, file('a,x\n1,2\n3,5\n')], /lacks 2 columns of the model: b, c/],
    [() => [file(readFileSync(model).subarray(0, 900)), training], /damaged/],
    [() => [training, model], /no farout model/],
  ])('exits with 2 on a bad model or file %#', (operands, message) => {
    expect(farout(['score', ...operands()])).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
  });
});

describe.runIf(process.platform !== 'win32')('leaves nothing half-written', () => {
  it('after Ctrl-C', async () => {
    const output = join(folder, 'interrupted.csv');
    const child = spawn(process.execPath, [cli, 'score', model, '-', '-o', output]);
    child.stdin.on('error', () => {}).write(readFileSync(long));
    await vi.waitFor(() => expect(readFileSync(join(folder, leftovers()[0])).length).toBeGreaterThan(0), 30_000);
    child.kill('SIGINT');
    expect([(await once(child, 'exit'))[0], existsSync(output), leftovers()]).toEqual([130, false, []]);
  });

  it('when its reader has gone', async () => {
    const saved = join(folder, 'piped.json');
    const child = spawn(process.execPath, [cli, 'detect', long, '-m', 'ecod', '--save', saved]);
    child.stdout.once('data', () => child.stdout.destroy());
    expect((await once(child, 'exit'))[0]).toBe(0);
    expect(farout(['score', saved, training]).status).toBe(0);
  });

  it('when the disk takes no more', () => {
    const before = readFileSync(model, 'utf8');
    const { status, stderr } = spawnSync(
      'sh',
      ['-c', 'ulimit -f 4; exec "$@"', 'sh', process.execPath, cli, 'detect', training, '--seed', '2', '--save', model],
      { encoding: 'utf8' },
    );
    expect([status, stderr, leftovers()]).toEqual([1, expect.stringMatching(/Cannot write/), []]);
    expect(readFileSync(model, 'utf8')).toBe(before);
  });
});
