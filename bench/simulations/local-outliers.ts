/** The orderings of the local detectors' error rates that Puchhammer and Filzmoser (2024) show. */
import { type Random, randomStream, Stream } from '../../src/core/random.js';
import { detect } from '../../src/index.js';
import { type Case, type Check, formatPercent, type Row } from '../harness/row.js';
import { AREAS, drawAreas, drawField, PLACES, swapRows } from './spatial-designs.js';

/** The paper has 100, but the orderings show in fewer. */
const RUNS = 20;
/** Far fewer than the default of 150, to keep the simulation short. */
const STARTS = 6;

const DETECTORS = {
  ssmrcd: { method: 'ssmrcd', groups: AREAS, starts: STARTS },
  'ssmrcd without smoothing': { method: 'ssmrcd', groups: AREAS, starts: STARTS, smoothing: 0 },
  'local-mrcd': { method: 'local-mrcd' },
  'isolation-degree': { method: 'isolation-degree' },
  'spatial-lof': { method: 'spatial-lof' },
} as const;

type Name = keyof typeof DETECTORS;
type ErrorKind = 'false alarms' | 'misses';
type ErrorRates = Record<ErrorKind, Record<string, number>>;

async function errorRates(draw: (random: Random) => number[][]): Promise<ErrorRates> {
  const falseAlarms: Record<string, number> = {};
  const misses: Record<string, number> = {};
  for (let seed = 1; seed <= RUNS; seed++) {
    const random = randomStream(seed, Stream.simulation);
    const { rows, swapped } = swapRows(draw(random), random);
    for (const [name, options] of Object.entries(DETECTORS)) {
      const { outliers } = await detect(rows, { ...options, coordinates: PLACES, threads: 1 });
      const found = outliers.filter((row) => swapped.has(row)).length;
      falseAlarms[name] = (falseAlarms[name] ?? 0) + (outliers.length - found) / (rows.length - swapped.size) / RUNS;
      misses[name] = (misses[name] ?? 0) + (1 - found / swapped.size) / RUNS;
    }
  }
  return { 'false alarms': falseAlarms, misses };
}

function fewerThan(rates: ErrorRates, kind: ErrorKind, rival: Name): Check {
  return {
    figure: `${kind} of ssmrcd ${formatPercent(rates[kind].ssmrcd, 2)}`,
    target: `under the ${formatPercent(rates[kind][rival], 2)} of ${rival}`,
    met: rates[kind].ssmrcd < rates[kind][rival],
  };
}

function rowOf(rates: ErrorRates, moreChecks: readonly Check[] = []): Row {
  const checks = [
    fewerThan(rates, 'false alarms', 'local-mrcd'),
    fewerThan(rates, 'false alarms', 'ssmrcd without smoothing'),
    ...moreChecks,
  ];
  const notes = Object.keys(DETECTORS).map(
    (name) =>
      `${name}: ${formatPercent(rates['false alarms'][name])} false alarms, ${formatPercent(rates.misses[name])} missed`,
  );
  return { sides: {}, checks, notes };
}

export const localAreasCase: Case = {
  name: 'local-areas',
  title: 'the local detectors on 25 areas, with 5% of the rows swapped',
  run: async () => rowOf(await errorRates(drawAreas)),
};

export const localFieldCase: Case = {
  name: 'local-field',
  title: 'the local detectors on a smooth random field, with 5% of the rows swapped',
  async run(): Promise<Row> {
    const rates = await errorRates(drawField);
    return rowOf(rates, [fewerThan(rates, 'misses', 'isolation-degree')]);
  },
};
