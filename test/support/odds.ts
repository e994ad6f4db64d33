import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { averagePrecision, flagMetrics, rocAuc } from '../../src/core/metrics.js';
import { detect, type DetectOptions, readTable } from '../../src/index.js';
import { dataFolder } from './data.js';
import { mean } from './expect.js';

export const oddsSet = (name: string) => readTable(join(dataFolder, 'odds', name));

/** A method's mean figures over the 25 sets. */
export async function onOdds(options: DetectOptions) {
  const figures = [];
  for (const name of readdirSync(join(dataFolder, 'odds'))) {
    const table = await oddsSet(name);
    const { scores, cutoff } = await detect(table, options);
    figures.push([
      rocAuc(scores, table.labels!),
      averagePrecision(scores, table.labels!),
      flagMetrics(scores, table.labels!, cutoff).f1,
    ]);
  }
  expect(figures).toHaveLength(25);
  const [auc, precision, f1] = figures[0].map((_, k) => mean(figures.map((row) => row[k])));
  return { auc, precision, f1 };
}
