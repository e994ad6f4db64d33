import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { chiSquareQuantile, normalQuantile } from '../../src/core/distributions.js';
import { randomStream } from '../../src/core/random.js';

const draws = <T>(length: number, draw: () => T) => Array.from({ length }, () => draw());

/** Pearson's test, at the 0.1% level, that the outcomes are spread evenly over `kinds` values. */
function expectEven(outcomes: unknown[], kinds: number) {
  const counts = new Map<unknown, number>();
  for (const outcome of outcomes) counts.set(outcome, (counts.get(outcome) ?? 0) + 1);
  expect(counts.size).toBe(kinds);
  const mean = outcomes.length / kinds;
  const statistic = [...counts.values()].reduce((sum, count) => sum + (count - mean) ** 2 / mean, 0);
  expect(statistic).toBeLessThan(chiSquareQuantile(0.999, kinds - 1));
}

describe('randomStream', () => {
  it('never changes its draws, since seeded results rest on them', () => {
    const random = randomStream(1, 2, 3);
    const drawn = [random.uniform(), random.integer(1000), random.normal().toFixed(12), random.sample(100, 4).join()];
    expect(drawn).toMatchInlineSnapshot(`
      [
        0.5418706545226014,
        116,
        "-0.937367271997",
        "16,20,62,85",
      ]
    `);
  });

  it('depends on no other stream', () => {
    const [first, second] = [randomStream(7, 1), randomStream(7, 1)];
    const alternating = draws(9, () => [first.normal(), second.normal()]);
    expect(alternating).toEqual(draws(9, randomStream(7, 1).normal).map((x) => [x, x]));
  });

  it('gives each seed and path a stream of its own', () => {
    const names = [
      [0],
      [1],
      [-1],
      [2 ** 32],
      [2 ** 32 + 1],
      [2 ** 53 - 1],
      [1, 0],
      [1, 0, 0],
      [1, 2, 3],
      [1, 3, 2],
      [2, 1, 3],
    ];
    const firsts = names.map(([seed, ...path]) => randomStream(seed, ...path).uniform());
    expect(new Set(firsts).size).toBe(names.length);
  });

  it('starts neighbouring members independently', () => {
    const first = (member: number) => randomStream(1, 0, member).integer(8);
    expectEven(
      Array.from({ length: 20_000 }, (_, k) => `${first(2 * k)} ${first(2 * k + 1)}`),
      64,
    );
  });

  it('draws uniforms on [0, 1), evenly in their high and low bits', () => {
    const values = draws(50_000, randomStream(1).uniform);
    expect(values.every((u) => u >= 0 && u < 1)).toBe(true);
    expectEven(
      values.map((u) => Math.floor(u * 50)),
      50,
    );
    expectEven(
      values.map((u) => (u * 2 ** 53) % 32),
      32,
    );
  });

  it('draws integers below the count, evenly', () => {
    const random = randomStream(2);
    const values = draws(20_000, () => random.integer(7));
    expect([...new Set(values)].sort()).toEqual([0, 1, 2, 3, 4, 5, 6]);
    expectEven(values, 7);
  });

  it('draws independent standard normals', () => {
    const random = randomStream(3);
    const bin = (bins: number) => {
      const edges = Array.from({ length: bins - 1 }, (_, k) => normalQuantile((k + 1) / bins));
      return () => {
        const z = random.normal();
        return edges.findIndex((edge) => z < edge);
      };
    };
    const coarse = bin(8);
    expectEven(draws(100_000, bin(200)), 200);
    expectEven(
      draws(20_000, () => `${coarse()} ${coarse()}`),
      64,
    );
  });

  it('samples distinct members of the population, ascending', () => {
    const property = fc.property(fc.nat(), fc.nat(200), fc.nat(), (seed, population, draw) => {
      const count = draw % (population + 1);
      const sample = [...randomStream(seed).sample(population, count)];
      expect(sample).toHaveLength(count);
      expect(sample.every((index, k) => index > (sample[k - 1] ?? -1) && index < population)).toBe(true);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  it('samples every subset equally often', () => {
    const random = randomStream(4);
    expectEven(
      draws(20_000, () => random.sample(6, 3).join()),
      20,
    );
    expectEven(
      draws(40_000, () => random.sample(34, 2).join()),
      561,
    );
  });
});
