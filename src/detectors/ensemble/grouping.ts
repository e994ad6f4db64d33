/** Finds the measurements that differ clearly between the levels of a flag or category, such as mass by part. */
import type { Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { madOfDistances, sortedDistances, sortedQuantile } from '../../core/sorted.js';
import { partsOf } from '../../core/vectors.js';
import { hostVariables, valuesOf } from '../../estimators/common/tensors.js';
import type { Factor } from '../../profile/types.js';
import { type GroupScaling, indicators, levelsOf, type Rows } from './rows.js';

/** Factors are tried, those of few levels first, until they have this many levels in all. It keeps the time linear. */
const MAX_LEVELS = 256;
/** A level has a centre and a scale of its own from this many rows. */
const MIN_LEVEL_ROWS = 5;
/** Two levels differ clearly when their means are this many within-level deviations apart. */
const CLEAR_DIFFERENCE = 2.5;
/** In the search, a cell counts as at most this many scales out. */
const SEARCH_LIMIT = 10;
/** A level's scale is drawn towards the usual one, as if that were based on this many rows. */
const PRIOR_ROWS = 6;
/** In rounded values the MAD jumps about, so this quantile of the distances from the median backs it up. */
const OUTER_QUANTILE = { probability: 0.8, ofNormal: 1.28 };

/** The factors, those of few levels first, whose levels together stay within the limit. */
export function factorsWithin(factors: readonly Factor[], maxLevels: number): number[] {
  const fewestFirst = factors.map((_, k) => k).sort((a, b) => factors[a].counts.length - factors[b].counts.length);
  const within: number[] = [];
  let levels = 0;
  for (const factor of fewestFirst.filter((factor) => factors[factor].counts.length > 1)) {
    levels += factors[factor].counts.length;
    if (levels <= maxLevels) within.push(factor);
  }
  return within;
}

/** For each measurement, the factor that leaves it the least variance among those that divide it clearly; else −1. */
async function dividingFactors(
  host: HostOps,
  rows: Rows,
  codes: Tensor,
  factors: readonly Factor[],
): Promise<number[]> {
  const [, p, n] = rows.values.shape;
  const candidates = factorsWithin(factors, Math.min(MAX_LEVELS, n));
  if (candidates.length === 0) return [];
  const levels = levelsOf(candidates, (factor) => factors[factor].counts.length);
  const isAtLevel = await indicators(host, codes, host.uploadAll(levels));
  const y = await host.clamp(rows.values, -SEARCH_LIMIT, SEARCH_LIMIT);
  const byLevel = async (cells: Tensor): Promise<Float64Array[]> =>
    partsOf(await valuesOf(host, await host.matmul(cells, isAtLevel, { transposeB: true })), levels.factors.length);
  const counts = await byLevel(rows.observed ?? (await host.greater(y, -Infinity)));
  const sums = await byLevel(y);
  const squares = await byLevel(await host.square(y));

  function withinVariance(j: number, factor: number): number {
    let residual = 0;
    let degrees = 0;
    const means: { mean: number; error: number }[] = [];
    for (let level = levels.factors.indexOf(factor); levels.factors[level] === factor; level++) {
      const count = counts[j][level];
      if (count < MIN_LEVEL_ROWS) continue;
      residual += squares[j][level] - sums[j][level] ** 2 / count;
      degrees += count - 1;
      means.push({ mean: sums[j][level] / count, error: 1 / Math.sqrt(count) });
    }
    const deviation = Math.sqrt(Math.max(0, residual) / degrees);
    const highest = Math.max(...means.map(({ mean, error }) => mean - error * deviation));
    const lowest = Math.min(...means.map(({ mean, error }) => mean + error * deviation));
    const coversEnoughRows = degrees > n / 3;
    return coversEnoughRows && highest - lowest > CLEAR_DIFFERENCE * deviation ? deviation ** 2 : Infinity;
  }

  return Array.from({ length: p }, (_, j) => {
    const variances = candidates.map((factor) => withinVariance(j, factor));
    const smallest = Math.min(...variances);
    return smallest < Infinity ? candidates[variances.indexOf(smallest)] : -1;
  });
}

interface Spread {
  readonly center: number;
  readonly scale: number;
}

/** A level with too few rows, like an unknown or unseen one, is judged against the whole column. */
function levelSpreads(byLevel: readonly number[][]): Spread[] {
  const spreads = byLevel.map((values) => {
    const sorted = Float64Array.from(values).sort();
    const center = sortedQuantile(sorted, 0.5);
    const distances = sortedDistances(sorted, center);
    const outerScale = sortedQuantile(distances, OUTER_QUANTILE.probability) / OUTER_QUANTILE.ofNormal;
    const scale = Math.max(madOfDistances(distances), outerScale);
    return { count: values.length, center, scale };
  });
  const usable = spreads.filter(({ count, scale }) => count >= MIN_LEVEL_ROWS && scale > 0);
  const usualLog = usable.reduce((sum, { scale }) => sum + Math.log(scale), 0) / (usable.length || 1);
  const low = Math.min(0, ...usable.map(({ center }) => center));
  const high = Math.max(0, ...usable.map(({ center }) => center));
  const whole = { center: 0, scale: Math.max(1, (high - low) / 2) };
  const ofLevels = spreads.map(({ count, center, scale }) => {
    if (count < MIN_LEVEL_ROWS) return whole;
    if (scale === 0) return { center, scale: 1 };
    const log = (count * Math.log(scale) + PRIOR_ROWS * usualLog) / (count + PRIOR_ROWS);
    return { center, scale: Math.max(Math.exp(log), scale) };
  });
  return [whole, ...ofLevels, whole];
}

export function fitGrouping(host: HostOps, rows: Rows, factors: readonly Factor[]): Promise<GroupScaling | undefined> {
  return host.scope(async (host) => {
    if (!rows.codes) return undefined;
    const chosen = await dividingFactors(host, rows, rows.codes, factors);
    const variables = chosen.flatMap((factor, variable) => (factor < 0 ? [] : [variable]));
    if (variables.length === 0) return undefined;

    const n = rows.values.shape[2];
    const { values, codes, observed } = await host.read({
      values: rows.values,
      codes: rows.codes,
      observed: rows.observed,
    });
    const offsets: number[] = [];
    const table: Spread[] = [];
    for (const variable of variables) {
      const factor = chosen[variable];
      const byLevel = factors[factor].counts.map((): number[] => []);
      for (let i = 0; i < n; i++) {
        const cell = variable * n + i;
        if (observed?.data[cell] !== 0) byLevel[codes.data[factor * n + i]]?.push(values.data[cell]);
      }
      offsets.push(table.length + 1);
      table.push(...levelSpreads(byLevel));
    }
    return {
      variables: Int32Array.from(variables),
      factors: Int32Array.from(variables, (variable) => chosen[variable]),
      offsets: hostVariables(offsets),
      centers: hostVariables(table.map(({ center }) => center)),
      scales: hostVariables(table.map(({ scale }) => scale)),
    };
  });
}
