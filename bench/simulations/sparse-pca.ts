/**
 * The robustness design of Puchhammer, Wilms and Filzmoser (2024). The loadings are stand-ins with the paper's supports
 * and eigenvalues.
 */
import { randomStream, Stream } from '../../src/core/random.js';
import { dot } from '../../src/core/vectors.js';
import { sparsePca } from '../../src/index.js';
import type { Case } from '../harness/row.js';
import { mean } from '../harness/statistics.js';

/** The paper's number of groups. */
const GROUPS = 10;
/** The paper's size of a group. */
const GROUP_ROWS = 500;
/** The paper's share of outliers. */
const OUTLIER_SHARE = 0.2;
/** The paper takes 100 samples. */
const RUNS = 5;
/** The mean cosine with the true first component that the robust fit must reach. */
const MIN_COSINE = 0.9;
/** The paper's centre of the outliers. */
const OUTLIER_CENTER = [2, 4, 2, 4, 0, -1, 1, 0, 1, -1].map((cell) => Math.SQRT2 * cell);

const HALF = Math.SQRT1_2;
const MAJOR = Math.sqrt(2 / 3);
const MINOR = Math.sqrt(1 / 3);
/** The components of the first group, over the first six columns. Component k adds the variance 2⁻ᵏ. */
const FIRST_AXES = [
  [HALF, 0.5, 0, 0, 0.5, 0],
  [0, 0, HALF, 0.5, 0, 0.5],
  [-HALF, 0.5, 0, 0, 0.5, 0],
  [0, 0, -HALF, 0.5, 0, 0.5],
];
/** Those of the last group. The covariances of the others lie evenly between the two. */
const LAST_AXES = [
  [MAJOR, MINOR, 0, 0, 0, 0],
  [0, 0, MAJOR, -MINOR, 0, 0],
  [-MINOR, MAJOR, 0, 0, 0, 0],
  [0, 0, MINOR, MAJOR, 0, 0],
];

function drawSample(seed: number): { rows: number[][]; groups: number[]; isClean: boolean[] } {
  const { normal } = randomStream(seed, Stream.simulation);
  const addComponents = (row: number[], axes: number[][], share: number): void =>
    axes.forEach((axis, k) => {
      const score = Math.sqrt(share / 2 ** k) * normal();
      axis.forEach((loading, j) => (row[j] += score * loading));
    });
  const groups = Array.from({ length: GROUPS * GROUP_ROWS }, (_, i) => Math.floor(i / GROUP_ROWS));
  const isClean = groups.map((_, i) => i % GROUP_ROWS >= OUTLIER_SHARE * GROUP_ROWS);
  const rows = groups.map((group, i) => {
    if (!isClean[i]) return OUTLIER_CENTER.map((center) => center + normal());
    const row = OUTLIER_CENTER.map(() => normal());
    const position = group / (GROUPS - 1);
    addComponents(row, FIRST_AXES, 1 - position);
    addComponents(row, LAST_AXES, position);
    return row;
  });
  return { rows, groups, isClean };
}

export interface Accuracy {
  /** Between the first component and the true one, in the first group and in the last. */
  readonly cosines: number[];
  /** The mean orthogonal distance of the clean rows, as a share of the outliers'. */
  readonly distanceRatio: number;
}

export async function accuracyOf(h: number, seed: number): Promise<Accuracy> {
  const { rows, groups, isClean } = drawSample(seed);
  const fit = await sparsePca(rows, { groups, h, links: 'band', components: 2, threads: 1 });
  const cosineOf = (axis: number[], group: number): number => Math.abs(dot(axis, fit.groups[group].loadings[0]));
  const distances = Array.from(fit.orthogonalDistances);
  return {
    cosines: [cosineOf(FIRST_AXES[0], 0), cosineOf(LAST_AXES[0], GROUPS - 1)],
    distanceRatio: mean(distances.filter((_, i) => isClean[i])) / mean(distances.filter((_, i) => !isClean[i])),
  };
}

async function meanAccuracy(h: number): Promise<Accuracy> {
  const runs: Accuracy[] = [];
  for (let seed = 1; seed <= RUNS; seed++) runs.push(await accuracyOf(h, seed));
  return {
    cosines: [0, 1].map((end) => mean(runs.map(({ cosines }) => cosines[end]))),
    distanceRatio: mean(runs.map(({ distanceRatio }) => distanceRatio)),
  };
}

export const sparsePcaCase: Case = {
  name: 'sparse-pca',
  title: 'sparse components of ten groups with 20% outliers',
  async run() {
    const robust = await meanAccuracy(0.5);
    const classical = await meanAccuracy(1);
    const show = ({ cosines }: Accuracy): string => cosines.map((cosine) => cosine.toFixed(2)).join(', ');
    const checks = [
      {
        figure: `cosines with the first component ${show(robust)}`,
        target: `at least ${MIN_COSINE}, and above the ${show(classical)} of h = 1`,
        met: robust.cosines.every((cosine, end) => cosine >= MIN_COSINE && cosine > classical.cosines[end]),
      },
      {
        figure: `clean rows' orthogonal distance ${robust.distanceRatio.toFixed(2)} of the outliers'`,
        target: `below the ${classical.distanceRatio.toFixed(2)} of h = 1`,
        met: robust.distanceRatio < classical.distanceRatio,
      },
    ];
    return { sides: {}, checks, notes: [] };
  },
};
