import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { readTable } from '../../../src/index.js';
import { expectRefusal } from '../../support/expect.js';
import { fixture, scratch, toRows } from '../../support/files.js';

const { file } = scratch();
const ROWS = [
  [1, 2, 3],
  [4, 5, 60],
  [7, 8, 9],
  [10, 0, 12],
];

it.each(['f8', 'f4_big', 'f2', 'i8', 'i2_big', 'u1', 'fortran'])('reads %s.npy', async (name) => {
  expect(toRows(await readTable(fixture(`files/${name}.npy`)))).toEqual(ROWS);
});

it.each(['stored.npz', 'packed.npz', 'stored.mat', 'packed.mat'])('reads X and y from %s', async (name) => {
  const table = await readTable(fixture(`files/${name}`));
  expect([toRows(table), [...table.labels!]]).toEqual([ROWS, [0, 1, 0, 0]]);
});

it.each([
  ['complex.npy', /not real numbers/],
  ['cube.npy', /3 axes/],
  ['unnamed.npz', /no array X, only: a, b/],
  ['sparse.mat', /not a full, real matrix/],
])('refuses %s', (name, message) => expectRefusal(readTable(fixture(`files/${name}`)), 'INVALID_FILE', message));

it.each(['f8.npy', 'stored.npz', 'packed.mat'])('refuses %s cut short', (name) =>
  expectRefusal(
    readTable(file(readFileSync(fixture(`files/${name}`)).subarray(0, -9))),
    'INVALID_FILE',
    /cut short|damaged/,
  ),
);

it('notices one changed cell in an archive', () => {
  const content = readFileSync(fixture('files/stored.npz'));
  content[content.indexOf(Buffer.from([60, 0, 0, 0, 0, 0, 0, 0]))] = 61;
  return expectRefusal(readTable(file(content)), 'INVALID_FILE', /checksum/);
});
