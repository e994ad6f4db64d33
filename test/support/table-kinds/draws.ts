/** The distributions from which the tables are drawn. */
import { type Random, shuffle } from '../../../src/core/random.js';

/** Above this mean, a rounded normal is as good as a Poisson count. */
const MAX_EXACT_POISSON_MEAN = 50;

export function repeat<Item>(count: number, make: (index: number) => Item): Item[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

export function between(random: Random, low: number, high: number): number {
  return low + (high - low) * random.uniform();
}

/** Both ends are included. */
export function wholeBetween(random: Random, low: number, high: number): number {
  return low + random.integer(high - low + 1);
}

/** Uniform in the logarithm, as sizes and units are. */
export function logBetween(random: Random, low: number, high: number): number {
  return Math.exp(between(random, Math.log(low), Math.log(high)));
}

/** By default, from a few dozen to a few thousand. */
export function rowCount(random: Random, low = 40, high = 3000): number {
  return Math.round(logBetween(random, low, high));
}

export function pick<Item>(random: Random, items: readonly Item[]): Item {
  return items[random.integer(items.length)];
}

export function sign(random: Random): number {
  return pick(random, [-1, 1]);
}

export function logNormal(random: Random, median: number, logDeviation: number): number {
  return median * Math.exp(logDeviation * random.normal());
}

export function poisson(random: Random, mean: number): number {
  if (mean > MAX_EXACT_POISSON_MEAN) return Math.max(0, Math.round(mean + Math.sqrt(mean) * random.normal()));
  let count = 0;
  for (let product = random.uniform(); product > Math.exp(-mean); product *= random.uniform()) count++;
  return count;
}

/** The number of tries up to the first success. */
export function geometric(random: Random, chance: number): number {
  return 1 + Math.floor(Math.log(1 - random.uniform()) / Math.log(1 - chance));
}

/** Standard normal columns, of which any two have this correlation. */
export function correlatedNormals(random: Random, rows: number, columns: number, correlation: number): number[][] {
  const common = repeat(rows, () => Math.sqrt(correlation) * random.normal());
  return repeat(columns, () => common.map((shared) => shared + Math.sqrt(1 - correlation) * random.normal()));
}

/** Distinct integers below `population`, in random order. */
export function distinctIndices(random: Random, population: number, count: number): number[] {
  return Array.from(shuffle(random.sample(population, count), random));
}

/** A group for each row, in random order. The groups' sizes are in proportion to the weights, to the nearest row. */
export function groupsOf(random: Random, rows: number, weights: readonly number[]): number[] {
  const total = weights.reduce((sum, weight) => sum + weight);
  const groups = new Int32Array(rows);
  let before = 0;
  for (const [group, weight] of weights.entries()) {
    groups.fill(group, Math.round((rows * before) / total));
    before += weight;
  }
  return Array.from(shuffle(groups, random));
}
