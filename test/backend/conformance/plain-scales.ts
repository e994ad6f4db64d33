/** The robust scales, straight from their definitions. */
import type { ScaleEstimator } from '../../../src/backend/contract.js';
import { MAD_FACTOR, qnFactor, TAU_NORMAL_MEAN } from '../../../src/core/scale-constants.js';
import { ascending, sum, sumOver } from './blocks.js';

/** Longer tensor rows have too many pairs to list. */
const BRUTE_FORCE_LIMIT = 300;

function median(values: readonly number[]) {
  const sorted = ascending(values);
  return (sorted[Math.floor((values.length - 1) / 2)] + sorted[Math.floor(values.length / 2)]) / 2;
}

function listedDistance(values: readonly number[], rank: number) {
  const distances = values.flatMap((x, i) => values.slice(0, i).map((y) => Math.abs(x - y)));
  return Float64Array.from(distances).sort()[rank - 1];
}

/** The least distance that `rank` pairs are within, by bisection down to neighbouring numbers. */
function bisectedDistance(values: readonly number[], rank: number) {
  const sorted = ascending(values);
  const pairsWithin = (distance: number) => {
    let first = 0;
    return sumOver(sorted.length, (last) => {
      while (sorted[last] - sorted[first] > distance) first++;
      return last - first;
    });
  };
  if (pairsWithin(0) >= rank) return 0;
  let [low, high] = [0, sorted.at(-1)! - sorted[0]];
  for (let middle = high / 2; low < middle && middle < high; middle = (low + high) / 2) {
    if (pairsWithin(middle) >= rank) high = middle;
    else low = middle;
  }
  return high;
}

function qn(values: readonly number[]) {
  const n = values.length;
  const h = Math.floor(n / 2) + 1;
  const distance = n <= BRUTE_FORCE_LIMIT ? listedDistance : bisectedDistance;
  return n < 2 ? 0 : qnFactor(n) * distance(values, (h * (h - 1)) / 2);
}

/** Without the zero-scale rule. */
export function rawScale(values: readonly number[], estimator: ScaleEstimator) {
  const middle = median(values);
  if (estimator === 'qn') return { center: middle, scale: qn(values) };
  const mad = median(values.map((x) => Math.abs(x - middle)));
  if (estimator === 'mad' || mad === 0) return { center: middle, scale: MAD_FACTOR * mad };

  const weights = values.map((x) => Math.max(0, 1 - ((x - middle) / mad / 4.5) ** 2) ** 2);
  const center = sum(values.map((x, j) => weights[j] * x)) / sum(weights);
  const meanSquare = sum(values.map((x) => Math.min(((x - center) / mad) ** 2, 9))) / values.length;
  return { center, scale: mad * Math.sqrt(meanSquare / TAU_NORMAL_MEAN) };
}

export function plainScale(values: readonly number[], estimator: ScaleEstimator) {
  const raw = rawScale(values, estimator);
  if (raw.scale > 0) return raw;
  const center = median(values);
  const distances = values.map((x) => Math.abs(x - center)).filter((distance) => distance > 0);
  const scale = distances.length === 0 ? 0 : median(distances);
  return { center, scale };
}
