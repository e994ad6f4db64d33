/** Order statistics of weighted values. A weight of 0 leaves a value out. */

/** The first value whose cumulative share passes `share`; the midpoint with the next where it is hit exactly. */
export function weightedQuantile(values: ArrayLike<number>, weights: ArrayLike<number>, share: number): number {
  const order = Int32Array.from({ length: values.length }, (_, i) => i)
    .filter((i) => weights[i] > 0)
    .sort((a, b) => values[a] - values[b]);
  const goal = share * order.reduce((sum, i) => sum + weights[i], 0);
  for (let k = 0, sum = 0; k < order.length; k++) {
    sum += weights[order[k]];
    if (sum > goal * (1 + 1e-12)) return values[order[k]];
    if (sum >= goal * (1 - 1e-12)) return values[order[k]] / 2 + values[order[Math.min(k + 1, order.length - 1)]] / 2;
  }
  return NaN;
}

/** The median and the raw MAD. Where that is 0, the zero-scale rule: the median of the distances that are not. */
export function weightedSpread(values: Float64Array, weights: Float64Array): { center: number; mad: number } {
  const center = weightedQuantile(values, weights, 0.5);
  const distances = values.map((value) => Math.abs(value - center));
  const mad =
    weightedQuantile(distances, weights, 0.5) ||
    weightedQuantile(
      distances,
      weights.map((weight, i) => (distances[i] > 0 ? weight : 0)),
      0.5,
    );
  return { center: center || 0, mad: mad || 0 };
}

export function medianOf(values: readonly number[] | Float64Array): number {
  const sorted = Float64Array.from(values).sort();
  return sorted[(sorted.length - 1) >> 1] / 2 + sorted[sorted.length >> 1] / 2;
}

export function logSumExp(logs: readonly number[]): number {
  const maximum = Math.max(...logs);
  return maximum + Math.log(logs.reduce((sum, log) => sum + Math.exp(log - maximum), 0));
}
