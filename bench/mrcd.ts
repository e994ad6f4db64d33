import { withDatasets } from './harness/data.js';
import { RRCOV, runFarout, runPeer } from './harness/launch.js';
import { mrcdAgreement, type MrcdFits } from './harness/mrcd-agreement.js';
import { speedCheck, type Case } from './harness/row.js';

export function mrcdCase(name: string, rows: number, columns: number): Case {
  return {
    name,
    title: `one MRCD fit of ${rows} × ${columns}`,
    run: () =>
      withDatasets(1, rows, columns, (data) => {
        const ours = runFarout<MrcdFits>('mrcd', data);
        const theirs = runPeer<MrcdFits>(RRCOV, 'mrcd.R', [...data, 1]);
        return {
          sides: { farout: ours, 'rrcov CovMrcd': theirs },
          checks: [speedCheck(ours, theirs, 15)],
          notes: mrcdAgreement(ours, theirs),
        };
      }),
  };
}
