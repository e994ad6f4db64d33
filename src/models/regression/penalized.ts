/** Penalized trimmed squares (Zioutas, Avramidis and Pitsoulis, 2007): a row is dropped if that saves more than its penalty. */
import { sameIndices, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';
import { randomStream, Stream } from '../../core/random.js';
import { mcdEstimator } from '../../estimators/mcd/mcd.js';
import { asSample } from '../../estimators/common/whitening.js';
import { marked, maskOf } from '../../core/lists.js';
import { fitLine, leverages, type LineFit } from './least-squares.js';
import { coverage, search, trimmedFit, type TrimmingRule, trimmedScale } from './trimmed.js';

/** The paper's c: a residual beyond this many scales marks an outlier. */
export const RESIDUAL_CUTOFF = 3;
/** Each flip refits the line, so their number is bounded. */
const MAX_FLIPS = 200;
/** A flip that saves less than this, in squared scales, saves only rounding. */
const MIN_GAIN = 1e-9;
/** The floor of 1 − hᵢ, which is 0 for a row that alone fixes a coefficient. */
const MIN_LEVERAGE_COMPLEMENT = 1e-9;

/** The penalties (c wᵢ σ)². Rows that are remote from the MCD's subset are cheaper to drop. */
async function penaltiesOf(ops: Ops, x: Tensor, scale: number, seed: number): Promise<Float64Array> {
  const [, q, n] = x.shape;
  const sample = await asSample(ops.host, x);
  const { subset } = await mcdEstimator.estimate(ops, sample, { h: coverage(n, q + 1), reweight: 'none' }, seed);
  const inside = maskOf(subset ?? [], n);
  const plain = await leverages(ops.host, x, inside.slice().fill(1));
  const robust = await leverages(ops.host, x, inside);
  return plain.map((leverage, i) => {
    // wᵢ² = min(1, (1 − h*ᵢ) / (1 − hᵢ)), where h*ᵢ is the leverage of row i once it joins the subset.
    const squaredWeight = inside[i] ? 1 : 1 / Math.max(1, (1 + robust[i]) * (1 - leverage));
    return (RESIDUAL_CUTOFF * scale) ** 2 * squaredWeight;
  });
}

/** The objective (3.1), Σ min(rᵢ², penaltyᵢ): a row is kept while its squared residual is below its penalty. */
function penaltyRule(penalties: Float64Array): TrimmingRule {
  return async (ops, squares, rows) => {
    const ofRows = Float64Array.from(rows, (row) => penalties[row]);
    const limits = ops.upload([1, 1, rows.length], ofRows);
    return { mask: await ops.greater(limits, squares), costs: await ops.min(limits, squares) };
  };
}

interface PenalizedProblem {
  /** The predictors and the response. */
  readonly z: Tensor;
  /** The predictors alone. */
  readonly x: Tensor;
  readonly penalties: Float64Array;
  readonly scale: number;
}

/** The rows that are kept, and every row's residual and leverage in the fit to them. */
interface KeptFit {
  readonly kept: Float64Array;
  readonly residuals: Float64Array;
  readonly leverage: Float64Array;
}

/** Drops or takes back the one row that lowers the objective most, until none does. */
async function flipRows(
  host: Ops,
  { z, x, penalties, scale }: PenalizedProblem,
  start: Float64Array,
): Promise<KeptFit> {
  const kept = start.slice();
  for (let flips = 0; ; flips++) {
    const { residuals } = await fitLine(host, z, kept);
    const leverage = await leverages(host, x, kept);
    const gainOfDropping = (i: number): number =>
      residuals[i] ** 2 / Math.max(MIN_LEVERAGE_COMPLEMENT, 1 - leverage[i]) - penalties[i];
    const gainOfKeeping = (i: number): number => penalties[i] - residuals[i] ** 2 / (1 + leverage[i]);
    const gains = kept.map((isKept, i) => (isKept ? gainOfDropping(i) : gainOfKeeping(i)));
    const best = gains.reduce((leader, gain, i) => (gain > gains[leader] ? i : leader), 0);
    const improves = gains[best] > MIN_GAIN * scale ** 2;
    if (!improves || flips === MAX_FLIPS) return { kept, residuals, leverage };
    kept[best] = 1 - kept[best];
  }
}

/**
 * A dropped row returns if its residual is ordinary, or within one standard error of its prediction, so that it moves
 * the line by at most one standard error. The whole prediction interval is so wide far out that bad leverage points fit in it.
 */
function readmitted({ kept, residuals, leverage }: KeptFit, scale: number): Float64Array {
  return kept.map((isKept, i) => {
    const predictionError = scale * Math.sqrt(1 + leverage[i]);
    const halfWidth = Math.max(RESIDUAL_CUTOFF * scale, predictionError);
    return isKept || Number(Math.abs(residuals[i]) <= halfWidth);
  });
}

/** z is on the host. */
export async function penalizedFit(ops: Ops, z: Tensor, seed: number): Promise<LineFit & { outliers: Int32Array }> {
  const { host } = ops;
  const p = z.shape[1];
  const x = await host.gather(z, { rows: sameIndices(range(0, p - 1)) });
  const trimmed = await trimmedFit(host, z, randomStream(seed, Stream.trimmedRegressionStarts));
  const scale = trimmedScale(trimmed.residuals, p);
  const penalties = await penaltiesOf(ops, x, scale, seed);

  const start = await search(host, z, penaltyRule(penalties), randomStream(seed, Stream.penalizedRegressionStarts));
  const optimum = await flipRows(host, { z, x, penalties, scale }, start);
  const kept = readmitted(optimum, scale);
  return { ...(await fitLine(host, z, kept)), outliers: marked(kept.map((isKept) => 1 - isKept)) };
}
