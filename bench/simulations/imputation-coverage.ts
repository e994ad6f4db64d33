/** Table 8.1 of AMELI deliverable 4.2: how often a 95% interval for the mean income holds it, with 30% of incomes missing. */
import { fQuantile, normalProbability, normalQuantile } from '../../src/core/distributions.js';
import { type Random, randomStream, Stream } from '../../src/core/random.js';
import { impute } from '../../src/index.js';
import type { Case, Check, Row } from '../harness/row.js';
import { mean, sum } from '../harness/statistics.js';

/** The report has 2000. Coverage under random deletion hardly depends on it. */
const ROWS = 120;
/** The report has 10. Rubin's rules allow for the number. */
const IMPUTATIONS = 4;
/** These leave a standard error of about 0.02. */
const IMPUTED_RUNS = 100;
/** The baselines cost nothing, so they get the report's number. */
const BASELINE_RUNS = 2000;
const MISSING_SHARE = 0.3;
const AGE_CLASSES = 6;
/** Of age and income, from the report's covariance matrix. Both are standardised here, so the true mean is 0. */
const CORRELATION = 44 / Math.sqrt(10 * 300);
const LEVEL = 0.95;

/** The chance that an income is missing, from the share of people who are younger. */
type Deletion = (ageRank: number) => number;
/** Whether a method's interval holds the true mean, for rows of an age class and an income. */
type Covers = (rows: number[][]) => boolean | Promise<boolean>;

const atRandom: Deletion = () => MISSING_SHARE;
/** The report does not give its chances. */
const risingWithAge: Deletion = (ageRank) => 2 * MISSING_SHARE * ageRank;

function drawRows(deletion: Deletion, random: Random): number[][] {
  return Array.from({ length: ROWS }, () => {
    const age = random.normal();
    const income = CORRELATION * age + Math.sqrt(1 - CORRELATION ** 2) * random.normal();
    const ageRank = normalProbability(age);
    return [Math.floor(AGE_CLASSES * ageRank), random.uniform() < deletion(ageRank) ? NaN : income];
  });
}

function varianceOf(values: readonly number[]): number {
  const center = mean(values);
  return sum(values.map((value) => (value - center) ** 2)) / (values.length - 1);
}

function plainIntervalCovers(incomes: readonly number[]): boolean {
  return Math.abs(mean(incomes)) <= normalQuantile((1 + LEVEL) / 2) * Math.sqrt(varianceOf(incomes) / incomes.length);
}

const observedIncomes = (rows: number[][]): number[] => rows.map(([, income]) => income).filter(Number.isFinite);
const byCompleteCases: Covers = (rows) => plainIntervalCovers(observedIncomes(rows));

const byMeanFill: Covers = (rows) => {
  const fill = mean(observedIncomes(rows));
  return plainIntervalCovers(rows.map(([, income]) => (Number.isNaN(income) ? fill : income)));
};

/** Multiple imputation, pooled by Rubin's rules. */
const byRegression: Covers = async (rows) => {
  const means: number[] = [];
  const variances: number[] = [];
  for (let seed = 1; seed <= IMPUTATIONS; seed++) {
    const { data } = await impute(rows, { method: 'regression', categorical: ['V1'], draw: true, seed, threads: 1 });
    const incomes = rows.map((_, row) => data[2 * row + 1]);
    means.push(mean(incomes));
    variances.push(varianceOf(incomes) / ROWS);
  }
  const within = mean(variances);
  const between = (1 + 1 / IMPUTATIONS) * varianceOf(means);
  const degrees = (IMPUTATIONS - 1) * (1 + within / between) ** 2;
  return mean(means) ** 2 <= fQuantile(LEVEL, 1, degrees) * (within + between);
};

async function coverage(covers: Covers, deletion: Deletion, runs: number): Promise<number> {
  const random = randomStream(1, Stream.simulation);
  let hits = 0;
  for (let run = 0; run < runs; run++) hits += Number(await covers(drawRows(deletion, random)));
  return hits / runs;
}

function rangeCheck(name: string, share: number, low: number, high: number): Check {
  return { figure: `${name} ${share.toFixed(3)}`, target: `${low} to ${high}`, met: share >= low && share <= high };
}

async function orderCheck(): Promise<Check> {
  const regression = await coverage(byRegression, risingWithAge, IMPUTED_RUNS);
  const completeCases = await coverage(byCompleteCases, risingWithAge, BASELINE_RUNS);
  const meanFill = await coverage(byMeanFill, risingWithAge, BASELINE_RUNS);
  return {
    figure:
      `deletion that rises with age: regression ${regression.toFixed(3)}, ` +
      `complete cases ${completeCases.toFixed(3)}, mean fill ${meanFill.toFixed(3)}`,
    target: 'falling in that order',
    met: regression > completeCases && completeCases > meanFill,
  };
}

export const imputationCoverage: Case = {
  name: 'imputation-coverage',
  title: 'Coverage of a mean after multiple imputation by regression',
  async run(): Promise<Row> {
    const checks = [
      rangeCheck('complete cases', await coverage(byCompleteCases, atRandom, BASELINE_RUNS), 0.934, 0.974),
      rangeCheck('mean fill', await coverage(byMeanFill, atRandom, BASELINE_RUNS), 0.788, 0.848),
      rangeCheck('regression', await coverage(byRegression, atRandom, IMPUTED_RUNS), 0.88, 0.97),
      await orderCheck(),
    ];
    return { sides: {}, checks, notes: ['The report has 0.954, 0.818 and 0.902 under random deletion.'] };
  },
};
