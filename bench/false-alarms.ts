/** The table of false alarms that docs/methods.md quotes. */
import { type Case, type Check, formatPercent, type Row } from './harness/row.js';
import {
  allowedShare,
  DESIGNS,
  DOCUMENTED_RATES,
  type FalseAlarms,
  falseAlarms,
  meanOf,
  type Method,
  unwarned,
} from './simulations/clean-rows.js';

/** A wide fit is slow, and its rows differ little from one fit to the next. */
const FITS = { tall: 20, wide: 6 };

function cellOf(results: readonly FalseAlarms[]): string {
  if (results.length === 0) return 'refused';
  const { training, fresh, warned } = meanOf(results);
  const warns = warned === 1 ? ', warns' : `, ${formatPercent(warned, 0)} warn`;
  return `${(100 * training).toFixed(1)} / ${(100 * fresh).toFixed(1)}${warned > 0 ? warns : ''}`;
}

function checkOf(method: Method, byDesign: readonly FalseAlarms[][]): Check {
  const shares = byDesign.filter(({ length }) => length > 0).map(unwarned);
  const worst = Math.max(...shares.flatMap(({ training, fresh }) => [training, fresh]));
  return {
    figure: `${method} flags at most ${formatPercent(worst)} without a warning`,
    target: `at most ${formatPercent(allowedShare(method))}`,
    met: worst <= allowedShare(method),
  };
}

const tableLine = (cells: readonly (string | number)[]): string => `| ${cells.join(' | ')} |`;

export const falseAlarmsCase: Case = {
  name: 'false-alarms',
  title: 'percentages of clean normal rows that each detector flags, in training / among new rows',
  async run(): Promise<Row> {
    const shapes = DESIGNS.map(({ rows, columns, correlation }) => `${rows} × ${columns}, r = ${correlation}`);
    const header = ['Method', 'Rate', ...shapes];
    const notes = [tableLine(header), tableLine(header.map(() => '---'))];
    const checks: Check[] = [];
    for (const method of Object.keys(DOCUMENTED_RATES) as Method[]) {
      const byDesign: FalseAlarms[][] = [];
      for (const design of DESIGNS)
        byDesign.push(await falseAlarms(method, design, design.columns > design.rows ? FITS.wide : FITS.tall));
      notes.push(tableLine([`\`${method}\``, DOCUMENTED_RATES[method], ...byDesign.map(cellOf)]));
      checks.push(checkOf(method, byDesign));
    }
    return { sides: {}, checks, notes };
  },
};
