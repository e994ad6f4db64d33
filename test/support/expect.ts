import { expect } from 'vitest';
import { type ErrorCode, FaroutError } from '../../src/core/errors.js';

/** Every value is within `relative` of its own size plus `absolute`. NaN never passes. */
export function expectClose(actual: ArrayLike<number>, expected: ArrayLike<number>, relative: number, absolute = 0) {
  expect(actual.length).toBe(expected.length);
  const wrong = Array.from(expected).findIndex(
    (value, i) => !(Math.abs(actual[i] - value) <= relative * Math.abs(value) + absolute),
  );
  expect(wrong, `at ${wrong}: ${actual[wrong]} is not ${expected[wrong]}`).toBe(-1);
}

export async function expectRefusal(call: Promise<unknown>, code: ErrorCode, message: RegExp) {
  const error = await call.then(
    () => undefined,
    (reason) => reason,
  );
  expect(error).toBeInstanceOf(FaroutError);
  expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
}

export const mean = (values: ArrayLike<number>) => Array.from(values).reduce((a, b) => a + b) / values.length;
export const fromOne = (rows: readonly number[]) => rows.map((row) => row + 1);

/** Each value is within an absolute tolerance. */
export const expectWithin = (actual: ArrayLike<number>, expected: ArrayLike<number>, tolerance: number) =>
  expectClose(actual, expected, 0, tolerance);
