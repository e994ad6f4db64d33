/** METHOD RATE FILE...: fits on a random half of each set's inliers, and scores all other rows. */
import { range, takeTableRows } from '../../src/core/matrix.js';
import { averagePrecision, flagMetrics, rocAuc } from '../../src/core/metrics.js';
import { randomStream, someOf } from '../../src/core/random.js';
import { detect, type DetectOptions, readTable } from '../../src/index.js';
import { report } from '../harness/measure.js';

/** Longer sets are cut to this many rows. */
const MAX_ROWS = 10_000;
/** It draws the rows, and differs from the fits' seed. */
const SPLIT_SEED = 2026;

export interface NoveltyResult {
  readonly rocAuc: number;
  readonly averagePrecision: number;
  readonly falseAlarmRate: number;
}

const [method, rate, ...files] = process.argv.slice(2);
const start = performance.now();
const sets: NoveltyResult[] = [];
for (const file of files) {
  const table = await readTable(file);
  const { labels } = table;
  if (!labels) throw new Error(`${file} has no labels.`);
  const random = randomStream(SPLIT_SEED);
  const rows = someOf(range(0, table.rows), MAX_ROWS, random);
  const inliers = rows.filter((row) => labels[row] === 0);
  const trusted = new Set(someOf(inliers, Math.floor(inliers.length / 2), random));
  const others = rows.filter((row) => !trusted.has(row));

  const options = { method, novelty: true, falseAlarmRate: Number(rate) } as DetectOptions;
  const { model } = await detect(takeTableRows(table, [...trusted]), options);
  const { scores, cutoff } = await model.score(takeTableRows(table, others));
  const truth = Uint8Array.from(others, (row) => labels[row]);
  sets.push({
    rocAuc: rocAuc(scores, truth),
    averagePrecision: averagePrecision(scores, truth),
    falseAlarmRate: flagMetrics(scores, truth, cutoff).falseAlarmRate,
  });
}
report((performance.now() - start) / 1000, { sets });
