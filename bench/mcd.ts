import { comparisonRow, runOnPaths, withChecks, withCommand } from './harness/comparison.js';
import { asNpy, isPlanted, withDatasets } from './harness/data.js';
import { rPackage, runFarout, runPeer, SCIKIT_LEARN } from './harness/launch.js';
import { type Case, type Check, isMissing, type Measurement, type Missing } from './harness/row.js';

/** What programs/estimate.ts and its peers print. */
export interface Fit {
  readonly logDet: number;
  readonly subset: number[];
}

type Peer = (data: string[]) => (Measurement & Fit) | Missing;

/** As multiples of the peer's speed. */
interface Targets {
  readonly warm: number;
  readonly command?: number;
}

export function subsetAgreement(ours: Fit, theirs: Fit): string[] {
  const inOurs = new Set(ours.subset);
  const shared = theirs.subset.filter((index) => inOurs.has(index)).length;
  const outliers = (fit: Fit): number => fit.subset.filter(isPlanted).length;
  return [
    `${shared} of the peer's ${theirs.subset.length} subset rows are in ours`,
    `outliers in the subset: ${outliers(ours)} against ${outliers(theirs)}`,
  ];
}

function mcdCase(
  name: string,
  method: string,
  [rows, columns]: number[],
  peerName: string,
  peer: Peer,
  targets: Targets,
): Case {
  return {
    name,
    title: `${method} of ${rows} × ${columns}`,
    run: () =>
      withDatasets(1, rows, columns, (data) => {
        const ours = runOnPaths<Fit>('estimate', [...data, method]);
        const theirs = peer(data);
        const agreement: string[] = [];
        const checks: Check[] = [];
        if (!isMissing(theirs)) {
          const { logDet } = ours.chosen;
          agreement.push(...subsetAgreement(ours.chosen, theirs));
          const figure = `objective ${logDet.toFixed(4)} against ${theirs.logDet.toFixed(4)}`;
          if (method === 'mcd') checks.push({ figure, target: 'no worse', met: logDet <= theirs.logDet + 1e-9 });
          else if (method === 'detmcd') agreement.push(figure);
        }
        const row = withChecks(comparisonRow({ ours, peerName, theirs, target: targets.warm, agreement }), checks);
        if (targets.command === undefined) return row;
        return withCommand(row, ['estimate', asNpy(data), '--method', method], theirs, targets.command);
      }),
  };
}

const robustbase =
  (method: string): Peer =>
  (data) =>
    runPeer<Fit>(rPackage('robustbase'), 'mcd.R', [...data, method]);

export const mcdCases: readonly Case[] = [
  mcdCase('mcd-long', 'mcd', [100_000, 20], 'robustbase covMcd', robustbase('mcd'), { warm: 6, command: 3 }),
  mcdCase('mcd-wide', 'mcd', [2000, 100], 'MinCovDet', (data) => runPeer<Fit>(SCIKIT_LEARN, 'mcd.py', data), {
    warm: 5,
  }),
  mcdCase('detmcd', 'detmcd', [2000, 100], 'robustbase covMcd', robustbase('detmcd'), { warm: 5 }),
  mcdCase('fdb', 'fdb', [2000, 200], 'our detmcd', (data) => runFarout<Fit>('estimate', [...data, 'detmcd']), {
    warm: 3,
  }),
];
