/** The MCD in samples of 200 normal rows: Tables VII to IX of Croux and Haesbroeck (1999). */
import { estimate, simulate, type Table } from '../../src/index.js';
import type { Case, Check, Row } from '../harness/row.js';
import { mean, median } from '../harness/statistics.js';

const ROWS = 200;
/** The paper has 5000, which would take minutes. All cells of a scatter are pooled to make up for that. */
const SAMPLES = 1000;
/** Relative. It covers the sampling error of both simulations. */
const EFFICIENCY_TOLERANCE = 0.12;
/** A median of squared errors needs fewer samples, and is held to less. */
const CONTAMINATED_SAMPLES = 600;
const ERROR_TOLERANCE = 0.3;
/** With so few columns, more starts seldom find a better subset. */
const STARTS = 50;

/** Table IX: a fifth of the rows lie exactly at this point. */
const CONTAMINATION = { rows: 40, point: [100, 0], h: 0.75, published: { raw: 58.4, reweighted: 2 } };

/** Some columns of Tables VII and VIII. */
const SETTINGS = [
  {
    p: 2,
    h: 0.75,
    raw: { diagonal: 0.275, offDiagonal: 0.169 },
    reweighted: { diagonal: 0.629, offDiagonal: 0.649 },
  },
  {
    p: 5,
    h: 0.5,
    raw: { diagonal: 0.157, offDiagonal: 0.123 },
    reweighted: { diagonal: 0.575, offDiagonal: 0.671 },
  },
];

const STAGES = ['raw', 'reweighted'] as const;
type Scatter = number[][];
type Scatters = Record<(typeof STAGES)[number], Scatter>;

async function scattersOf(table: Table, h: number, seed: number): Promise<Scatters> {
  const { raw, scatter } = await estimate(table, {
    method: 'mcd',
    h,
    starts: STARTS,
    correction: false,
    seed,
    threads: 1,
  });
  if (!raw) throw new Error('The MCD gave no raw estimate.');
  return { raw: raw.scatter, reweighted: scatter };
}

function diagonalEfficiency(scatters: readonly Scatter[]): number {
  const cells = scatters.flatMap((scatter) => scatter.map((row, i) => row[i]));
  const center = mean(cells);
  const variance = mean(cells.map((cell) => (cell - center) ** 2));
  return (2 * center ** 2) / (ROWS * variance);
}

function offDiagonalEfficiency(scatters: readonly Scatter[]): number {
  const cells = scatters.flatMap((scatter) => scatter.flatMap((row, i) => row.slice(0, i)));
  return 1 / (ROWS * mean(cells.map((cell) => cell ** 2)));
}

function agreement(what: string, ours: number, published: number, tolerance: number): Check {
  return {
    figure: `${what} ${ours.toFixed(3)}`,
    target: `${published} ± ${100 * tolerance}%`,
    met: Math.abs(ours / published - 1) <= tolerance,
  };
}

async function efficiencyChecks(setting: (typeof SETTINGS)[number]): Promise<Check[]> {
  const { p, h } = setting;
  const fits: Scatters[] = [];
  for (let seed = 1; seed <= SAMPLES; seed++)
    fits.push(await scattersOf(await simulate({ rows: ROWS, columns: p, seed }), h, seed));
  return STAGES.flatMap((stage) => {
    const scatters = fits.map((fit) => fit[stage]);
    const { diagonal, offDiagonal } = setting[stage];
    const label = `p = ${p}, h = ${h}, ${stage}:`;
    return [
      agreement(`${label} diagonal efficiency`, diagonalEfficiency(scatters), diagonal, EFFICIENCY_TOLERANCE),
      agreement(`${label} off-diagonal efficiency`, offDiagonalEfficiency(scatters), offDiagonal, EFFICIENCY_TOLERANCE),
    ];
  });
}

async function contaminationChecks(): Promise<Check[]> {
  const { rows, point, h, published } = CONTAMINATION;
  const fits: Scatters[] = [];
  for (let seed = 1; seed <= CONTAMINATED_SAMPLES; seed++) {
    const table = await simulate({ rows: ROWS, columns: point.length, seed });
    for (let row = 0; row < rows; row++) table.data.set(point, row * point.length);
    fits.push(await scattersOf(table, h, seed));
  }
  return STAGES.map((stage) => {
    const error = median(fits.map((fit) => ROWS * (fit[stage][0][0] - 1) ** 2));
    return agreement(`20% outliers, ${stage}: median squared error`, error, published[stage], ERROR_TOLERANCE);
  });
}

async function run(): Promise<Row> {
  const checks: Check[] = [];
  for (const setting of SETTINGS) checks.push(...(await efficiencyChecks(setting)));
  checks.push(...(await contaminationChecks()));
  return { sides: {}, checks, notes: [] };
}

export const mcdEfficiencyCase: Case = {
  name: 'mcd-efficiency',
  title: "The MCD's efficiency in samples of 200 rows, against Croux and Haesbroeck",
  run,
};
