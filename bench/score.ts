import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { readDatasets, withDatasets } from './harness/data.js';
import { execute, OPENBLAS, PANDAS, peakOf, runFarout, runPeer, timeOf } from './harness/launch.js';
import { type Case, formatBytes, isMissing, type Measurement, speedCheck } from './harness/row.js';
import { maximum } from './harness/statistics.js';

export const scoreCase: Case = {
  name: 'score',
  title: 'scoring 1000000 × 100 in memory with an MCD model',
  run: () =>
    withDatasets(1, 1_000_000, 100, (data) => {
      const args = [...data, `${data[0]}.json`];
      const ours = runFarout<{ some: number[] }>('score', args);
      const [numpy, sklearn] = ['numpy', 'sklearn'].map((peer) =>
        runPeer<{ some: number[] }>(OPENBLAS, 'score.py', [...args, peer]),
      );
      const errors = [numpy, sklearn].flatMap((peer) =>
        isMissing(peer) ? [] : peer.some.map((value, i) => Math.abs(ours.some[i] / value - 1)),
      );
      return {
        sides: { farout: ours, 'blocked NumPy': numpy, 'scikit-learn': sklearn },
        checks: [speedCheck(ours, numpy, 1), speedCheck(ours, sklearn, 3)],
        notes: errors.length > 0 ? [`distances differ by a share of ${maximum(errors).toExponential(1)} at most`] : [],
      };
    }),
};

/** The file holds this many cells ten times, and for the memory check a hundred times. */
const PART_CELLS = 2_000_000;

/** `digits` is the significant digits of each number in the file. */
export function scoreFileCase(
  name: string,
  method: string,
  columns: number,
  digits: number,
  grown: boolean = false,
): Case {
  const rows = PART_CELLS / columns;
  return {
    name,
    title: `farout score on a CSV file of ${10 * rows} × ${columns} with ${digits} digits, as a whole process`,
    run: () =>
      withDatasets(1, rows, columns, (data) => {
        const cells = Array.from(
          readDatasets(data)[0].data,
          (cell, i) => cell.toPrecision(digits) + (i % columns === columns - 1 ? '\n' : ','),
        );
        const [file, model, output] = ['csv', 'model', 'out'].map((kind) => `${data[0]}.${kind}`);
        const part = cells.join('');
        const grow = (parts: number): void => Array.from({ length: parts }).forEach(() => appendFileSync(file, part));
        writeFileSync(file, `${Array.from({ length: columns }, (_, j) => `c${j}`)}\n${part}`);
        execute(process.execPath, [
          'dist/cli.js',
          'detect',
          file,
          '--method',
          method,
          '--save',
          model,
          '--output',
          output,
        ]);
        const command = ['dist/cli.js', 'score', model, file, '--output', output];
        grow(9);
        const ours: Measurement = {
          seconds: Math.min(...[1, 2, 3].map(() => timeOf(command))),
          peakBytes: peakOf(command),
        };
        const lines = readFileSync(output, 'latin1').split('\n').length - 2;
        const pandas = runPeer<{ rows: number }>(PANDAS, 'read_csv.py', [file]);
        const checks = [
          speedCheck(ours, pandas, 1),
          {
            figure: `peak ${formatBytes(ours.peakBytes)}`,
            target: 'under 400 MB',
            met: (ours.peakBytes ?? Infinity) < 400e6,
          },
        ];
        if (grown) {
          grow(90);
          const growth = peakOf(command) / (ours.peakBytes ?? NaN);
          checks.push({
            figure: `peak ${growth.toFixed(2)}× at ten times the rows`,
            target: 'at most 1.2×',
            met: growth <= 1.2,
          });
        }
        return {
          sides: { [`farout score, ${method}`]: ours, 'pandas read_csv': pandas },
          checks,
          notes: [`${lines} rows scored`],
        };
      }),
  };
}
