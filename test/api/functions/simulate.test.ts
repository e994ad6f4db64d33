import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { expect, it } from 'vitest';
import { estimate, estimateErrors, simulate } from '../../../src/index.js';
import { expectClose, mean } from '../../support/expect.js';
import { toRows } from '../../support/files.js';

it.each(['none', 'equal', 'mixing', 'autoregressive', 'moving-average', 'alyz'] as const)(
  'draws %s rows with the scatter that it states',
  async (correlation) => {
    const data = await simulate({ rows: 40_000, columns: 9, correlation });
    expectClose(
      (await estimate(data, { method: 'classical' })).scatter.flat(),
      data.scatter.flat(),
      0,
      0.025 * data.scatter[0][0],
    );
  },
);

it('gives ALYZ correlations a unit diagonal and their condition number', async () => {
  const scatter = new Matrix((await simulate({ rows: 1, columns: 20, correlation: 'alyz', condition: 50 })).scatter);
  const values = new EigenvalueDecomposition(scatter, { assumeSymmetric: true }).realEigenvalues;
  expectClose([Math.max(...values) / Math.min(...values), ...scatter.diag()], [50, ...Array(20).fill(1)], 2e-3);
});

it.each([
  ['point', 25 * 16],
  ['cluster', 25 * 4 + 16],
  ['random', 25 * 4 + 16],
  ['radial', 5 * 16],
  ['shift', 25 + 16],
  ['sparse', 25 + 16],
  ['flattest', 25 + 16],
] as const)('puts %s outliers at their mean squared length', async (outliers, expected) => {
  const data = await simulate({ rows: 10_000, columns: 16, outliers });
  const squares = toRows(data).map((row) => row.reduce((sum, cell) => sum + cell * cell, 0));
  expectClose(
    [mean(data.labels), ...[1, 0].map((label) => mean(squares.filter((_, i) => data.labels[i] === label)))],
    [0.1, expected, 16],
    0.04,
  );
});

it('spoils a tenth of the cells of each column', async () => {
  const { cells, data } = await simulate({
    rows: 200,
    columns: 4,
    outliers: 'cellwise',
    correlation: 'equal',
    distance: 6,
  });
  expect(mean(cells!.filter((_, cell) => cell % 4 === 2))).toBe(0.1);
  const alone = cells!.findIndex(
    (hit, cell) => hit && mean(cells!.subarray(cell - (cell % 4), cell - (cell % 4) + 4)) === 0.25,
  );
  expect(Math.abs(data[alone])).toBeCloseTo(6, 10);
});

it('measures errors by their closed forms', async () => {
  const errors = await estimateErrors(
    {
      location: [2, 0],
      scatter: [
        [8, 0],
        [0, 0.5],
      ],
    },
    {
      location: [0, 0],
      scatter: [
        [4, 0],
        [0, 1],
      ],
    },
  );
  expectClose(Object.values(errors), [1, 16.25 / 4, 1.25 / 4, 0.5, Math.log10(4)], 1e-12);
});
