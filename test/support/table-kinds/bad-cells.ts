/** Tables with one absurd cell, beside columns that could hide it. */
import type { Random } from '../../../src/core/random.js';
import { type Columns, inUnits, named, normalScores, type TableCase, tableOf } from './columns.js';
import { between, groupsOf, logBetween, pick, repeat, rowCount, sign, distinctIndices, wholeBetween } from './draws.js';

/** Two to six normal measurements, of which one is this many standard deviations out in the given row. */
function withFarCell(random: Random, rows: number, row: number, deviations: number): Columns {
  const scores = normalScores(random, rows, wholeBetween(random, 2, 6));
  pick(random, scores)[row] = sign(random) * deviations;
  return inUnits(random, scores);
}

export function binaryFlags(random: Random): TableCase {
  const rows = rowCount(random);
  const row = random.integer(rows);
  const measurements = withFarCell(random, rows, row, between(random, 9, 12));
  const flags = repeat(wholeBetween(random, 2, 6), () => {
    const share = between(random, 0.05, 0.15);
    return groupsOf(random, rows, [1 - share, share]);
  });
  return { table: tableOf({ ...measurements, ...named('flag', flags) }), planted: [row] };
}

/** One common category and two to four rare ones, each as a column of 0 and 1. */
export function oneHot(random: Random): TableCase {
  const rows = rowCount(random, 60);
  const row = random.integer(rows);
  const measurements = withFarCell(random, rows, row, between(random, 8, 10));
  const rareShares = repeat(wholeBetween(random, 2, 4), () => between(random, 0.04, 0.15));
  const shares = [1 - rareShares.reduce((sum, share) => sum + share), ...rareShares];
  const channels = groupsOf(random, rows, shares);
  const indicators = shares.map((_, level) => channels.map((channel) => Number(channel === level)));
  return { table: tableOf({ ...measurements, ...named('channel', indicators) }), planted: [row] };
}

/** A file with a code such as -9999 in much of a column, as it is read once that code is declared missing. */
export function sentinel(random: Random): TableCase {
  const rows = rowCount(random);
  const row = random.integer(rows);
  const measurements = withFarCell(random, rows, row, between(random, 8, 10));
  const { coded1: coded } = inUnits(random, normalScores(random, rows, 1), 'coded');
  const lost = Math.round(rows * between(random, 0.15, 0.4));
  for (const i of distinctIndices(random, rows, lost)) coded[i] = NaN;
  return { table: tableOf({ ...measurements, coded }), planted: [row] };
}

export function infinite(random: Random): TableCase {
  const rows = rowCount(random, 25);
  const row = random.integer(rows);
  return { table: tableOf(withFarCell(random, rows, row, Infinity)), planted: [row] };
}

/** Among so few rows, only a value that is dozens of deviations out is plain. */
export function tinyGross(random: Random): TableCase {
  const rows = wholeBetween(random, 5, 12);
  const row = random.integer(rows);
  const scores = normalScores(random, rows, wholeBetween(random, 1, 5));
  pick(random, scores)[row] = logBetween(random, 30, 300);
  return { table: tableOf(inUnits(random, scores)), planted: [row] };
}
