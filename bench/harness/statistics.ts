import { rankCorrelation } from '../../src/core/metrics.js';

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export function mean(values: readonly number[]): number {
  return sum(values) / values.length;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((values.length - 1) / 2)] + sorted[Math.floor(values.length / 2)]) / 2;
}

export function maximum(values: readonly number[]): number {
  return values.reduce((most, value) => Math.max(most, value));
}

/** The largest difference, as a share of the peer's value. */
export function relativeGap(ours: readonly number[], theirs: readonly number[]): number {
  return maximum(theirs.map((value, i) => Math.abs(ours[i] / value - 1)));
}

export function correlationNote(ours: readonly number[], theirs: readonly number[], peer: string): string {
  return `rank correlation with ${peer} ${rankCorrelation(Float64Array.from(ours), Float64Array.from(theirs)).toFixed(4)}`;
}
