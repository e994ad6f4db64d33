import { randomStream } from '../../src/core/random.js';

/** Normal rows whose columns all have this correlation. */
export function normalRows(n: number, p: number, seed = 1, correlation = 0): number[][] {
  const random = randomStream(seed, 99);
  return Array.from({ length: n }, () => {
    const common = Math.sqrt(correlation) * random.normal();
    return Array.from({ length: p }, () => common + Math.sqrt(1 - correlation) * random.normal());
  });
}

/** Normal rows, of which the first `count` lie `distance` standard deviations out in each column, on random sides. */
export function plantedRows(n: number, p: number, count: number, distance = 8, seed = 1): number[][] {
  const random = randomStream(seed, 98);
  const shift = () => (random.uniform() < 0.5 ? -distance : distance);
  return normalRows(n, p, seed).map((row, i) => (i < count ? row.map((cell) => cell + shift()) : row));
}

/** The integers from `start` up to `end`. */
export function upTo(start: number, end: number): number[] {
  return Array.from({ length: end - start }, (_, i) => start + i);
}
