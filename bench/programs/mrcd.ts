/** FILE COUNT ROWS COLUMNS [THREADS]: fits MRCD to one matrix, or to several as a batch. */
import { estimate, mrcdBatch } from '../../src/index.js';
import { readDatasets } from '../harness/data.js';
import { bestTime, report } from '../harness/measure.js';

const args = process.argv.slice(2);
const datasets = readDatasets(args);
const options = { h: 0.75, maxCondition: 50, threads: args[4] ? Number(args[4]) : undefined };

const { seconds, firstSeconds, result } = await bestTime(async () => {
  const fits =
    datasets.length > 1
      ? await mrcdBatch(datasets, options)
      : [await estimate(datasets[0], { method: 'mrcd', ...options })];
  // rrcov returns both matrices, so ours are read, and thereby formed, inside the timing.
  return fits.map(({ rho, subset, squaredDistances, scatter, precision }) => ({
    rho,
    subset,
    squaredDistances,
    scatter,
    precision,
  }));
});
report(seconds, {
  firstSeconds,
  fits: result.map(({ rho, subset, squaredDistances }) => ({ rho, subset, squaredDistances: [...squaredDistances] })),
});
