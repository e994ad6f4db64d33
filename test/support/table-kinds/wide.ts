/** Tables of few rows and many columns, with one bad row. */
import type { Table } from '../../../src/core/matrix.js';
import type { Random } from '../../../src/core/random.js';
import { decimalsFor, named, rounded, type TableCase, tableOf } from './columns.js';
import { between, logBetween, logNormal, poisson, repeat, sign, wholeBetween } from './draws.js';

/** The count that is added before the logarithm, so that a gene with no reads has one. */
const PRIOR_COUNT = 0.5;

function tableOfRows(prefix: string, rows: readonly number[][]): Table {
  const columns = rows[0].map((_, j) => rows.map((row) => row[j]));
  return tableOf(named(prefix, columns));
}

/** Smooth peaks of varying heights on a varying baseline. In one spectrum, one channel jumps by about a peak's height. */
export function spike(random: Random): TableCase {
  const rows = wholeBetween(random, 15, 60);
  const row = random.integer(rows);
  const channels = wholeBetween(random, 150, 1000);
  const unit = logBetween(random, 0.1, 10_000);
  const noise = between(random, 0.002, 0.01);
  const heightSpread = between(random, 0.05, 0.15);
  const baselineSpread = between(random, 0.02, 0.08);
  const peaks = repeat(wholeBetween(random, 2, 5), () => ({
    centre: channels * between(random, 0.1, 0.9),
    width: channels * between(random, 0.02, 0.06),
    height: between(random, 0.5, 1),
  }));

  const spectra = repeat(rows, () => {
    const spectrum = new Array<number>(channels).fill(baselineSpread * random.normal());
    for (const { centre, width, height } of peaks) {
      const top = height * (1 + heightSpread * random.normal());
      for (let j = 0; j < channels; j++) spectrum[j] += top * Math.exp(-0.5 * ((j - centre) / width) ** 2);
    }
    return spectrum.map((value) => value + noise * random.normal());
  });
  spectra[row][random.integer(channels)] += between(random, 0.8, 1.5);
  const decimals = decimalsFor((unit * noise) / 3);
  const written = spectra.map((spectrum) => spectrum.map((value) => rounded(unit * value, decimals)));
  return { table: tableOfRows('w', written), planted: [row] };
}

/**
 * Read counts, a row per sample. Libraries differ in size, and the later half of the samples is treated, which changes
 * a few genes. The bad sample has more noise in every gene: in logarithms it lies about 1.6 times as far from the others
 * as they do from each other.
 */
function readCounts(random: Random): { samples: number[][]; bad: number } {
  const sampleCount = wholeBetween(random, 5, 12);
  const bad = random.integer(sampleCount);
  const typicalCount = logBetween(random, 15, 100);
  const expressionSpread = between(random, 1.6, 2);
  const changedShare = between(random, 0.03, 0.08);
  const usualNoise = between(random, 0.2, 0.35);
  const badNoise = Math.hypot(usualNoise, between(random, 0.75, 1));
  const genes = repeat(wholeBetween(random, 400, 2000), () => ({
    mean: logNormal(random, typicalCount, expressionSpread),
    foldChange: random.uniform() < changedShare ? between(random, 2, 4) ** sign(random) : 1,
  }));

  const samples = repeat(sampleCount, (sample) => {
    const librarySize = logBetween(random, 0.7, 1.4);
    const isTreated = sample >= sampleCount / 2;
    const noise = sample === bad ? badNoise : usualNoise;
    return genes.map(({ mean, foldChange }) => {
      const expected = librarySize * mean * (isTreated ? foldChange : 1);
      return poisson(random, logNormal(random, expected, noise));
    });
  });
  return { samples, bad };
}

export function rnaseqCounts(random: Random): TableCase {
  const { samples, bad } = readCounts(random);
  return { table: tableOfRows('g', samples), planted: [bad] };
}

function logCountsPerMillion(counts: readonly number[]): number[] {
  const millions = counts.reduce((sum, count) => sum + count) / 1e6;
  return counts.map((count) => rounded(Math.log2((count + PRIOR_COUNT) / millions), 2));
}

export function rnaseqLogCpm(random: Random): TableCase {
  const { samples, bad } = readCounts(random);
  return { table: tableOfRows('g', samples.map(logCountsPerMillion)), planted: [bad] };
}
