/** How often FAST-MCD reaches the best objective that robustbase finds on the classic tables. */
import { readFileSync } from 'node:fs';
import { estimate } from '../../src/index.js';
import type { Case, Check, Row } from '../harness/row.js';

const FIXTURES = 'test/fixtures';
const SEEDS = 10;
/** Every seed must come this near. */
const TOLERANCE = 0.01;
/** Nearer than this, it is the same subset. */
const ROUNDING = 1e-6;

interface Reference {
  readonly columns: readonly string[];
  readonly logDet: number;
}

function classicRows(name: string, columns: number): number[][] {
  const [, ...lines] = readFileSync(`${FIXTURES}/classic/${name}.csv`, 'utf8').trim().split('\n');
  return lines.map((line) => line.split(',').slice(0, columns).map(Number));
}

async function check(name: string, reference: Reference): Promise<Check> {
  const rows = classicRows(name, reference.columns.length);
  const excesses: number[] = [];
  for (let seed = 1; seed <= SEEDS; seed++) {
    const { logDet } = await estimate(rows, { method: 'mcd', seed, threads: 1 });
    excesses.push(logDet - reference.logDet);
  }
  const exact = excesses.filter((excess) => excess < ROUNDING).length;
  const worst = Math.max(...excesses);
  return {
    figure: `${name}: ${exact} of ${SEEDS} seeds reach it, the worst is ${worst.toFixed(4)} above`,
    target: `within ${TOLERANCE}`,
    met: worst < TOLERANCE,
  };
}

async function run(): Promise<Row> {
  const references: Record<string, Reference> = JSON.parse(readFileSync(`${FIXTURES}/reference/mcd.json`, 'utf8'));
  const checks: Check[] = [];
  for (const [name, reference] of Object.entries(references)) checks.push(await check(name, reference));
  return { sides: {}, checks, notes: [] };
}

export const mcdSeedsCase: Case = {
  name: 'mcd-seeds',
  title: "FAST-MCD's objective over seeds, against robustbase's best",
  run,
};
