/** How well scores and flags match known labels (1 for an outlier). Rows with a NaN score are left out. */
import { dot } from './vectors.js';

/** The counts of outliers and of other rows at each distinct score, highest first. */
function* tiers(scores: Float64Array, labels: Uint8Array): Generator<[outliers: number, others: number]> {
  const [others, outliers] = [0, 1].map((label) =>
    scores.filter((score, row) => labels[row] === label && !Number.isNaN(score)).sort(),
  );
  for (let i = outliers.length, j = others.length; i > 0 || j > 0;) {
    const top = Math.max(outliers[i - 1] ?? -Infinity, others[j - 1] ?? -Infinity);
    const fromI = i;
    const fromJ = j;
    while (outliers[i - 1] === top) i--;
    while (others[j - 1] === top) j--;
    yield [fromI - i, fromJ - j];
  }
}

/** The chance that an outlier outscores another row, a tie counting half. NaN without both kinds. */
export function rocAuc(scores: Float64Array, labels: Uint8Array): number {
  let above = 0;
  let all = 0;
  let wins = 0;
  for (const [outliers, others] of tiers(scores, labels)) {
    wins += others * (above + outliers / 2);
    above += outliers;
    all += others;
  }
  return wins / (above * all);
}

/** The mean, over the outliers, of the precision among the rows that score at least as high. NaN without outliers. */
export function averagePrecision(scores: Float64Array, labels: Uint8Array): number {
  let found = 0;
  let seen = 0;
  let sum = 0;
  for (const [outliers, others] of tiers(scores, labels)) {
    found += outliers;
    seen += outliers + others;
    sum += (outliers * found) / seen;
  }
  return sum / found;
}

export interface FlagMetrics {
  readonly f1: number;
  /** The share of the other rows that is flagged. */
  readonly falseAlarmRate: number;
  /** The share of the outliers that is not. */
  readonly missRate: number;
}

export function flagMetrics(scores: Float64Array, labels: Uint8Array, cutoff: number): FlagMetrics {
  const counts = [0, 0, 0, 0];
  scores.forEach((score, row) => Number.isNaN(score) || counts[2 * labels[row] + Number(score > cutoff)]++);
  const [passed, falseAlarms, missed, found] = counts;
  return {
    f1: found === 0 ? 0 : (2 * found) / (2 * found + falseAlarms + missed),
    falseAlarmRate: falseAlarms / (falseAlarms + passed),
    missRate: missed / (missed + found),
  };
}

/** Twice each value's mid-rank, less n + 1. */
function centredRanks(values: Float64Array): Float64Array {
  const order = Int32Array.from(values.keys()).sort((a, b) => values[a] - values[b]);
  const ranks = new Float64Array(values.length);
  for (let start = 0, end = 1; start < order.length; start = end++) {
    while (values[order[end]] === values[order[start]]) end++;
    for (let i = start; i < end; i++) ranks[order[i]] = start + end - values.length;
  }
  return ranks;
}

/** Spearman's correlation of two lists of scores. It is 1 where their ranks are equal, even if all are tied. */
export function rankCorrelation(first: Float64Array, second: Float64Array): number {
  const isScored = (_: number, row: number): boolean => !Number.isNaN(first[row] + second[row]);
  const [a, b] = [first, second].map((scores) => centredRanks(scores.filter(isScored)));
  return a.every((rank, i) => rank === b[i]) ? 1 : dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
}
