/** The published simulation of PLS on the adaptively reweighted MCD: 200 rows, 5 predictors and 2 components. */
import { type Random, randomStream, Stream } from '../../src/core/random.js';
import { dot, lengthOf } from '../../src/core/vectors.js';
import { pls } from '../../src/index.js';
import type { Case, Check } from '../harness/row.js';
import { mean } from '../harness/statistics.js';

/** The paper's sample size. */
const ROWS = 200;
/** The paper takes 1000 samples. */
const RUNS = 150;
/** Three standard errors of the mean squared error at that number of samples. */
const ERROR_TOLERANCE = 0.0025;
/** The same for the mean angle. */
const ANGLE_TOLERANCE = 0.008;
/** The true slopes. */
const SLOPES = [1, 1, 0, 0, 0];
/** The variance of the noise in the predictors. */
const NOISE = 0.1;
/** How far outliers are moved. */
const SHIFT = 10;

/** An outlier's distribution: the shifts of its two latent scores, its predictors and its response, and its noise. */
interface OutlierKind {
  readonly latent?: number;
  readonly predictors?: readonly number[];
  readonly response?: number;
  readonly noise?: number;
}

const OFF_PLANE = [0, 0, SHIFT, SHIFT, SHIFT];
const KINDS = {
  clean: {},
  'bad leverage': { latent: SHIFT },
  vertical: { response: SHIFT },
  'good leverage': { latent: SHIFT, predictors: OFF_PLANE },
  concentrated: { latent: SHIFT, predictors: SLOPES.map(() => SHIFT), noise: 0.001 },
  orthogonal: { predictors: OFF_PLANE },
} satisfies Record<string, OutlierKind>;

/** The published mean squared error of the slopes, and their mean angle with the true ones. */
const PUBLISHED = [
  { kind: 'clean', percent: 0, error: 0.0105, angle: 0.0491 },
  { kind: 'bad leverage', percent: 10, error: 0.0104, angle: 0.0478 },
  { kind: 'vertical', percent: 10, error: 0.0106, angle: 0.0485 },
  { kind: 'good leverage', percent: 10, error: 0.0103, angle: 0.0476 },
  { kind: 'concentrated', percent: 10, error: 0.0104, angle: 0.0478 },
  { kind: 'orthogonal', percent: 10, error: 0.0103, angle: 0.0488 },
  { kind: 'bad leverage', percent: 20, error: 0.0109, angle: 0.05 },
  { kind: 'vertical', percent: 20, error: 0.0112, angle: 0.0503 },
  { kind: 'concentrated', percent: 20, error: 0.0109, angle: 0.05 },
] as const;

function drawRow(
  { latent, predictors, response, noise = NOISE }: OutlierKind,
  { normal }: Random,
): { x: number[]; y: number } {
  const drawScores = (shift: number): number[] => [shift + 2 * normal(), shift + Math.SQRT2 * normal(), 0, 0, 0];
  const scores = drawScores(0);
  const error = response ? response + Math.sqrt(NOISE) * normal() : normal();
  const shown = latent ? drawScores(latent) : scores;
  const x = shown.map((score, j) => score + (predictors?.[j] ?? 0) + Math.sqrt(noise) * normal());
  return { x, y: dot(SLOPES, scores) + error };
}

async function fittedSlopes(kind: OutlierKind, percent: number, seed: number): Promise<number[]> {
  const random = randomStream(seed, Stream.simulation);
  const outliers = (percent * ROWS) / 100;
  const rows = Array.from({ length: ROWS }, (_, i) => drawRow(i < outliers ? kind : KINDS.clean, random));
  const predictors = rows.map(({ x }) => x);
  const response = rows.map(({ y }) => y);
  return (await pls(predictors, response, { components: 2, threads: 1 })).coefficients;
}

export const plsCase: Case = {
  name: 'pls',
  title: 'the slopes of robust PLS under five kinds of outliers',
  async run() {
    const checks: Check[] = [];
    for (const published of PUBLISHED) {
      const errors: number[] = [];
      const angles: number[] = [];
      for (let seed = 0; seed < RUNS; seed++) {
        const slopes = await fittedSlopes(KINDS[published.kind], published.percent, seed);
        errors.push(lengthOf(slopes.map((slope, j) => slope - SLOPES[j])) ** 2);
        angles.push(Math.acos(dot(slopes, SLOPES) / (lengthOf(slopes) * lengthOf(SLOPES))));
      }
      const error = mean(errors);
      const angle = mean(angles);
      checks.push({
        figure: `${published.kind}, ${published.percent}%: error ${error.toFixed(4)}, angle ${angle.toFixed(4)}`,
        target: `${published.error} ± ${ERROR_TOLERANCE}, ${published.angle} ± ${ANGLE_TOLERANCE}`,
        met:
          Math.abs(error - published.error) <= ERROR_TOLERANCE && Math.abs(angle - published.angle) <= ANGLE_TOLERANCE,
      });
    }
    return { sides: {}, checks, notes: [] };
  },
};
