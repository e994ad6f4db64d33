/** Cutoffs for new rows. Components lean towards the rows they were fitted on, so other rows lie farther off them. */
import type { Ops } from '../../backend/ops.js';
import { FaroutError } from '../../core/errors.js';
import { joined, range, takeRows } from '../../core/matrix.js';
import { randomStream, shuffle, Stream } from '../../core/random.js';
import type { Scaling } from '../../core/scaling.js';
import type { Sample } from '../common/sample.js';
import { distanceCutoff } from './cutoffs.js';
import { DEFAULT_ALPHA, fitPca, type PcaSettings, type Subspace, subspaceDistances } from './pca.js';

/** Each refit sees four fifths of the rows, which errs a little towards fewer flags. */
const FOLDS = 5;
/** This many distances fix a cutoff well enough, so a long table needs fewer refits. */
const ENOUGH_HELD_OUT_ROWS = 1000;
/** With more rows than this, no single row draws the components towards itself. */
const MAX_REFITTED_ROWS = 10_000;

/** The errors by which a fit turns down rows that are too few or too alike. */
const REFUSALS: readonly string[] = ['UNSUPPORTED_SHAPE', 'INVALID_OPTION', 'SINGULAR_DATA'];

type Cutoffs = Pick<Subspace, 'scoreCutoff' | 'orthogonalCutoff'>;

interface Distances {
  readonly within: Float64Array;
  readonly off: Float64Array;
}

interface Refit {
  readonly options: PcaSettings;
  readonly standardize: boolean;
  /** That of the fit of all rows, in whose unit the distances are given. */
  readonly scaling: Scaling;
  readonly seed: number;
}

/** A refit's warnings would speak of a table that the user never gave. */
function withoutWarnings(ops: Ops): Ops {
  const overrides: Pick<Ops, 'warn' | 'scope'> = {
    warn: () => undefined,
    scope: (work) => ops.scope((inner) => work(withoutWarnings(inner))),
  };
  return Object.assign(Object.create(ops) as Ops, overrides);
}

/** The distances of the rows `heldOut`, under a fit of the others. */
function distancesOfFold(ops: Ops, sample: Sample, heldOut: Int32Array, refit: Refit): Promise<Distances> {
  const isHeldOut = new Set(heldOut);
  const others = range(0, sample.matrix.rows).filter((row) => !isHeldOut.has(row));
  return withoutWarnings(ops).scope(async (ops) => {
    const { host } = ops;
    const rest = { matrix: takeRows(sample.matrix, others), columns: sample.columns };
    const { scaling, state } = await fitPca(ops, rest, refit.options, refit.standardize, refit.seed);
    const x = host.load([takeRows(sample.matrix, heldOut)], [scaling]);
    const { within, off } = await host.read(await subspaceDistances(host, host.uploadAll(state), x));
    const unit = refit.standardize ? 1 : scaling.scale[0] / refit.scaling.scale[0];
    return { within: within.data, off: off.data.map((distance) => distance * unit) };
  });
}

/** Nothing where a refit refuses its rows, as when they are too few for the components. */
async function heldOutDistances(ops: Ops, sample: Sample, refit: Refit): Promise<Distances | undefined> {
  const n = sample.matrix.rows;
  const order = shuffle(range(0, n), randomStream(refit.seed, Stream.pcaFolds));
  const foldCount = Math.min(FOLDS, n);
  const neededFolds = Math.min(foldCount, Math.ceil((ENOUGH_HELD_OUT_ROWS * foldCount) / n));
  const folds: Distances[] = [];
  try {
    for (let fold = 0; fold < neededFolds; fold++) {
      const heldOut = order.filter((_, position) => position % foldCount === fold);
      folds.push(await distancesOfFold(ops, sample, heldOut, refit));
    }
  } catch (error) {
    if (error instanceof FaroutError && REFUSALS.includes(error.code)) return undefined;
    throw error;
  }
  const join = (part: keyof Distances): Float64Array =>
    joined(
      Float64Array,
      folds.map((fold) => fold[part]),
    );
  return { within: join('within'), off: join('off') };
}

/** The fit's cutoffs, raised to hold for held-out rows too. Nothing where the rows are too few to hold any out. */
export async function cutoffsForNewRows(
  ops: Ops,
  sample: Sample,
  fitted: Subspace,
  refit: Refit,
): Promise<Cutoffs | undefined> {
  const { scoreCutoff, orthogonalCutoff } = fitted;
  if (sample.matrix.rows > MAX_REFITTED_ROWS) return { scoreCutoff, orthogonalCutoff };
  const { alpha = DEFAULT_ALPHA } = refit.options;
  const options = { ...refit.options, components: fitted.axes.shape[1] };
  const heldOut = await heldOutDistances(ops, sample, { ...refit, options });
  if (!heldOut) return undefined;
  const spansEverything = orthogonalCutoff === 0;
  return {
    scoreCutoff: Math.max(scoreCutoff, await distanceCutoff(ops, heldOut.within, alpha)),
    orthogonalCutoff: spansEverything ? 0 : Math.max(orthogonalCutoff, await distanceCutoff(ops, heldOut.off, alpha)),
  };
}
