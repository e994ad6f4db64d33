import { comparisonRow, runOnPaths, withChecks } from './harness/comparison.js';
import { withDatasets } from './harness/data.js';
import { RRCOV, runFarout, runPeer } from './harness/launch.js';
import { mrcdAgreement, type MrcdFits } from './harness/mrcd-agreement.js';
import { type Case, type Check, formatPercent, isMissing, type Measurement, type Missing } from './harness/row.js';
import { type Fit, subsetAgreement } from './mcd.js';

/** As multiples of the peer's speed. */
const MIN_SPEED = { rrcov: 80, baseline: 8 } as const;
const BASELINE = 'commit ddb27d9';
const LARGE_ROWS = 5000;
const LARGE_COLUMNS = 768;
/** A faster search may end in another subset, but its objective must be within this share of the baseline's. */
const MAX_OBJECTIVE_GAP = 0.001;

export function mrcdCase(name: string, rows: number, columns: number): Case {
  return {
    name,
    title: `one MRCD fit of ${rows} × ${columns}`,
    run: () =>
      withDatasets(1, rows, columns, (data) => {
        const ours = runOnPaths<MrcdFits>('mrcd', data);
        const theirs = runPeer<MrcdFits>(RRCOV, 'mrcd.R', [...data, 1]);
        const agreement = mrcdAgreement(ours.chosen, theirs);
        return comparisonRow({ ours, peerName: 'rrcov CovMrcd', theirs, target: MIN_SPEED.rrcov, agreement });
      }),
  };
}

function runBaseline(data: readonly string[]): (Measurement & Fit) | Missing {
  const checkout = process.env.FAROUT_BASELINE;
  if (!checkout) return { missing: `not found (set FAROUT_BASELINE to a built checkout of ${BASELINE})` };
  return runFarout<Fit>('baseline-mrcd', [...data, checkout]);
}

/** The objective is det^(1/p). */
function objectiveCheck(ours: Fit, theirs: Fit): Check {
  const gap = Math.expm1((ours.logDet - theirs.logDet) / LARGE_COLUMNS);
  return {
    figure: `the objective differs by ${formatPercent(gap, 4)}`,
    target: `within ${formatPercent(MAX_OBJECTIVE_GAP)}`,
    met: Math.abs(gap) <= MAX_OBJECTIVE_GAP,
  };
}

export const largeMrcdCase: Case = {
  name: 'mrcd-large',
  title: `one MRCD fit of ${LARGE_ROWS} × ${LARGE_COLUMNS}`,
  run: () =>
    withDatasets(1, LARGE_ROWS, LARGE_COLUMNS, (data) => {
      const ours = runOnPaths<Fit>('estimate', [...data, 'mrcd']);
      const theirs = runBaseline(data);
      const agreement = isMissing(theirs) ? [] : subsetAgreement(ours.chosen, theirs);
      const row = comparisonRow({ ours, peerName: BASELINE, theirs, target: MIN_SPEED.baseline, agreement });
      return isMissing(theirs) ? row : withChecks(row, [objectiveCheck(ours.chosen, theirs)]);
    }),
};
