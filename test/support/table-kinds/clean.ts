/** Tables without a fault, whose columns are not the many normal measurements that methods assume. */
import type { Random } from '../../../src/core/random.js';
import { type Columns, inUnits, named, normalScores, rounded, type TableCase, tableOf } from './columns.js';
import {
  between,
  correlatedNormals,
  groupsOf,
  logBetween,
  logNormal,
  pick,
  poisson,
  repeat,
  rowCount,
  distinctIndices,
  wholeBetween,
} from './draws.js';

/** The fewest at which Student's t has a variance. */
const DEGREES_OF_FREEDOM = 3;
/** The share of the cells that is missing at random. */
const MISSING_SHARE = 0.1;

const clean = (columns: Columns): TableCase => ({ table: tableOf(columns), planted: [] });

export function lognormal(random: Random): TableCase {
  const rows = rowCount(random);
  const amounts = repeat(wholeBetween(random, 1, 4), () => {
    const median = logBetween(random, 10, 50_000);
    const spread = between(random, 0.6, 1.5);
    return repeat(rows, () => rounded(logNormal(random, median, spread), 2));
  });
  return clean(named('amount', amounts));
}

export function counts(random: Random): TableCase {
  const rows = rowCount(random);
  const columns = repeat(wholeBetween(random, 1, 4), () => {
    const mean = logBetween(random, 0.3, 5);
    return repeat(rows, () => poisson(random, mean));
  });
  return clean(named('count', columns));
}

/** One price, worked out as a total over a quantity, so that its last binary digit varies. */
export function floatNoise(random: Random): TableCase {
  const rows = rowCount(random);
  const price = pick(random, [0.1, 0.7, 1.1, 4.35, 19.99]);
  const quantities = repeat(rows, () => wholeBetween(random, 1, 50));
  return clean({
    ...inUnits(random, normalScores(random, rows, wholeBetween(random, 1, 5))),
    unit_price: quantities.map((quantity) => rounded(price * quantity, 2) / quantity),
  });
}

/** Log intensities of proteins. One sample lacks about nine tenths of them, and the rest of it is ordinary. */
export function mostlyMissing(random: Random): TableCase {
  const rows = wholeBetween(random, 15, 60);
  const row = random.integer(rows);
  const noise = between(random, 0.2, 0.5);
  const proteins = repeat(wholeBetween(random, 30, 200), () => {
    const level = between(random, 20, 28);
    return repeat(rows, () => rounded(level + noise * random.normal(), 2));
  });
  const lost = Math.round(proteins.length * between(random, 0.85, 0.95));
  for (const j of random.sample(proteins.length, lost)) proteins[j][row] = NaN;
  return clean(named('p', proteins));
}

/** One column of two values. The rarer is in over a fifth of the rows, so a cutoff at that share falls among ties. */
export function ties(random: Random): TableCase {
  const rows = rowCount(random);
  const rareShare = between(random, 0.25, 0.45);
  const values = pick(random, [
    [1, -1],
    [0, 1],
    [4, 8],
    [2.5, 10],
  ]);
  return clean({ x: groupsOf(random, rows, [1 - rareShare, rareShare]).map((group) => values[group]) });
}

/** Spending on products that many households do not buy. */
export function zeroInflated(random: Random): TableCase {
  const rows = rowCount(random, 60);
  const spending = repeat(wholeBetween(random, 2, 8), () => {
    const zeroShare = between(random, 0.3, 0.85);
    const median = logBetween(random, 10, 500);
    const spread = between(random, 0.5, 1.2);
    return repeat(rows, () => (random.uniform() < zeroShare ? 0 : rounded(logNormal(random, median, spread), 2)));
  });
  return clean(named('spent', spending));
}

/** Answers on a scale of five or seven points, to items that measure one attitude. Some pile up at the top. */
export function likert(random: Random): TableCase {
  const rows = rowCount(random);
  const points = pick(random, [5, 7]);
  const attitudes = correlatedNormals(random, rows, wholeBetween(random, 4, 20), between(random, 0.2, 0.6));
  const items = attitudes.map((scores) => {
    const mean = points * between(random, 0.45, 0.9);
    const deviation = points * between(random, 0.15, 0.25);
    return scores.map((score) => Math.min(points, Math.max(1, Math.round(mean + deviation * score))));
  });
  return clean(named('q', items));
}

/** Student's t: in each column apart, or with one scale for a whole row, as the returns of one day have. */
export function heavyTails(random: Random): TableCase {
  const rows = rowCount(random);
  const normals = correlatedNormals(random, rows, wholeBetween(random, 1, 8), between(random, 0, 0.5));
  const drawScale = () => Math.sqrt(DEGREES_OF_FREEDOM) / Math.hypot(...repeat(DEGREES_OF_FREEDOM, random.normal));
  const rowScales = random.uniform() < 0.5 ? repeat(rows, drawScale) : undefined;
  const scores = normals.map((column) => column.map((score, i) => score * (rowScales?.[i] ?? drawScale())));
  return clean(inUnits(random, scores));
}

/** Shares of a whole, rounded, so that they add up to 100 only roughly. */
export function percentages(random: Random): TableCase {
  const rows = rowCount(random);
  const decimals = wholeBetween(random, 0, 1);
  const spread = between(random, 0.2, 0.6);
  const parts = repeat(wholeBetween(random, 3, 6), () => {
    const median = logBetween(random, 1, 10);
    return repeat(rows, () => logNormal(random, median, spread));
  });
  const wholes = repeat(rows, (i) => parts.reduce((sum, part) => sum + part[i], 0));
  const shares = parts.map((part) => part.map((value, i) => rounded((100 * value) / wholes[i], decimals)));
  return clean(named('percent', shares));
}

/** The smallest cluster has at least a fifth of the rows. */
export function threeClusters(random: Random): TableCase {
  const rows = rowCount(random, 60);
  const weights = repeat(3, () => between(random, 1, 2));
  const clusters = groupsOf(random, rows, weights);
  const scores = repeat(wholeBetween(random, 2, 8), () => {
    const separation = between(random, 3, 10);
    const centres = distinctIndices(random, 3, 3).map((place) => place * separation + random.normal());
    const deviations = repeat(3, () => between(random, 0.7, 1.4));
    return clusters.map((cluster) => centres[cluster] + deviations[cluster] * random.normal());
  });
  return clean(inUnits(random, scores));
}

/** A median that fills a missing cell breaks the correlation, which is no fault of the row. */
export function correlatedMissing(random: Random): TableCase {
  const rows = rowCount(random);
  const scores = correlatedNormals(random, rows, wholeBetween(random, 3, 10), between(random, 0.7, 0.98));
  const withMissing = scores.map((column) => column.map((score) => (random.uniform() < MISSING_SHARE ? NaN : score)));
  return clean(inUnits(random, withMissing));
}

export function tinyNormal(random: Random): TableCase {
  const scores = normalScores(random, wholeBetween(random, 5, 12), wholeBetween(random, 1, 5));
  return clean(inUnits(random, scores));
}
