import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  chiSquareProbability,
  chiSquareQuantile,
  consistencyFactor,
  normalQuantile,
} from '../../src/core/distributions.js';

const relativeError = (actual: number, expected: number) => Math.abs(actual / expected - 1);

describe('agreement with R', () => {
  it.each([
    [0.975, 1, 5.02388618731488],
    [0.975, 2, 7.37775890822787],
    [0.975, 10, 20.4831773508074],
    [0.975, 100, 129.561197185837],
    [0.975, 20_000, 20393.8836499998],
    [1e-6, 3, 2.41810487201243e-4],
    [0.5, 400, 399.333531224931],
  ])('qchisq(%d, %d)', (probability, degrees, expected) => {
    expect(relativeError(chiSquareQuantile(probability, degrees), expected)).toBeLessThan(1e-10);
  });

  it.each([
    [0.5, 1, 0.520499877813047],
    [3, 5, 0.300014164121372],
    [120, 100, 0.915593318906308],
    [1e-3, 10, 2.6030818297032e-19],
    [20_200, 20_000, 0.84134875044718],
  ])('pchisq(%d, %d)', (x, degrees, expected) => {
    expect(relativeError(chiSquareProbability(x, degrees), expected)).toBeLessThan(1e-10);
  });

  it.each([
    [0.75, 0.674489750196082],
    [0.975, 1.959963984540054],
    [0.995, 2.5758293035489],
    [0.001, -3.090232306167813],
  ])('qnorm(%d)', (probability, expected) => {
    expect(relativeError(normalQuantile(probability), expected)).toBeLessThan(1e-13);
  });
});

describe('chiSquareQuantile', () => {
  it('inverts chiSquareProbability', () => {
    const property = fc.property(
      fc.integer({ min: 1, max: 999 }),
      fc.integer({ min: 1, max: 50_000 }),
      (k, degrees) => {
        expect(chiSquareProbability(chiSquareQuantile(k / 1000, degrees), degrees)).toBeCloseTo(k / 1000, 9);
      },
    );
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

describe('consistencyFactor', () => {
  // Croux and Haesbroeck (1999), Table I. The first cell and the last row are recomputed from their formula.
  it.each([
    [0.75, [1.859, 1.609, 1.412, 1.256, 1.13]],
    [0.5, [3.259, 2.457, 1.912, 1.531, 1.257]],
    [0.975, [1.1045, 1.0785, 1.0555, 1.0356, 1.0184]],
  ])('matches the tabulated factors for a kept share of %d', (kept, factors) => {
    [2, 3, 5, 10, 30].forEach((p, k) => expect(Math.abs(consistencyFactor(kept, p) - factors[k])).toBeLessThan(1e-3));
  });

  it('has its closed form in two dimensions', () => {
    expect(consistencyFactor(0.6, 2)).toBeCloseTo(0.6 / (0.6 + 0.4 * Math.log(0.4)), 12);
  });

  it('is 1 when every row is kept', () => {
    expect(consistencyFactor(1, 5)).toBe(1);
  });

  it('falls towards 1 as the dimension grows', () => {
    const property = fc.property(
      fc.integer({ min: 50, max: 99 }),
      fc.integer({ min: 1, max: 50_000 }),
      (percent, p) => {
        const wider = consistencyFactor(percent / 100, 2 * p);
        expect(wider).toBeGreaterThan(1);
        expect(wider).toBeLessThan(consistencyFactor(percent / 100, p));
      },
    );
    fc.assert(property, { seed: 1 });
  });
});
