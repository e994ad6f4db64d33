import { withDatasets } from './harness/data.js';
import { OPENBLAS, rPackage, runFarout, runPeer } from './harness/launch.js';
import { type Case, formatBytes, isMissing, speedCheck } from './harness/row.js';
import { correlationNote, maximum } from './harness/statistics.js';

interface Depths {
  readonly depths: number[];
}

const DIRECTIONS = 1000;

export const depthCase: Case = {
  name: 'depth',
  title: `projection depth of 10000 × 100, ${DIRECTIONS} directions`,
  run: () =>
    withDatasets(1, 10_000, 100, (data) => {
      const directions = `${data[0]}.directions`;
      const ours = runFarout<Depths>('depth', [...data, DIRECTIONS, directions]);
      const numpy = runPeer<Depths>(OPENBLAS, 'depth.py', [...data, directions]);
      const ddalpha = runPeer<Depths>(rPackage('ddalpha'), 'depth.R', [...data, DIRECTIONS]);
      const notes = [];
      if (!isMissing(numpy)) {
        const difference = maximum(ours.depths.map((value, row) => Math.abs(value - numpy.depths[row])));
        notes.push(`along the same directions, NumPy's depths differ by ${difference.toExponential(1)} at most`);
      }
      if (!isMissing(ddalpha))
        notes.push(correlationNote(ours.depths, ddalpha.depths, 'ddalpha, which draws its own directions,'));
      return {
        sides: { farout: ours, NumPy: numpy, ddalpha },
        checks: [speedCheck(ours, numpy, 2), speedCheck(ours, ddalpha, 10)],
        notes,
      };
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
