import { availableParallelism } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import { withDatasets } from './harness/data.js';
import { RRCOV, runFarout, runPeer } from './harness/launch.js';
import { mrcdAgreement, type MrcdFits } from './harness/mrcd-agreement.js';
import { isMissing, speedCheck, type Case } from './harness/row.js';

const FITS = 200;
const ROWS = 256;
const COLUMNS = 20;
const WORK = `${FITS} MRCD fits of ${ROWS} × ${COLUMNS}`;

export const mrcdBatchCase: Case = {
  name: 'mrcd-batch',
  title: `${WORK}, against a plain loop`,
  run: () =>
    withDatasets(FITS, ROWS, COLUMNS, (data) => {
      const cores = availableParallelism();
      const ours = runFarout<MrcdFits>('mrcd', data);
      const loop = runPeer<MrcdFits>(RRCOV, 'mrcd.R', [...data, 1]);
      // One BLAS thread each, or the forks would fight over the cores.
      const forked = runPeer<MrcdFits>(RRCOV, 'mrcd.R', [...data, cores], { OPENBLAS_NUM_THREADS: '1' });
      const forkNotes = isMissing(forked)
        ? []
        : [
            `speed ratio ${(forked.seconds / ours.seconds).toFixed(2)}× against mclapply, whose peak is its largest process`,
          ];
      return {
        sides: { 'farout mrcdBatch': ours, 'rrcov in a loop': loop, [`rrcov in mclapply, ${cores} cores`]: forked },
        checks: [speedCheck(ours, loop, 20)],
        notes: [...forkNotes, ...mrcdAgreement(ours, loop)],
      };
    }),
};

export const threadsCase: Case = {
  name: 'threads',
  title: `${WORK}, on two threads against one`,
  run: () =>
    withDatasets(FITS, ROWS, COLUMNS, (data) => {
      const [two, one] = [2, 1].map((threads) => runFarout<MrcdFits>('mrcd', [...data, threads]));
      const same = isDeepStrictEqual(two.fits, one.fits);
      const figure = `subsets, rho and distances ${same ? 'are identical' : 'differ'}`;
      return {
        sides: { 'two threads': two, 'one thread': one },
        checks: [speedCheck(two, one, 1.7), { figure, target: 'identical', met: same }],
        notes: [],
      };
    }),
};
