/** The outlier design of chapter 8 of AMELI deliverable 4.2: two continuous, two binary and one semicontinuous column. */
import { normalProbability } from '../../src/core/distributions.js';
import { type Random, randomStream, Stream } from '../../src/core/random.js';
import { impute } from '../../src/index.js';
import type { Case, Row } from '../harness/row.js';
import { mean } from '../harness/statistics.js';

const ROWS = 500;
/** The report has 500. Each run measures the error on about 100 cells. */
const RUNS = 8;
/** The mean of every latent column in a clean row. */
const CENTER = 10;
const OUTLIER_CENTER = [5, 15, 10, 10, 10, 10];
const OUTLIER_CORRELATION = 0.5;
const OUTLIER_SHARE = 0.2;
/** The chance of a gap in each column of a clean row. */
const GAP_RATES = [0.1, 0.06, 0.05, 0.04, 0.04];
/** The continuous columns and the semicontinuous one. */
const NUMERIC_COLUMNS = [0, 1, 4];
/** The report finds the error flat up to about 30% of outliers. */
const MAX_ERROR_RATIO = 1.25;
const CORRELATIONS = [0.1, 0.5, 0.9];
/** That of the comparison with and without outliers. */
const HIGH_CORRELATION = 0.9;

function mixedRow(centers: readonly number[], correlation: number, random: Random): number[] {
  const common = Math.sqrt(correlation) * random.normal();
  const latent = centers.map((center) => center + common + Math.sqrt(1 - correlation) * random.normal());
  const binary = (column: number): number => Number(random.uniform() < normalProbability(latent[column] - CENTER));
  return [latent[0], latent[1], binary(2), binary(3), binary(4) * latent[5]];
}

/** The report's (8.2). A cell that is wrongly zero, or wrongly not, counts as 1. */
function relativeError(truth: number, imputed: number): number {
  if (truth === 0 || imputed === 0) return Number(truth !== imputed);
  return Math.abs((truth - imputed) / truth);
}

async function meanError(correlation: number, outlierShare: number): Promise<number> {
  const cleanCenter = OUTLIER_CENTER.map(() => CENTER);
  const isOutlier = (row: number): boolean => row < outlierShare * ROWS;
  const random = randomStream(1, Stream.simulation);
  const errors: number[] = [];
  for (let run = 0; run < RUNS; run++) {
    const truth = Array.from({ length: ROWS }, (_, row) =>
      isOutlier(row)
        ? mixedRow(OUTLIER_CENTER, OUTLIER_CORRELATION, random)
        : mixedRow(cleanCenter, correlation, random),
    );
    const rows = truth.map((cells, row) =>
      cells.map((cell, column) => (random.uniform() < GAP_RATES[column] && !isOutlier(row) ? NaN : cell)),
    );
    const { data, imputed, columns } = await impute(rows, { method: 'regression', semicontinuous: ['V5'], threads: 1 });
    truth.flat().forEach((value, cell) => {
      if (imputed[cell] && NUMERIC_COLUMNS.includes(cell % columns)) errors.push(relativeError(value, data[cell]));
    });
  }
  return mean(errors);
}

export const imputationOutliers: Case = {
  name: 'imputation-outliers',
  title: 'The error of imputation by regression on mixed columns, with and without outliers',
  async run(): Promise<Row> {
    const errors: number[] = [];
    for (const correlation of CORRELATIONS) errors.push(await meanError(correlation, 0));
    const clean = errors[CORRELATIONS.indexOf(HIGH_CORRELATION)];
    const contaminated = await meanError(HIGH_CORRELATION, OUTLIER_SHARE);
    const checks = [
      {
        figure: `error ${contaminated.toFixed(3)} with outliers, ${clean.toFixed(3)} without`,
        target: `at most ${MAX_ERROR_RATIO} times as large`,
        met: contaminated <= MAX_ERROR_RATIO * clean,
      },
      {
        figure: `errors ${errors.map((error) => error.toFixed(3)).join(', ')} at correlations ${CORRELATIONS.join(', ')}`,
        target: 'falling',
        met: errors.every((error, k) => k === 0 || error < errors[k - 1]),
      },
    ];
    return { sides: {}, checks, notes: [`${RUNS} runs each`] };
  },
};
