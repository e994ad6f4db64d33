import { withDatasets } from './harness/data.js';
import { rPackage, runFarout, runPeer, SCIKIT_LEARN } from './harness/launch.js';
import { type Case, isMissing, type Measurement, type Missing, speedCheck } from './harness/row.js';

interface Fit {
  readonly logDet: number;
  readonly subset: number[];
}

type Peer = (data: string[]) => (Measurement & Fit) | Missing;

function mcdCase(
  name: string,
  method: string,
  [rows, columns]: number[],
  peerName: string,
  peer: Peer,
  target: number,
): Case {
  return {
    name,
    title: `${method} of ${rows} × ${columns}`,
    run: () =>
      withDatasets(1, rows, columns, (data) => {
        const ours = runFarout<Fit>('estimate', [...data, method]);
        const theirs = peer(data);
        const row = {
          sides: { farout: ours, [peerName]: theirs },
          checks: [speedCheck(ours, theirs, target)],
          notes: [] as string[],
        };
        if (isMissing(theirs)) return row;
        const inOurs = new Set(ours.subset);
        const outliers = (fit: Fit): number => fit.subset.filter((index) => index % 10 === 9).length;
        row.notes.push(
          `${theirs.subset.filter((index) => inOurs.has(index)).length} of the peer's ${theirs.subset.length} subset rows are in ours`,
        );
        row.notes.push(`outliers in the subset: ${outliers(ours)} against ${outliers(theirs)}`);
        const figure = `objective ${ours.logDet.toFixed(4)} against ${theirs.logDet.toFixed(4)}`;
        if (method === 'mcd') row.checks.push({ figure, target: 'no worse', met: ours.logDet <= theirs.logDet + 1e-9 });
        else if (method === 'detmcd') row.notes.push(figure);
        return row;
      }),
  };
}

const robustbase =
  (method: string): Peer =>
  (data) =>
    runPeer<Fit>(rPackage('robustbase'), 'mcd.R', [...data, method]);

export const mcdCases: readonly Case[] = [
  mcdCase('mcd-long', 'mcd', [100_000, 20], 'robustbase covMcd', robustbase('mcd'), 3),
  mcdCase('mcd-wide', 'mcd', [2000, 100], 'MinCovDet', (data) => runPeer<Fit>(SCIKIT_LEARN, 'mcd.py', data), 5),
  mcdCase('detmcd', 'detmcd', [2000, 100], 'robustbase covMcd', robustbase('detmcd'), 5),
  mcdCase('fdb', 'fdb', [2000, 200], 'our detmcd', (data) => runFarout<Fit>('estimate', [...data, 'detmcd']), 3),
];
