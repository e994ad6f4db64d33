import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { withinLimit } from '../../../src/api/input/training.js';
import { detect, loadModel, simulate } from '../../../src/index.js';
import { expectRefusal, mean } from '../../support/expect.js';
import { toRows } from '../../support/files.js';
import { normalRows, plantedRows, upTo } from '../../support/random.js';

const rows = plantedRows(60, 3, 3);
const { model, scores } = await detect(rows, { method: 'mcd' });
const saved = JSON.stringify(model);
const load = async (value: unknown) => loadModel(value);

describe('a saved model', () => {
  it('loads from text, and from an object whose fields were reordered', async () => {
    const reordered = Object.fromEntries(Object.entries(JSON.parse(saved)).reverse());
    for (const form of [saved, reordered]) expect((await loadModel(form).score(rows)).scores).toEqual(scores);
  });

  it('loads when no column varied', async () => {
    const flat = (await detect([[1], [1]])).model;
    expect([...(await loadModel(JSON.stringify(flat)).score([[5]])).scores]).toEqual([0]);
  });

  it.each([
    [{ ...JSON.parse(saved), version: 3 }, /newer than this farout/],
    [{ ...JSON.parse(saved), cutoff: 1 }, /checksum/],
    [saved.slice(0, -20), /cut short/],
    [{ scores: [1] }, /no farout model/],
    [null, /no farout model/],
  ])('is refused when damaged or newer %#', (value, message) => expectRefusal(load(value), 'INVALID_MODEL', message));

  it('is refused with any one character changed', () =>
    fc.assert(
      fc.asyncProperty(fc.nat(saved.length - 1), fc.constantFrom(...'A7"{'), async (at, mark) => {
        const changed = saved.slice(0, at) + mark + saved.slice(at + 1);
        const same = await load(changed).then(
          (loaded) => JSON.stringify(loaded) === saved,
          (error) => error.code === 'INVALID_MODEL',
        );
        expect(same).toBe(true);
      }),
      { seed: 1, numRuns: 400 },
    ));
});

it('scores a stream, and counts its missing cells once', async () => {
  async function* blocks() {
    yield rows.slice(0, 25);
    yield rows.slice(25);
    yield* [[[0, null, 0]], [[0, null, 0]]];
  }
  const results = [];
  for await (const result of model.scoreStream(blocks(), { missing: 'median' })) results.push(result);
  expect(results.flatMap((result) => [...result.scores]).slice(0, 60)).toEqual([...scores]);
  expect(results.map(({ start }) => start)).toEqual([0, 25, 60, 61, 62]);
  expect(results.flatMap(({ warnings }) => warnings)).toEqual([expect.stringMatching(/Filled 2 .*2 in V2/)]);
});

describe('explain', () => {
  it.each([
    ['independent columns', { rows: 500, columns: 20 }, 6],
    [
      'correlated columns, with a shift that stays in range',
      { rows: 500, columns: 20, correlation: 'equal', rho: 0.9 },
      2,
    ],
    ['neighbouring columns', { rows: 500, columns: 30, correlation: 'autoregressive', rho: 0.9 }, 3],
    ['wide data', { rows: 100, columns: 600, correlation: 'equal' }, 8],
  ] as const)('names the shifted column of a new row first, for %s', async (_name, design, shift) => {
    const fitted = (await detect(await simulate(design))).model;
    const fresh = toRows(await simulate({ ...design, rows: 200, seed: 2 }));
    const [columnOf, signOf] = [(i: number) => (7 * i) % design.columns, (i: number) => (i % 2 ? 1 : -1)];
    const reasons = await fitted.explain(
      fresh.map((row, i) => row.with(columnOf(i), row[columnOf(i)] + signOf(i) * shift)),
    );
    const hits = reasons.map(([first], i) =>
      Number(first.column === `V${columnOf(i) + 1}` && first.direction === (i % 2 ? 'high' : 'low')),
    );
    expect(mean(hits)).toBeGreaterThanOrEqual(0.95);
  });

  it("gives the conditional normal's mean and size, and does not blame the neighbour", async () => {
    const fitted = (
      await detect(
        normalRows(4000, 3, 1, 0.8).map((row) => row.map((cell) => 100 + 10 * cell)),
        { contamination: 0.001 },
      )
    ).model;
    const [[first, second]] = await fitted.explain([[110, 110, 70]]);
    // The mean is 100 + 20 · 0.8 / 1.8, and the variance 100 (1 − 2 · 0.64 / 1.8).
    expect(first).toMatchObject({ column: 'V3', direction: 'low', value: 70, conditional: true });
    expect(Math.abs(first.expected - 108.89)).toBeLessThan(0.5);
    expect(Math.abs(first.size - 38.89 / 5.375)).toBeLessThan(0.4);
    expect(second.size).toBeLessThan(1.2);
  });
});

describe('past the rows that a fit holds', () => {
  it('takes a seeded sample', () => {
    const sample = {
      matrix: { data: Float64Array.from(upTo(0, 50)), rows: 50, columns: 1 },
      columns: Int32Array.of(0),
    };
    const { sample: held, rows: taken } = withinLimit(sample, 1, () => {}, 20);
    expect([held.matrix.rows, [...held.matrix.data]]).toEqual([20, [...taken!]]);
  });

  it('says so, and scores every row', async () => {
    const data = await simulate({ rows: 1_000_100, columns: 2, outliers: 'cluster', distance: 12, share: 0.01 });
    const { warnings, outliers, scores } = await detect(data, { method: 'mcd', alpha: 1e-9 });
    expect(warnings).toEqual([expect.stringMatching(/seeded sample of 1000000 of the 1000100 rows/)]);
    expect([scores.length, outliers.length, outliers.every((row) => data.labels[row])]).toEqual([
      1_000_100,
      10_001,
      true,
    ]);
  });
});
