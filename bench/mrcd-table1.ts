/**
 * The simulation behind Tables 1 and 3 of Boudt, Rousseeuw, Vanduffel and Verdonck (2020), for h = 0.75 n and the
 * identity target. The paper names two caps on the condition number, so both are run.
 */
import type { Matrix } from 'ml-matrix';
import { randomStream, type Random } from '../src/core/random.js';
import { estimate } from '../src/index.js';
import { alyzPopulation, normalMatrix, type Population } from './harness/alyz.js';
import type { Case, Row } from './harness/row.js';
import { mean, sum } from './harness/statistics.js';

/** The paper has 500. */
const REPLICATES = Number(process.env.FAROUT_REPLICATES ?? 10);
const CONDITION = 100;
const CAPS = [50, 1000];
const OUTLIER_DISTANCE = 50;

const SHARES = [0, 0.2];
/** The published figures, for each share of outliers. */
const DESIGNS = [
  { n: 800, p: 100, mse: [0.0017, 0.0019], rho: [0.04, 0.02] },
  { n: 200, p: 100, mse: [0.0062, 0.0071], rho: [0.07, 0.04] },
  { n: 200, p: 200, mse: [0.0056, 0.0065], rho: [0.1, 0.05] },
  { n: 200, p: 400, mse: [0.0053, 0.0062], rho: [0.14, 0.07] },
];

/**
 * Outliers are moved along the direction of least variance, where they are hardest to see. The paper does not state
 * their spread; here they keep that of the clean rows.
 */
function drawSample({ root, flattest }: Population, n: number, share: number, random: Random): Matrix {
  const sample = normalMatrix(n, root.rows, random).mmul(root);
  for (const row of random.sample(n, Math.floor(share * n))) {
    sample.setRow(
      row,
      flattest.map((x, j) => sample.get(row, j) + OUTLIER_DISTANCE * x),
    );
  }
  return sample;
}

/** The mean squared error of the scatter, with its standard error, and the mean ρ. */
async function summarise(samples: Matrix[], populations: Population[], maxCondition: number): Promise<string> {
  const errors: number[] = [];
  const rhos: number[] = [];
  for (const [k, sample] of samples.entries()) {
    const { scatter, rho = NaN } = await estimate(sample, { method: 'mrcd', h: 0.75, maxCondition });
    errors.push(mean(scatter.flatMap((row, i) => row.map((x, j) => (x - populations[k].correlation.get(i, j)) ** 2))));
    rhos.push(rho);
  }
  const mse = mean(errors);
  const standardError = Math.sqrt(sum(errors.map((error) => (error - mse) ** 2)) / (REPLICATES - 1) / REPLICATES);
  return `${mse.toFixed(5)} ± ${standardError.toFixed(5)} (${mean(rhos).toFixed(3)})`;
}

const line = ([shape, share, published, ...ours]: string[]): string =>
  [shape.padEnd(9), share.padStart(8), published.padEnd(13), ...ours.map((text) => text.padEnd(25))]
    .join('  ')
    .trimEnd();

async function run(): Promise<Row> {
  if (!Number.isInteger(REPLICATES) || REPLICATES < 2) throw new Error('FAROUT_REPLICATES must be 2 or more.');
  const notes = [line(['n × p', 'outliers', 'published', ...CAPS.map((cap) => `maxCondition ${cap}`)])];
  for (const { n, p, mse, rho } of DESIGNS) {
    const streams = Array.from({ length: REPLICATES }, (_, k) => randomStream(1, n, p, k));
    const populations = streams.map((random) => alyzPopulation(p, CONDITION, random));
    for (const [s, share] of SHARES.entries()) {
      const samples = populations.map((population, k) => drawSample(population, n, share, streams[k]));
      const cells = [`${n} × ${p}`, `${100 * share}%`, `${mse[s]} (${rho[s].toFixed(2)})`];
      for (const cap of CAPS) cells.push(await summarise(samples, populations, cap));
      notes.push(line(cells));
    }
  }
  return { sides: {}, checks: [], notes };
}

export const table1Case: Case = {
  name: 'mrcd-table1',
  title: `scatter MSE ± standard error (mean rho) in the MRCD paper's simulation, FAROUT_REPLICATES=${REPLICATES}`,
  onRequest: true,
  run,
};
