/** FAST-LTS (Rousseeuw and Van Driessen, 2006). All starts advance together. Data is z [1, q + 1, n], response last. */
import { reshape, sameIndices, type Tensor } from '../../../backend/contract.js';
import type { Ops } from '../../../backend/ops.js';
import { indicesOfSmallest } from '../../../core/lists.js';
import { type Random, shuffle } from '../../../core/random.js';
import { distancesFromMedian, valuesOf } from '../../../estimators/common/tensors.js';
import { coverage } from '../trimmed.js';
import { completeSubsets, fitSubsets, type Lines, residualsOf } from './subsets.js';

/** The paper's number of random starts. */
const STARTS = 500;
/** After this many C-steps, the paper finds, the good starts stand out from the bad. */
const EXPLORING_STEPS = 2;
/** The paper's number of candidates that pass from one stage to the next. */
const SURVIVORS = 10;
/** C-steps converge long before this many. */
const MAX_STEPS = 200;
/** Long data is first searched in disjoint blocks of the paper's size. */
const BLOCK_ROWS = 300;
/** With many predictors a block is larger, so that half of it still fixes a line. */
const MIN_BLOCK_ROWS_PER_COEFFICIENT = 5;
/** The paper's limit on the number of blocks. */
const MAX_BLOCKS = 5;
/** Above this many rows, the candidates take one step on all of them, and only the best runs to convergence. */
const MANY_ROWS = 5000;
/** Data is small where a C-step takes fewer products, n p², than this. */
const SMALL_STEP = 2000;
/** Small data has many local optima of nearly one height, and its steps are cheap, so it gets more starts. */
const STARTS_OF_SMALL = 1500;
/** More of them also run to convergence. */
const SURVIVORS_OF_SMALL = 100;
/** The starts' covariances take at most this many cells, which means fewer starts above 90 coefficients. */
const MAX_BATCH_CELLS = 2 ** 22;

interface Effort {
  readonly steps: number;
  readonly survivors: number;
}

/** The lines of several batches as one batch. */
async function joinLines(ops: Ops, batches: readonly Lines[]): Promise<Lines> {
  const join = async (parts: Tensor[]): Promise<Tensor> => {
    const width = parts[0].shape[2];
    const asRows = parts.map((part) => reshape(part, [1, part.shape[0], width]));
    const joined = await ops.concat(asRows, 'rows');
    return reshape(joined, [joined.shape[1], 1, width]);
  };
  return {
    contrast: await join(batches.map(({ contrast }) => contrast)),
    intercept: await join(batches.map(({ intercept }) => intercept)),
  };
}

/** The h rows nearest to each line, and the objective: the sum of their squared residuals. */
function trim(ops: Ops, z: Tensor, lines: Lines): Promise<{ subsets: Tensor; objectives: Float64Array }> {
  const [, p, n] = z.shape;
  return ops.scope(async (ops) => {
    const squares = await ops.square(residualsOf(ops, z, lines));
    const { mask } = await ops.select(squares, coverage(n, p));
    return { subsets: mask, objectives: await valuesOf(ops, await ops.sum(ops.mul(squares, mask), 'columns')) };
  });
}

/** Takes C-steps from every line, and keeps the best that differ. */
function refine(ops: Ops, z: Tensor, starts: Lines, { steps, survivors }: Effort, random: Random): Promise<Lines> {
  return ops.scope(async (ops) => {
    let lines = starts;
    let trimmed = await trim(ops, z, lines);
    for (let step = 0; step < steps; step++) {
      await ops.progress('concentration')(step, steps);
      const { subsets, objectives } = trimmed;
      // A line from other rows may never have met a rare level. Once a subset holds one, the line passes through it.
      const completed = step === 0 ? await completeSubsets(ops, z, subsets, random) : subsets;
      ops.free(lines.contrast, lines.intercept);
      lines = await fitSubsets(ops, z, completed);
      ops.free(subsets, completed);
      trimmed = await trim(ops, z, lines);
      if (!trimmed.objectives.some((objective, item) => objective < objectives[item])) break;
    }
    const { objectives } = trimmed;
    const order = indicesOfSmallest(objectives, objectives.length);
    const distinct = order.filter((item, i) => i === 0 || objectives[item] !== objectives[order[i - 1]]);
    const items = distinct.slice(0, survivors);
    return {
      contrast: await ops.gather(lines.contrast, { items }),
      intercept: await ops.gather(lines.intercept, { items }),
    };
  });
}

/** Exact fits to as many random rows as there are coefficients. */
function elementalLines(ops: Ops, z: Tensor, count: number, random: Random): Promise<Lines> {
  const [, p, n] = z.shape;
  const masks = new Float64Array(count * n);
  for (let start = 0; start < count; start++) {
    for (const row of random.sample(n, p)) masks[start * n + row] = 1;
  }
  return ops.scope(async (ops) => {
    const subsets = await completeSubsets(ops, z, ops.upload([count, 1, n], masks), random);
    return fitSubsets(ops, z, subsets);
  });
}

/** With many predictors every random start holds outliers. These two do not rest on luck: all rows, and the central half. */
function fixedLines(ops: Ops, z: Tensor): Promise<Lines> {
  const [, p, n] = z.shape;
  return ops.scope(async (ops) => {
    const allRows = ops.upload([1, 1, n], new Float64Array(n).fill(1));
    const { mask: centralRows } = await ops.select(await distancesFromMedian(ops, z), coverage(n, p));
    return joinLines(ops, [await fitSubsets(ops, z, allRows), await fitSubsets(ops, z, centralRows)]);
  });
}

/** The best lines after a few C-steps from all starts. */
function explore(ops: Ops, z: Tensor, plan: { starts: number; survivors: number }, random: Random): Promise<Lines> {
  return ops.scope(async (ops) => {
    const lines = await joinLines(ops, [await elementalLines(ops, z, plan.starts, random), await fixedLines(ops, z)]);
    return refine(ops, z, lines, { steps: EXPLORING_STEPS, survivors: plan.survivors }, random);
  });
}

/** The nested extension for long data: the starts are spread over disjoint blocks, and the best refined on their union. */
function exploreBlocks(
  ops: Ops,
  z: Tensor,
  plan: { starts: number; blockRows: number },
  random: Random,
): Promise<Lines> {
  const { starts, blockRows } = plan;
  const n = z.shape[2];
  const blocks = Math.min(MAX_BLOCKS, Math.floor(n / blockRows));
  const rows = shuffle(random.sample(n, blocks * blockRows), random);
  return ops.scope(async (ops) => {
    const candidates: Lines[] = [];
    for (let first = 0; first < rows.length; first += blockRows) {
      const block = await ops.gather(z, { columns: sameIndices(rows.subarray(first, first + blockRows)) });
      candidates.push(await explore(ops, block, { starts: Math.ceil(starts / blocks), survivors: SURVIVORS }, random));
    }
    const union = await ops.gather(z, { columns: sameIndices(rows) });
    const merged = await joinLines(ops, candidates);
    const best = await refine(ops, union, merged, { steps: EXPLORING_STEPS, survivors: SURVIVORS }, random);
    return n > MANY_ROWS ? refine(ops, z, best, { steps: 1, survivors: 1 }, random) : best;
  });
}

/** The line with the least sum of its h smallest squared residuals that the search finds, as a batch of one. */
export function fastLts(ops: Ops, z: Tensor, random: Random): Promise<Lines> {
  const [, p, n] = z.shape;
  const isSmall = n * p * p < SMALL_STEP;
  const starts = Math.min(isSmall ? STARTS_OF_SMALL : STARTS, Math.ceil(MAX_BATCH_CELLS / (p * p)));
  const survivors = isSmall ? SURVIVORS_OF_SMALL : SURVIVORS;
  const blockRows = Math.max(BLOCK_ROWS, MIN_BLOCK_ROWS_PER_COEFFICIENT * p);
  return ops.scope(async (ops) => {
    const candidates =
      n > 2 * blockRows
        ? await exploreBlocks(ops, z, { starts, blockRows }, random)
        : await explore(ops, z, { starts, survivors }, random);
    return refine(ops, z, candidates, { steps: MAX_STEPS, survivors: 1 }, random);
  });
}
