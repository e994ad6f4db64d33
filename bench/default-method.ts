import { basename } from 'node:path';
import { NO_ODDS, oddsFiles } from './harness/data.js';
import { runFarout, runPeer, SCIKIT_LEARN } from './harness/launch.js';
import { isMissing, speedCheck, type Case, type Check, type Row } from './harness/row.js';
import { mean } from './harness/statistics.js';

/** What programs/odds.ts and peers/isolation_forest.py print for each file. */
export interface SetResult {
  readonly seconds: number;
  readonly rocAuc: number;
  readonly averagePrecision: number;
}

/** The accuracy targets are means over this many sets. */
const SETS = 25;
const METRICS = [
  { key: 'rocAuc', label: 'mean ROC AUC', least: 0.86 },
  { key: 'averagePrecision', label: 'mean average precision', least: 0.48 },
] as const;

function run(): Row {
  const files = oddsFiles();
  if (files.length === 0) return NO_ODDS;
  const names = files.map((file) => basename(file));
  const ours = runFarout<{ sets: SetResult[] }>('odds', files);
  const theirs = runPeer<{ sets: SetResult[] }>(SCIKIT_LEARN, 'isolation_forest.py', files);
  const peerSets = isMissing(theirs) ? undefined : theirs.sets;

  const accuracy = METRICS.map(({ key, label, least }): Check => {
    const average = (sets: SetResult[]): number => mean(sets.map((set) => set[key]));
    const against = peerSets ? ` against ${average(peerSets).toFixed(4)}` : '';
    const figure = `${label} ${average(ours.sets).toFixed(4)}${against}`;
    return {
      figure,
      target: `at least ${least}`,
      met: names.length === SETS ? average(ours.sets) >= least : undefined,
    };
  });
  const cells = (set?: SetResult): string =>
    set ? [set.seconds, set.rocAuc, set.averagePrecision].map((x) => x.toFixed(3).padStart(8)).join('') : '';
  return {
    sides: { 'farout detect': ours, IsolationForest: theirs },
    checks: [speedCheck(ours, theirs, 1), ...accuracy],
    notes: [
      `${names.length} of ${SETS} sets; seconds, ROC AUC and average precision of farout, then of IsolationForest:`,
      ...names.map((name, k) => `  ${name.padEnd(16)}${cells(ours.sets[k])}  ${cells(peerSets?.[k])}`.trimEnd()),
    ],
  };
}

export const defaultMethodCase: Case = {
  name: 'odds',
  title: 'the default method, fit and score, on the ODDS sets',
  run,
};
