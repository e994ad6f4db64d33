/** The default method on tables that were chosen by a rule: the data frames that come with R. */
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { rPackage, runFarout, runPeer } from './harness/launch.js';
import { type Case, type Check, formatPercent, isMissing, type Row } from './harness/row.js';
import { mean } from './harness/statistics.js';

/** What programs/real-tables.ts prints for each file. */
export interface TableResult {
  readonly name: string;
  /** The columns that the reader refused. */
  readonly excluded: readonly string[];
  /** Of the rows of the unspoilt table. */
  readonly flaggedShare: number;
  /** Of the slipped decimal points. Absent where no slip takes a cell out of its column's range. */
  readonly foundShare?: number;
  readonly refusal?: string;
}

/** The targets are for these packages. */
const MAIN_PACKAGES = ['datasets', 'MASS'];
/** These have no target: many of robustbase's tables were published for their outliers. */
const OTHER_PACKAGES = ['survival', 'boot', 'robustbase'];
/** Real tables have some real outliers, but few. */
const MAX_FLAGGED_SHARE = 0.04;
/** Not every slip can be found: some land just outside a long tail. */
const MIN_FOUND_SHARE = 0.8;
/** As many as fit on a line. */
const WORST_SHOWN = 6;

interface Share {
  readonly name: string;
  readonly share: number;
}

const flaggedShares = (tables: readonly TableResult[]): Share[] =>
  tables.map(({ name, flaggedShare }) => ({ name, share: flaggedShare }));

const foundShares = (tables: readonly TableResult[]): Share[] =>
  tables.flatMap(({ name, foundShare }) => (foundShare === undefined ? [] : [{ name, share: foundShare }]));

function checksOf(tables: readonly TableResult[]): Check[] {
  const spoilt = foundShares(tables);
  const flagged = mean(flaggedShares(tables).map(({ share }) => share));
  const found = mean(spoilt.map(({ share }) => share));
  return [
    {
      figure: `${formatPercent(flagged)} of rows flagged, over ${tables.length} tables`,
      target: `at most ${formatPercent(MAX_FLAGGED_SHARE)}`,
      met: flagged <= MAX_FLAGGED_SHARE,
    },
    {
      figure: `${formatPercent(found)} of slipped decimal points in the top five, over ${spoilt.length} tables`,
      target: `at least ${formatPercent(MIN_FOUND_SHARE)}`,
      met: found >= MIN_FOUND_SHARE,
    },
  ];
}

function listWorst(worstFirst: readonly Share[]): string {
  return worstFirst
    .slice(0, WORST_SHOWN)
    .map(({ name, share }) => `${name} ${formatPercent(share)}`)
    .join(', ');
}

function worstTables(tables: readonly TableResult[]): string[] {
  const refused = tables.filter(({ refusal }) => refusal !== undefined);
  const trimmed = tables.filter(({ excluded }) => excluded.length > 0);
  return [
    `most flagged: ${listWorst(flaggedShares(tables).sort((a, b) => b.share - a.share))}`,
    `fewest slips found: ${listWorst(foundShares(tables).sort((a, b) => a.share - b.share))}`,
    ...trimmed.map(({ name, excluded }) => `${name} was read without ${excluded.join(', ')}, as the reader advised`),
    ...refused.map(({ name, refusal }) => `${name} was refused, and counts as all flagged and none found: ${refusal}`),
  ];
}

function evaluate(folder: string, packages: readonly string[]): TableResult[] {
  const files = packages.flatMap((name) => readdirSync(join(folder, name)).map((file) => join(folder, name, file)));
  return runFarout<{ tables: TableResult[] }>('real-tables', files.sort()).tables;
}

function otherNotes(folder: string, installed: readonly string[]): string[] {
  const packages = OTHER_PACKAGES.filter((name) => installed.includes(name));
  if (packages.length === 0) return [`none of ${OTHER_PACKAGES.join(', ')} is installed`];
  const tables = evaluate(folder, packages);
  const lines = [...checksOf(tables).map(({ figure }) => figure), ...worstTables(tables)];
  return [`${packages.join(', ')}, with no target:`, ...lines.map((line) => `  ${line}`)];
}

function runIn(folder: string): Row {
  const args = [folder, ...MAIN_PACKAGES, ...OTHER_PACKAGES];
  const written = runPeer<{ packages: string[] }>(rPackage('MASS'), 'real_tables.R', args);
  if (isMissing(written))
    return { sides: { R: written }, checks: [{ figure: 'no tables', target: 'flags and slips' }], notes: [] };
  const tables = evaluate(folder, MAIN_PACKAGES);
  return {
    sides: {},
    checks: checksOf(tables),
    notes: [...worstTables(tables), ...otherNotes(folder, written.packages)],
  };
}

export const realTablesCase: Case = {
  name: 'real-tables',
  title: "the default method on the data frames of R's datasets and MASS",
  run(): Row {
    const folder = mkdtempSync(join(tmpdir(), 'farout-bench-'));
    try {
      return runIn(folder);
    } finally {
      rmSync(folder, { recursive: true });
    }
  },
};
