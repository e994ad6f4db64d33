/** Charts as static SVG. */
import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { printable } from '../io/write-text.js';
import type { Markup } from './html.js';

const COLORS = { bulk: '#7b8ba1', flagged: '#d1342f', low: '#2563b0', rule: '#1c2430' } as const;

export function draw(label: string, options: Plot.PlotOptions): Markup {
  const { document } = parseHTML('<html></html>');
  const svg = Plot.plot({
    width: 500,
    height: 340,
    marginLeft: 52,
    marginBottom: 40,
    inset: 8,
    style: { fontSize: '12px' },
    ariaLabel: label,
    ...options,
    document,
  });
  svg.setAttribute('role', 'img');
  return { markup: svg.outerHTML };
}

export const plainTick = (tick: number): string =>
  Math.abs(tick) < 1e6 ? String(Number(tick.toPrecision(6))) : tick.toExponential(0);

export interface ChartAxis {
  readonly label: string;
  readonly values: ArrayLike<number>;
  readonly rule?: number;
}

/** Points nearer than one cell of this grid are drawn once, which bounds a chart's size whatever the rows. */
const GRID = 90;
const MAX_LABELS = 8;

/** An axis turns logarithmic when a few values would squeeze the others into a line. */
function scaleOf({ values, label, rule }: ChartAxis): { options: Plot.ScaleOptions; cell(value: number): number } {
  const step = Math.ceil(values.length / 2000);
  const sizes = Float64Array.from(
    { length: Math.ceil(values.length / step) },
    (_, i) => Math.abs(values[i * step]) || 0,
  ).sort();
  let low = rule ?? Infinity;
  let high = rule ?? -Infinity;
  for (let i = 0; i < values.length; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  const usual = sizes[Math.floor(0.6 * sizes.length)] || 1;
  const squeezed = Math.max(high, -low) > 40 * usual;
  const place = (value: number): number => (squeezed ? Math.sign(value) * Math.log1p(Math.abs(value) / usual) : value);
  const first = Math.ceil(Math.log10(usual));
  const last = Math.log10(Math.max(high, -low));
  const decades = Array.from({ length: 6 }, (_, k) => 10 ** (first + k * Math.ceil((last - first) / 5)));
  const ticks = [0, ...decades, ...decades.map((tick) => -tick)].filter((tick) => tick >= low && tick <= high);
  return {
    options: {
      label,
      ...(squeezed ? { type: 'symlog', constant: usual, ticks, tickFormat: plainTick } : { ticks: 6 }),
    },
    cell: (value) => Math.round((GRID * (place(value) - place(low))) / (place(high) - place(low) || 1)),
  };
}

export interface FlaggedRows {
  /** The flagged rows, highest score first. */
  readonly rows: readonly number[];
  nameOf(row: number): string;
}

export function scatterChart(
  label: string,
  x: ChartAxis,
  y: ChartAxis,
  flags: FlaggedRows,
  size: Plot.PlotOptions = {},
): Markup {
  const across = scaleOf(x);
  const up = scaleOf(y);
  function thinned(rows: Iterable<number>, coarseness: number = 1): number[] {
    const seen = new Map<number, number>();
    for (const row of rows) {
      const cell =
        Math.round(across.cell(x.values[row]) / coarseness) * (GRID + 1) +
        Math.round(up.cell(y.values[row]) / Math.sqrt(coarseness) / Math.min(2, coarseness));
      if (!Number.isNaN(cell) && !seen.has(cell)) seen.set(cell, row);
    }
    return [...seen.values()];
  }
  const isFlagged = new Uint8Array(x.values.length);
  for (const row of flags.rows) isFlagged[row] = 1;
  const others = Int32Array.from(isFlagged.keys()).filter((row) => !isFlagged[row]);
  const few = x.values.length <= 3000;
  const at = { x: (row: number) => x.values[row], y: (row: number) => y.values[row] };
  const dashed = { stroke: COLORS.rule, strokeDasharray: '4 3' };
  return draw(label, {
    ...size,
    x: across.options,
    y: { ...up.options, grid: true },
    marks: [
      Plot.dot(few ? [...others] : thinned(others), { ...at, fill: COLORS.bulk, r: 2.2, fillOpacity: 0.7 }),
      Plot.dot(few ? flags.rows : thinned(flags.rows), { ...at, fill: COLORS.flagged, r: 3 }),
      Plot.text(thinned(flags.rows.slice(0, MAX_LABELS), 7), {
        ...at,
        text: (row) => printable(flags.nameOf(row)).slice(0, 16),
        dy: -10,
      }),
      x.rule === undefined ? null : Plot.ruleX([x.rule], dashed),
      y.rule === undefined ? null : Plot.ruleY([y.rule], dashed),
    ],
  });
}

export interface Curves {
  readonly label: string;
  readonly band: readonly { x: number; low: number; middle: number; high: number }[];
  readonly lines: readonly (readonly number[])[];
}

export function curvesChart({ label, band, lines }: Curves): Markup {
  const low = Math.min(...band.map((point) => point.low));
  const high = Math.max(...band.map((point) => point.high));
  const reach = 3 * (high - low) || 1;
  const clamp = (value: number): number => Math.max(low - reach, Math.min(high + reach, value));
  return draw('Flagged rows as curves', {
    width: 1020,
    height: 300,
    x: { label, tickFormat: plainTick },
    y: { label: 'value', grid: true, ticks: 6 },
    marks: [
      Plot.areaY(band, { x: 'x', y1: 'low', y2: 'high', fill: COLORS.bulk, fillOpacity: 0.45 }),
      Plot.line(band, { x: 'x', y: 'middle', stroke: COLORS.rule, strokeWidth: 1 }),
      ...lines.map((line) =>
        Plot.line(band, {
          x: 'x',
          y: (_, j) => clamp(line[j]),
          stroke: COLORS.flagged,
          strokeWidth: 1,
          strokeOpacity: 0.7,
        }),
      ),
    ],
  });
}

/** Flagged cells, as rows against columns: red above the value expected, and blue below. */
export function cellChart(
  cells: readonly { row: number; column: string; residual: number }[],
  rows: readonly number[],
  columns: readonly string[],
  { nameOf }: FlaggedRows,
): Markup {
  const short = (text: string): string => printable(text).slice(0, 22);
  const grid = rows.flatMap((row) => columns.map((column) => ({ row, column })));
  const at = { x: 'column', y: 'row', inset: 1 };
  return draw('Cell map', {
    width: Math.min(1020, 230 + 60 * columns.length),
    height: 100 + 16 * rows.length,
    marginLeft: 190,
    marginBottom: 90,
    inset: 0,
    x: { type: 'band', domain: columns, label: null, tickRotate: -40, tickFormat: short },
    y: { type: 'band', domain: rows, label: null, tickFormat: (row: number) => short(nameOf(row)) },
    marks: [
      Plot.cell(grid, { ...at, fill: COLORS.bulk, fillOpacity: 0.15 }),
      Plot.cell(
        cells.filter(({ residual }) => residual > 0),
        { ...at, fill: COLORS.flagged },
      ),
      Plot.cell(
        cells.filter(({ residual }) => residual <= 0),
        { ...at, fill: COLORS.low },
      ),
    ],
  });
}
