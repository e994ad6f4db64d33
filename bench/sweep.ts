import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { peakOf, timeOf } from './harness/launch.js';
import { type Case, formatBytes, type Measurement, speedCheck } from './harness/row.js';
import { sum } from './harness/statistics.js';

/** One sweep as a whole process, from an empty folder, with the columns of its results. */
function measure(spec: object, threads: number, withPeak: boolean): Measurement & { column(name: string): string[] } {
  const folder = mkdtempSync(join(tmpdir(), 'farout-bench-'));
  try {
    writeFileSync(join(folder, 'spec.json'), JSON.stringify(spec));
    const command = (name: string): string[] => [
      'dist/cli.js',
      'sweep',
      join(folder, 'spec.json'),
      '-o',
      join(folder, name),
      '--threads',
      String(threads),
    ];
    const seconds = timeOf(command('timed'));
    const [header, ...rows] = readFileSync(join(folder, 'timed/results.csv'), 'utf8')
      .trimEnd()
      .split('\n')
      .map((line) => line.split(','));
    return {
      seconds,
      peakBytes: withPeak ? peakOf(command('watched')) : null,
      column: (name) => rows.map((row) => row[header.indexOf(name)]),
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const sweepOverheadCase: Case = {
  name: 'sweep-overhead',
  title: '10000 tiny runs on one core, against 2000',
  run() {
    const [few, many] = [2000, 10_000].map((seeds) =>
      measure({ data: [{ rows: 20, columns: 2, outliers: 'radial' }], methods: ['ecod'], seeds }, 1, true),
    );
    const each = (many.seconds - sum(many.column('seconds').map(Number))) / 10;
    const growth = (many.peakBytes ?? NaN) / (few.peakBytes ?? NaN);
    return {
      sides: { '2000 runs': few, '10000 runs': many },
      checks: [
        { figure: `${each.toFixed(2)} ms per run outside the fits`, target: 'under 2 ms', met: each < 2 },
        {
          figure: `peak ${formatBytes(many.peakBytes)}, ${growth.toFixed(2)}× that of 2000 runs`,
          target: 'at most 1.25×',
          met: growth <= 1.25,
        },
      ],
      notes: [],
    };
  },
};

export const sweepCoresCase: Case = {
  name: 'sweep-cores',
  title: 'a sweep of 240 runs, on two cores against one',
  run() {
    const spec = {
      data: [{ rows: 2000, columns: 40, outliers: 'cluster' }],
      methods: ['ensemble', 'mrcd', 'fdb'],
      seeds: 80,
    };
    const [two, one] = [2, 1].map((threads) => measure(spec, threads, false));
    const same = String(two.column('f1')) === String(one.column('f1'));
    return {
      sides: { 'two cores': two, 'one core': one },
      checks: [
        speedCheck(two, one, 1.7),
        { figure: `F1 is ${same ? 'equal' : 'different'}`, target: 'equal', met: same },
      ],
      notes: [],
    };
  },
};
