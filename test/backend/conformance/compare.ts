/** Comparisons of blocks. A value that is not finite, on either side, always fails. */
import { expect } from 'vitest';
import type { HostTensor } from '../../../src/backend/contract.js';
import { cell, tensorRow, sequence } from './blocks.js';

/** The error allowed in a cell. */
export type Allowance = (b: number, i: number, j: number) => number;

/** Compares the items that are not 0 in `active`, or all of them. */
export function expectClose(actual: HostTensor, expected: HostTensor, allowance: Allowance, active?: HostTensor) {
  expect(actual.shape).toEqual(expected.shape);
  expect(actual.data.length).toBe(expected.data.length);
  const [batch, rows, columns] = expected.shape;
  for (let b = 0; b < batch; b++) {
    if (active?.data[b] === 0) continue;
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < columns; j++) {
        const [got, wanted, allowed] = [cell(actual, b, i, j), cell(expected, b, i, j), allowance(b, i, j)];
        if (Number.isFinite(allowed) && Math.abs(got - wanted) <= allowed) continue;
        expect.fail(`Cell [${b}, ${i}, ${j}] of [${expected.shape}] is ${got}, not ${wanted} ± ${allowed}.`);
      }
    }
  }
}

/** Equal as numbers, so 0 equals −0. */
export function expectEqual(actual: HostTensor, expected: HostTensor, active?: HostTensor) {
  expectClose(actual, expected, () => 0, active);
}

export function expectEqualColumns(x: HostTensor) {
  for (const b of sequence(x.shape[0])) {
    for (const i of sequence(x.shape[1]))
      expect(new Set(tensorRow(x, b, i)).size, `values in tensorRow [${b}, ${i}]`).toBe(1);
  }
}
