/** The base design of Puchhammer, Wilms and Filzmoser (2025): two groups with spoiled cells and mislabelled rows. */
import { inverse, LuDecomposition, Matrix } from 'ml-matrix';
import { run } from '../../src/api/run.js';
import { joined, range } from '../../src/core/matrix.js';
import { randomStream, Stream } from '../../src/core/random.js';
import { fitCellMixture } from '../../src/estimators/groups/cell-mixture.js';
import { simulate, type Simulation } from '../../src/index.js';
import type { Case, Check, Row } from '../harness/row.js';
import { mean, median, sum } from '../harness/statistics.js';

const GROUP_SIZE = 100;
const COLUMNS = 10;
/** In each group, this many rows follow the other group's distribution. */
const MISLABELLED = 10;
/** The paper's γ: how far out the spoiled cells are. */
const DISTANCES = [2, 6, 10];
const RUNS = 10;
/** The plain covariance has a divergence of 11 to 211 in this design. */
const MAX_DIVERGENCE = 4;
/** Of the flagged cells, this share must be spoiled, and the other way round. */
const MIN_PRECISION_AND_RECALL = 0.82;
/** Nearer cells overlap with the clean ones, so their precision and recall have no target. */
const MIN_DISTANCE_TO_FIND = 6;

interface Accuracy {
  readonly precision: number;
  readonly recall: number;
  readonly divergence: number;
}

/** tr(Σ̂ Σ⁻¹) − p − ln det(Σ̂ Σ⁻¹). */
function divergenceOf(estimate: Float64Array, truth: number[][]): number {
  const ratio = Matrix.from1DArray(COLUMNS, COLUMNS, [...estimate]).mmul(inverse(truth));
  return ratio.trace() - COLUMNS - Math.log(new LuDecomposition(ratio).determinant);
}

/** Each distribution has its own autoregressive correlation, from 0.5 to 1. */
function drawDistribution(distance: number, seed: number): Promise<Simulation> {
  const rho = 0.5 + randomStream(seed, Stream.simulation, 1).uniform() / 2;
  const design = { rows: GROUP_SIZE, columns: COLUMNS, rho, distance, seed };
  return simulate({ ...design, correlation: 'autoregressive', outliers: 'cellwise' });
}

async function runOnce(distance: number, seed: number): Promise<Accuracy> {
  const drawn = [await drawDistribution(distance, 2 * seed), await drawDistribution(distance, 2 * seed + 1)];
  const n = 2 * GROUP_SIZE;
  const data = joined(Float64Array, [drawn[0].data as Float64Array, drawn[1].data as Float64Array]);
  const spoiled = drawn.flatMap(({ cells = [] }) => [...cells]);
  const groups = range(0, n).map((i) => Math.floor(((i + MISLABELLED) % n) / GROUP_SIZE));
  const members = [0, 1].map((g) => range(0, n).filter((i) => groups[i] === g));

  const rows = { data, mask: data.map(() => 1), rows: n, columns: COLUMNS, groups };
  const { value: fit } = await run({ backend: 'cpu', threads: 1 }, 0, ({ host }) =>
    fitCellMixture(host, rows, { members, h: 0.75, loyalty: 0.5 }),
  );
  const flagged = Array.from(fit.kept, (kept) => 1 - kept);
  const found = sum(flagged.filter((_, cell) => spoiled[cell]));
  return {
    precision: found / sum(flagged),
    recall: found / sum(spoiled),
    divergence: mean(drawn.map(({ scatter }, k) => divergenceOf(fit.model.normals[k].covariance, scatter))),
  };
}

async function checksAt(distance: number): Promise<Check[]> {
  const runs: Accuracy[] = [];
  for (let seed = 1; seed <= RUNS; seed++) runs.push(await runOnce(distance, seed));
  const divergence = median(runs.map((run) => run.divergence));
  const precision = median(runs.map((run) => run.precision));
  const recall = median(runs.map((run) => run.recall));
  const hasTarget = distance >= MIN_DISTANCE_TO_FIND;
  return [
    {
      figure: `distance ${distance}: divergence ${divergence.toFixed(2)}`,
      target: `under ${MAX_DIVERGENCE}`,
      met: divergence < MAX_DIVERGENCE,
    },
    {
      figure: `distance ${distance}: precision ${precision.toFixed(2)}, recall ${recall.toFixed(2)}`,
      target: hasTarget ? `both over ${MIN_PRECISION_AND_RECALL}` : 'none',
      met: hasTarget ? Math.min(precision, recall) > MIN_PRECISION_AND_RECALL : undefined,
    },
  ];
}

export const cellwiseSimulationCase: Case = {
  name: 'cellwise-simulation',
  title: 'cellwise on two groups with a tenth of the cells spoiled',
  async run(): Promise<Row> {
    const checks: Check[] = [];
    for (const distance of DISTANCES) checks.push(...(await checksAt(distance)));
    return { sides: {}, checks, notes: [`medians of ${RUNS} runs`] };
  },
};
