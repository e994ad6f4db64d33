/** The scales and ticks of a chart's axes. */
import type { ScaleOptions } from '@observablehq/plot';

export interface ChartAxis {
  readonly label: string;
  readonly values: ArrayLike<number>;
  /** Where a dashed line is drawn, such as a cutoff. */
  readonly rule?: number;
}

/** Points nearer than one cell of a grid this wide are drawn once, which bounds a chart's size whatever the rows. */
export const GRID_CELLS = 90;
/** So many values are enough to tell their usual size. */
const MAX_SAMPLED_VALUES = 2000;
/** The quantile that is taken for the usual size. It lies above the median, since half of the values may be 0. */
const USUAL_QUANTILE = 0.6;
/** If the largest value is over so many times the usual size, the others are squeezed into a line. */
const MAX_LINEAR_RATIO = 40;
/** So many tick labels fit along a small chart. */
const TICKS = 6;
/** From here up, a tick is shorter with an exponent. */
const MIN_EXPONENT_TICK = 1e6;
/** Rounding to so many digits hides the error in a tick such as 0.1 + 0.2. */
const TICK_DIGITS = 6;

export const plainTick = (tick: number): string =>
  Math.abs(tick) < MIN_EXPONENT_TICK ? String(Number(tick.toPrecision(TICK_DIGITS))) : tick.toExponential(0);

function usualSize(values: ArrayLike<number>): number {
  const step = Math.ceil(values.length / MAX_SAMPLED_VALUES);
  const length = Math.ceil(values.length / step);
  const sizes = Float64Array.from({ length }, (_, i) => Math.abs(values[i * step]) || 0).sort();
  return sizes[Math.floor(USUAL_QUANTILE * sizes.length)] || 1;
}

function extentOf({ values, rule }: ChartAxis): { low: number; high: number } {
  let low = rule ?? Infinity;
  let high = rule ?? -Infinity;
  for (let i = 0; i < values.length; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  return { low, high };
}

/** 0, and evenly spread powers of ten of either sign. */
function logarithmicTicks(usual: number, largest: number): number[] {
  const firstPower = Math.ceil(Math.log10(usual));
  const step = Math.ceil((Math.log10(largest) - firstPower) / (TICKS - 1));
  const decades = Array.from({ length: TICKS }, (_, k) => 10 ** (firstPower + k * step));
  return [0, ...decades, ...decades.map((tick) => -tick)];
}

/** An axis turns logarithmic when a few values would squeeze the others into a line. `cell` places a value on the grid. */
export function scaleOf(axis: ChartAxis): { options: ScaleOptions; cell(value: number): number } {
  const { label, values } = axis;
  const { low, high } = extentOf(axis);
  const usual = usualSize(values);
  const largest = Math.max(high, -low);
  const isLogarithmic = largest > MAX_LINEAR_RATIO * usual;
  const position = (value: number): number =>
    isLogarithmic ? Math.sign(value) * Math.log1p(Math.abs(value) / usual) : value;
  const start = position(low);
  const length = position(high) - start || 1;
  const cell = (value: number): number => Math.round((GRID_CELLS * (position(value) - start)) / length);
  if (!isLogarithmic) return { options: { label, ticks: TICKS }, cell };
  const ticks = logarithmicTicks(usual, largest).filter((tick) => tick >= low && tick <= high);
  return { options: { label, type: 'symlog', constant: usual, ticks, tickFormat: plainTick }, cell };
}
