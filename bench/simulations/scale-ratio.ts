/** White's (1992) Tables 4 and 5: the critical values of the scale-ratio test. */
import { randomStream, Stream } from '../../src/core/random.js';
import { detect } from '../../src/index.js';
import type { Case, Check } from '../harness/row.js';
import { drawRows, nearPublished } from './published-figure.js';

const SIMULATIONS = 5000;

const TESTS = [
  { statistic: 'determinant', alpha: 0.05, relativeTolerance: 0.04 },
  { statistic: 'determinant', alpha: 0.01, relativeTolerance: 0.07 },
  { statistic: 'largest', alpha: 0.05, relativeTolerance: 0.1 },
] as const;

/** One critical value for each of `TESTS`. */
const PUBLISHED = [
  { n: 25, p: 2, values: [1.709, 2.316, 2.41] },
  { n: 50, p: 3, values: [1.324, 1.552, 1.689] },
  { n: 100, p: 2, values: [1.218, 1.345, 1.266] },
  { n: 100, p: 4, values: [1.174, 1.29, 1.299] },
];

export const scaleRatioSimulationCase: Case = {
  name: 'simulation-scale-ratio',
  title: 'the critical values of scale-ratio, beside the published ones',
  async run() {
    const random = randomStream(1, Stream.simulation);
    const checks: Check[] = [];
    for (const { n, p, values } of PUBLISHED) {
      const rows = drawRows(n, p, () => random.normal());
      for (const [k, { statistic, alpha, relativeTolerance }] of TESTS.entries()) {
        const options = { method: 'scale-ratio', statistic, alpha, simulations: SIMULATIONS, threads: 1 } as const;
        const critical = (await detect(rows, options)).steps?.[0].critical ?? NaN;
        const name = `${n} × ${p}, ${statistic} at ${alpha}`;
        checks.push(nearPublished(name, critical, values[k], relativeTolerance * values[k]));
      }
    }
    return { sides: {}, checks, notes: [] };
  },
};
