import { comparisonRow, runOnPaths, withCommand } from './harness/comparison.js';
import { asNpy, withDatasets } from './harness/data.js';
import { NUMPY, rPackage, runFarout, runPeer } from './harness/launch.js';
import { type Case, formatBytes, isMissing } from './harness/row.js';
import { correlationNote, maximum } from './harness/statistics.js';

interface Depths {
  readonly depths: number[];
}

const ROWS = 10_000;
const DIRECTIONS = 1000;
const TITLE = `projection depth of ${ROWS} × 100, ${DIRECTIONS} directions`;
/** As multiples of the peer's speed. */
const MIN_SPEED = { warm: 5, command: 2, ddalpha: 10 } as const;

export const depthCase: Case = {
  name: 'depth',
  title: TITLE,
  run: () =>
    withDatasets(1, ROWS, 100, (data) => {
      const directions = `${data[0]}.directions`;
      const ours = runOnPaths<Depths>('depth', [...data, DIRECTIONS, directions]);
      const theirs = runPeer<Depths>(NUMPY, 'depth.py', [...data, directions]);
      const agreement = [];
      if (!isMissing(theirs)) {
        const difference = maximum(ours.chosen.depths.map((value, row) => Math.abs(value - theirs.depths[row])));
        agreement.push(`along the same directions, NumPy's depths differ by ${difference.toExponential(1)} at most`);
      }
      const row = comparisonRow({ ours, peerName: 'NumPy', theirs, target: MIN_SPEED.warm, agreement });
      const command = ['detect', asNpy(data), '--method', 'depth', '--param', `directions=${DIRECTIONS}`];
      return withCommand(row, command, theirs, MIN_SPEED.command);
    }),
};

export const depthDdalphaCase: Case = {
  name: 'depth-ddalpha',
  title: TITLE,
  run: () =>
    withDatasets(1, ROWS, 100, (data) => {
      const ours = runOnPaths<Depths>('depth', [...data, DIRECTIONS, `${data[0]}.directions`]);
      const theirs = runPeer<Depths>(rPackage('ddalpha'), 'depth.R', [...data, DIRECTIONS]);
      const agreement = isMissing(theirs)
        ? []
        : [correlationNote(ours.chosen.depths, theirs.depths, 'ddalpha, which draws its own directions,')];
      return comparisonRow({ ours, peerName: 'ddalpha', theirs, target: MIN_SPEED.ddalpha, agreement });
    }),
};

export const depthMemoryCase: Case = {
  name: 'memory-depth',
  title: 'peak memory of projection depth on 1000000 × 20',
  run: () =>
    withDatasets(1, 1_000_000, 20, (data) => {
      const ours = runFarout('depth', [...data, DIRECTIONS]);
      const most = 160e6 + 500e6;
      const check = {
        figure: `peak ${formatBytes(ours.peakBytes)}`,
        target: `under ${formatBytes(most)}`,
        met: (ours.peakBytes ?? Infinity) < most,
      };
      return { sides: { farout: ours }, checks: [check], notes: [] };
    }),
};
