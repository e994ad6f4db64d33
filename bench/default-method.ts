/** The default method on labelled sets. */
import { basename } from 'node:path';
import { EMBEDDINGS_FOLDER, filesIn, NO_EMBEDDINGS, NO_ODDS, oddsFiles } from './harness/data.js';
import { runFarout, runPeer, SCIKIT_LEARN } from './harness/launch.js';
import { formatPercent, isMissing, speedCheck, type Case, type Check, type Row } from './harness/row.js';
import { mean } from './harness/statistics.js';

/** What peers/isolation_forest.py prints for each file. */
interface Ranking {
  readonly seconds: number;
  readonly rocAuc: number;
  readonly averagePrecision: number;
}

/** What programs/odds.ts prints for each file. */
export interface SetResult extends Ranking {
  readonly f1: number;
  readonly falseAlarmRate: number;
}

/** The accuracy targets are means over this many sets. */
const ODDS_SETS = 25;
const EMBEDDING_SETS = 15;

const ODDS_RANKING_TARGETS = [
  { key: 'rocAuc', label: 'mean ROC AUC', minimum: 0.86 },
  { key: 'averagePrecision', label: 'mean average precision', minimum: 0.49 },
] as const;
const MIN_ODDS_F1 = 0.28;
const MAX_ODDS_FALSE_ALARM_RATE = 0.035;
/** As a multiple of IsolationForest's speed. */
const MIN_ODDS_SPEED = 8;
const MIN_EMBEDDINGS_ROC_AUC = 0.79;

function meanOf<Key extends string>(sets: readonly Record<Key, number>[], key: Key): number {
  return mean(sets.map((set) => set[key]));
}

/** A mean over some of the sets says nothing about a target for all of them. */
function unchecked({ figure, target }: Check): Check {
  return { figure, target };
}

function cells(figures: readonly number[]): string {
  return figures.map((figure) => figure.toFixed(3).padStart(8)).join('');
}

function rankingCells(set: Ranking | undefined): string {
  return set ? cells([set.seconds, set.rocAuc, set.averagePrecision]) : '';
}

function setLine(file: string, set: SetResult): string {
  return `  ${basename(file).padEnd(16)}${rankingCells(set)}${cells([set.f1, set.falseAlarmRate])}`;
}

function rankingChecks(sets: readonly Ranking[], peerSets: readonly Ranking[] | undefined): Check[] {
  return ODDS_RANKING_TARGETS.map(({ key, label, minimum }) => {
    const against = peerSets ? ` against ${meanOf(peerSets, key).toFixed(4)}` : '';
    return {
      figure: `${label} ${meanOf(sets, key).toFixed(4)}${against}`,
      target: `at least ${minimum}`,
      met: meanOf(sets, key) >= minimum,
    };
  });
}

function flagChecks(sets: readonly SetResult[]): Check[] {
  const f1 = meanOf(sets, 'f1');
  const falseAlarmRate = meanOf(sets, 'falseAlarmRate');
  return [
    { figure: `mean F1 of the flags ${f1.toFixed(4)}`, target: `at least ${MIN_ODDS_F1}`, met: f1 >= MIN_ODDS_F1 },
    {
      figure: `mean false-alarm rate ${formatPercent(falseAlarmRate, 2)}`,
      target: `at most ${formatPercent(MAX_ODDS_FALSE_ALARM_RATE)}`,
      met: falseAlarmRate <= MAX_ODDS_FALSE_ALARM_RATE,
    },
  ];
}

function runOdds(): Row {
  const files = oddsFiles();
  if (files.length === 0) return NO_ODDS;
  const ours = runFarout<{ sets: SetResult[] }>('odds', files);
  const theirs = runPeer<{ sets: Ranking[] }>(SCIKIT_LEARN, 'isolation_forest.py', files);
  const peerSets = isMissing(theirs) ? undefined : theirs.sets;
  const accuracy = [...rankingChecks(ours.sets, peerSets), ...flagChecks(ours.sets)];
  return {
    sides: { 'farout detect': ours, IsolationForest: theirs },
    checks: [
      speedCheck(ours, theirs, MIN_ODDS_SPEED),
      ...(files.length === ODDS_SETS ? accuracy : accuracy.map(unchecked)),
    ],
    notes: [
      `${files.length} of ${ODDS_SETS} sets; farout's seconds, ROC AUC, average precision, F1 and false-alarm rate, then IsolationForest's first three:`,
      ...files.map((file, k) => `${setLine(file, ours.sets[k])}  ${rankingCells(peerSets?.[k])}`.trimEnd()),
    ],
  };
}

function runEmbeddings(): Row {
  const files = filesIn(EMBEDDINGS_FOLDER);
  if (files.length === 0) return NO_EMBEDDINGS;
  const ours = runFarout<{ sets: SetResult[] }>('odds', files);
  const rocAuc = meanOf(ours.sets, 'rocAuc');
  const check = {
    figure: `mean ROC AUC ${rocAuc.toFixed(4)}`,
    target: `at least ${MIN_EMBEDDINGS_ROC_AUC}`,
    met: rocAuc >= MIN_EMBEDDINGS_ROC_AUC,
  };
  return {
    sides: { 'farout detect': ours },
    checks: [files.length === EMBEDDING_SETS ? check : unchecked(check)],
    notes: [
      `${files.length} of ${EMBEDDING_SETS} sets; seconds, ROC AUC, average precision, F1 and false-alarm rate:`,
      ...files.map((file, k) => setLine(file, ours.sets[k])),
    ],
  };
}

export const defaultMethodCase: Case = {
  name: 'odds',
  title: 'the default method, fit and score, on the ODDS sets',
  run: runOdds,
};

export const embeddingsCase: Case = {
  name: 'embeddings',
  title: 'the default method on ResNet-18 embeddings of the MVTec AD images',
  run: runEmbeddings,
};
