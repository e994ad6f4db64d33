import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { commandOnPaths, comparisonRow, runOnPaths, withChecks } from './harness/comparison.js';
import { firstRows, readDatasets, withDatasets } from './harness/data.js';
import { execute, fastestInTrial, NUMPY, PANDAS, peakOf, runPeer, SCIKIT_LEARN } from './harness/launch.js';
import { type Case, formatBytes, isMissing } from './harness/row.js';
import { relativeGap } from './harness/statistics.js';

/** The distance of one row in a thousand. */
interface Distances {
  readonly some: number[];
}

const ROWS = 1_000_000;
/** Enough to tell which NumPy is faster. */
const TRIAL_ROWS = 100_000;
const PEERS = {
  numpy: { peer: NUMPY, peerName: 'blocked NumPy', target: 1.5 },
  sklearn: { peer: SCIKIT_LEARN, peerName: 'scikit-learn', target: 3 },
} as const;

export function scoreCase(name: string, library: keyof typeof PEERS): Case {
  const { peer, peerName, target } = PEERS[library];
  return {
    name,
    title: `scoring ${ROWS} × 100 in memory with an MCD model`,
    run: () =>
      withDatasets(1, ROWS, 100, (data) => {
        const moments = `${data[0]}.json`;
        const ours = runOnPaths<Distances>('score', [...data, moments]);
        const fastest = fastestInTrial(peer, 'score.py', [...firstRows(data, TRIAL_ROWS), moments, library]);
        const theirs = runPeer<Distances>(fastest, 'score.py', [...data, moments, library]);
        const agreement = isMissing(theirs)
          ? []
          : [`distances differ by a share of ${relativeGap(ours.chosen.some, theirs.some).toExponential(1)} at most`];
        return comparisonRow({ ours, peerName, theirs, target, agreement });
      }),
  };
}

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
        const args = ['score', model, file, '--output', output];
        const command = ['dist/cli.js', ...args];
        grow(9);
        const { chosen, wasm } = commandOnPaths(args);
        const ours = { ...chosen, peakBytes: peakOf(command) };
        const lines = readFileSync(output, 'latin1').split('\n').length - 2;
        const pandas = runPeer<{ rows: number }>(PANDAS, 'read_csv.py', [file]);
        const checks = [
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
        const row = comparisonRow({
          ours: { chosen: ours, wasm },
          peerName: 'pandas read_csv',
          theirs: pandas,
          target: 1,
          agreement: [`${lines} rows scored by ${method}${isMissing(pandas) ? '' : `; pandas read ${pandas.rows}`}`],
        });
        return withChecks(row, checks);
      }),
  };
}
