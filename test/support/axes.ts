/** For simulations of how well an axis is found. */
import { mean } from './expect.js';
import { normalRows, upTo } from './random.js';

/** Independent normal columns with these variances. */
export const stretched = (n: number, variances: number[], seed: number) =>
  normalRows(n, variances.length, seed).map((row) => row.map((cell, j) => cell * Math.sqrt(variances[j])));

/** Of the angle between two lines, so never negative. */
export const cosine = (a: number[], b: number[]) =>
  Math.abs(a.reduce((sum, x, j) => sum + x * b[j], 0)) / Math.hypot(...a) / Math.hypot(...b);

export const meanOverSeeds = async (count: number, one: (seed: number) => Promise<number>) =>
  mean(await Promise.all(upTo(0, count).map(one)));
