import { peakOf, timeOf } from './harness/launch.js';
import type { Case, Measurement, Row } from './harness/row.js';
import { median } from './harness/statistics.js';

const COMMAND = ['dist/cli.js', 'detect', 'examples/octane.csv'];
const EMPTY = ['-e', '0'];
const RUNS = 15;
const MAX_TIMES = 8;

function run(): Row {
  // The two take turns, so that a change in the machine's load falls on both.
  const rounds = Array.from({ length: RUNS }, () => [COMMAND, EMPTY].map((args) => timeOf(args)));
  const [ours, empty] = [COMMAND, EMPTY].map((args, k): Measurement => ({
    seconds: median(rounds.map((round) => round[k])),
    peakBytes: peakOf(args),
  }));
  const ratio = ours.seconds / empty.seconds;
  return {
    sides: { farout: ours, 'node -e 0': empty },
    checks: [{ figure: `time ratio ${ratio.toFixed(2)}×`, target: `at most ${MAX_TIMES}×`, met: ratio <= MAX_TIMES }],
    notes: [`medians of ${RUNS} runs`],
  };
}

export const startupCase: Case = { name: 'startup', title: `node ${COMMAND.join(' ')}, as a whole process`, run };
