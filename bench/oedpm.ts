import { flagMetrics } from '../src/core/metrics.js';
import { detect, readTable } from '../src/index.js';
import { comparisonRow, runOnPaths } from './harness/comparison.js';
import { NO_ODDS, oddsFiles } from './harness/data.js';
import { runPeer, SCIKIT_LEARN } from './harness/launch.js';
import { type Case, type Check, isMissing } from './harness/row.js';
import { mean } from './harness/statistics.js';

interface Flags {
  readonly f1: number;
  readonly outliers: number[];
}

/** As a multiple of scikit-learn's speed. */
const MIN_SPEED = 10;

export function oedpmCase(set: string): Case {
  return {
    name: `oedpm-${set}`,
    title: `OEDPM with 100 members on ${set}`,
    run() {
      const file = oddsFiles().find((path) => path.endsWith(`${set}.npz`));
      if (!file) return NO_ODDS;
      const ours = runOnPaths<Flags>('oedpm', [file]);
      const theirs = runPeer<Flags>(SCIKIT_LEARN, 'oedpm.py', [file]);
      const flagged = new Set(ours.chosen.outliers);
      const agreement = isMissing(theirs)
        ? []
        : [
            `F1 ${ours.chosen.f1.toFixed(3)} against ${theirs.f1.toFixed(3)}; ${theirs.outliers.filter((row) => flagged.has(row)).length} of the peer's ${theirs.outliers.length} flags are among our ${flagged.size}`,
          ];
      const peerName = 'BayesianGaussianMixture, all cores';
      return comparisonRow({ ours, peerName, theirs, target: MIN_SPEED, agreement });
    },
  };
}

export const oedpmAccuracyCase: Case = {
  name: 'oedpm-f1',
  title: "OEDPM's mean F1 on the ODDS sets",
  async run() {
    const tables = await Promise.all(oddsFiles().map((file) => readTable(file)));
    if (tables.length === 0) return NO_ODDS;
    const checks: Check[] = [];
    for (const [threshold, least] of [
      [0.1, 0.285],
      [0.2, 0.3],
      ['iqr', 0.24],
    ] as const) {
      const figures: number[] = [];
      for (const table of tables) {
        const { scores, cutoff } = await detect(table, { method: 'oedpm', threshold });
        figures.push(flagMetrics(scores, table.labels as Uint8Array, cutoff).f1);
      }
      checks.push({
        figure: `threshold ${threshold}: ${mean(figures).toFixed(3)}`,
        target: `at least ${least}`,
        met: mean(figures) >= least,
      });
    }
    return { sides: {}, checks, notes: [] };
  },
};
