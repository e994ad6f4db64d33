/** Fits on trusted rows: how well they rank new rows, and whether the false-alarm rate holds. */
import { EMBEDDINGS_FOLDER, filesIn, NO_ODDS, oddsFiles } from './harness/data.js';
import { runFarout } from './harness/launch.js';
import { type Case, type Check, formatPercent, type Row } from './harness/row.js';
import { mean } from './harness/statistics.js';
import type { NoveltyResult } from './programs/novelty.js';

const RATE = 0.05;
const RATE_RANGE = { min: 0.04, max: 0.06 };
/** They take every shape among the sets. */
const OTHER_METHODS = ['knn', 'iforest', 'ecod'];
const MIN_ODDS = { rocAuc: 0.92, averagePrecision: 0.72 };
const MIN_EMBEDDINGS_ROC_AUC = 0.8;

function resultsOf(method: string, files: readonly string[]): NoveltyResult[] {
  return runFarout<{ sets: NoveltyResult[] }>('novelty', [method, String(RATE), ...files]).sets;
}

function atLeast(label: string, figures: number[], minimum: number): Check {
  const figure = mean(figures);
  return { figure: `${label} ${figure.toFixed(4)}`, target: `at least ${minimum}`, met: figure >= minimum };
}

function rateCheck(method: string, odds: NoveltyResult[], embeddings: NoveltyResult[]): Check {
  const rateOf = (sets: NoveltyResult[]): number => mean(sets.map(({ falseAlarmRate }) => falseAlarmRate));
  const rate = rateOf([...odds, ...embeddings]);
  const parts = `ODDS ${formatPercent(rateOf(odds))}, embeddings ${formatPercent(rateOf(embeddings))}`;
  return {
    figure: `${method} flags ${formatPercent(rate)} of fresh inliers (${parts})`,
    target: `${formatPercent(RATE_RANGE.min)} to ${formatPercent(RATE_RANGE.max)}`,
    met: rate >= RATE_RANGE.min && rate <= RATE_RANGE.max,
  };
}

export const noveltyCase: Case = {
  name: 'novelty',
  title: "fits on half of each set's inliers, at a false-alarm rate of 0.05",
  run(): Row {
    const files = { odds: oddsFiles(), embeddings: filesIn(EMBEDDINGS_FOLDER) };
    if (files.odds.length === 0 || files.embeddings.length === 0) return NO_ODDS;
    const odds = resultsOf('ensemble', files.odds);
    const embeddings = resultsOf('ensemble', files.embeddings);
    const checks = [
      atLeast(
        'ODDS: mean ROC AUC',
        odds.map(({ rocAuc }) => rocAuc),
        MIN_ODDS.rocAuc,
      ),
      atLeast(
        'ODDS: mean average precision',
        odds.map((set) => set.averagePrecision),
        MIN_ODDS.averagePrecision,
      ),
      atLeast(
        'embeddings: mean ROC AUC',
        embeddings.map(({ rocAuc }) => rocAuc),
        MIN_EMBEDDINGS_ROC_AUC,
      ),
      rateCheck('ensemble', odds, embeddings),
      ...OTHER_METHODS.map((method) =>
        rateCheck(method, resultsOf(method, files.odds), resultsOf(method, files.embeddings)),
      ),
    ];
    return { sides: {}, checks, notes: [`${odds.length} ODDS sets and ${embeddings.length} sets of embeddings`] };
  },
};
