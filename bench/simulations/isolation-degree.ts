/** Without a spatial pattern, the isolation degree is the smallest of ten uniform numbers: Beta(1, 10). */
import { randomStream, Stream } from '../../src/core/random.js';
import { detect, simulate } from '../../src/index.js';
import type { Case, Check, Row } from '../harness/row.js';
import { mean } from '../harness/statistics.js';

const ROWS = 20_000;
const COLUMNS = 5;
/** The mean of Beta(1, 10). */
const EXPECTED_SCORE = 1 / 11;
/** The chance that ten uniform numbers are all above the cutoff of 0.2. */
const EXPECTED_SHARE = 0.8 ** 10;
/** Over four standard errors of the share. */
const TOLERANCE = 0.01;

function checkOf(name: string, value: number, expected: number): Check {
  return {
    figure: `${name} ${value.toFixed(3)}`,
    target: `${expected.toFixed(3)} ± ${TOLERANCE}`,
    met: Math.abs(value - expected) <= TOLERANCE,
  };
}

export const isolationDegreeSimulationCase: Case = {
  name: 'isolation-degree-simulation',
  title: 'the isolation degree of independent normal rows, against its closed form',
  async run(): Promise<Row> {
    const table = await simulate({ rows: ROWS, columns: COLUMNS, correlation: 'equal' });
    const random = randomStream(2, Stream.simulation);
    const coordinates = Array.from({ length: ROWS }, () => [random.uniform(), random.uniform()]);
    const { scores, outliers } = await detect(table, { method: 'isolation-degree', coordinates, threads: 1 });
    const checks = [
      checkOf('mean score', mean([...scores]), EXPECTED_SCORE),
      checkOf('share flagged', outliers.length / ROWS, EXPECTED_SHARE),
    ];
    return { sides: {}, checks, notes: [] };
  },
};
