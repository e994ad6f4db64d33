import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { rankCorrelation } from '../src/core/metrics.js';
import { ODDS_FOLDER } from './harness/data.js';
import { RRCOV, runFarout, runPeer } from './harness/launch.js';
import { type Case, isMissing, type Row, speedCheck } from './harness/row.js';

const FILE = resolve(ODDS_FOLDER, '../spatial/gemas.csv');

export const localCase: Case = {
  name: 'local-mrcd',
  title: 'one MRCD for each of the 2108 neighbourhoods of GEMAS',
  run(): Row {
    if (!existsSync(FILE))
      return {
        sides: {},
        checks: [{ figure: 'no data', target: '20×' }],
        notes: ['Set FAROUT_DATA to the folder that holds spatial/gemas.csv.'],
      };
    const ours = runFarout<{ scores: number[] }>('local', [FILE]);
    const theirs = runPeer<{ scores: number[] }>(RRCOV, 'local.R', [FILE]);
    const both = isMissing(theirs)
      ? []
      : ours.scores.map((score, i) => [score, theirs.scores[i]]).filter(([, peer]) => peer !== null);
    const [own, peer] = [0, 1].map((side) => Float64Array.from(both, (pair) => pair[side]));
    const close = both.filter(([a, b]) => Math.abs(a / b - 1) < 0.01).length;
    const notes =
      both.length === 0
        ? []
        : [
            `of the peer's ${both.length} scores, ${close} are within 1%; rank correlation ${rankCorrelation(own, peer).toFixed(4)}`,
          ];
    return { sides: { farout: ours, 'rrcov in a loop': theirs }, checks: [speedCheck(ours, theirs, 20)], notes };
  },
};
