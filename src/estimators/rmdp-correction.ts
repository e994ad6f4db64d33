/**
 * A finite-sample law for the RMDP distance. The paper's normal limit needs many rows and many weakly correlated
 * columns. Here a new row's squared distance is a shifted χ² with its first three moments (Pearson's approximation).
 */
import { reshape, sameIndices, type Tensor } from '../backend/contract.js';
import type { HostOps } from '../backend/ops.js';
import { chiSquareQuantile, chiSquareTail } from '../core/distributions.js';
import { marked, sumOf } from '../core/lists.js';
import { valuesOf } from './common/tensors.js';
import { type DiagonalFit, MIN_VARIANCE, standardisedBy } from './rmdp.js';

/** Rows return unless their tail probability is under this. With less trimming, outliers return and mask each other. */
const MAX_TRIMMED_TAIL = 0.02;
/** The tail of a χ² of few degrees holds much of a common factor's variance, so there less is trimmed. */
const TRIMMED_TAIL_PER_DEGREE = 0.0007;
/** Readmission usually ends within five rounds. */
const MAX_ROUNDS = 20;
/** With fewer rows, a held-out squared z-score has no variance. */
const MIN_ROWS_FOR_MOMENTS = 6;
/** The fewest rows of which one can be held out, and the rest still have a variance. */
const MIN_FITTED_ROWS = 3;

/** The law of a clean new row's squared distance. */
interface DistanceLaw {
  readonly mean: number;
  readonly deviation: number;
  /** Those of the χ² with the same skewness. */
  readonly degrees: number;
}

/** The upper `tail` point of a χ², in standard deviations from its mean. */
export function standardChiSquarePoint(tail: number, degrees: number): number {
  return (chiSquareQuantile(1 - tail, degrees) - degrees) / Math.sqrt(2 * degrees);
}

/** The inverse of `standardChiSquarePoint`. */
export function standardChiSquareTail(score: number, degrees: number): number {
  return chiSquareTail(degrees + score * Math.sqrt(2 * degrees), degrees);
}

const upperPoint = ({ mean, deviation, degrees }: DistanceLaw, tail: number): number =>
  mean + deviation * standardChiSquarePoint(tail, degrees);

/** Every row's squared distance under the rows `kept`, each of which is measured under the others. */
function heldOutSquares(host: HostOps, y: Tensor, kept: Float64Array): Promise<Float64Array> {
  const m = sumOf(kept);
  const stretch = m / (m - 1);
  return host.scope(async (host) => {
    const { z } = await standardisedBy(host, y, kept);
    const cells = await host.square(z);
    const varianceOfOthers = await host.max(host.div(host.sub(m - 1, host.mul(cells, stretch)), m - 2), MIN_VARIANCE);
    const heldOut = await valuesOf(host, await host.sum(host.div(cells, varianceOfOthers), 'rows'));
    const plain = await valuesOf(host, await host.sum(cells, 'rows'));
    return plain.map((square, row) => (kept[row] ? stretch ** 2 * heldOut[row] : square));
  });
}

/** tr(R²) and tr(R³) for the sample correlations R of the rows `kept`. */
function sampleTraces(host: HostOps, y: Tensor, kept: Float64Array): Promise<{ second: number; third: number }> {
  const m = sumOf(kept);
  return host.scope(async (host) => {
    const { z } = await standardisedBy(host, y, kept);
    const ofKept = await host.gather(z, { columns: sameIndices(marked(kept)) });
    // Either Gram matrix has the same traces, so the smaller one is formed.
    const side = y.shape[1] > m ? { transposeA: true } : { transposeB: true };
    const gram = await host.div(host.matmul(ofKept, ofKept, side), m - 1);
    const total = async (cells: Tensor): Promise<number> =>
      (await valuesOf(host, await host.sum(reshape(cells, [1, 1, gram.shape[1] ** 2]), 'columns')))[0];
    return {
      second: await total(await host.square(gram)),
      third: await total(await host.mul(host.matmul(gram, gram), gram)),
    };
  });
}

/** Each column adds (1 + 1/m) F(1, m − 1) to the squared distance, and their correlations set its spread and skew. */
async function distanceLaw(host: HostOps, y: Tensor, kept: Float64Array): Promise<DistanceLaw> {
  const p = y.shape[1];
  const sample = await sampleTraces(host, y, kept);
  const freedom = sumOf(kept) - 1;
  const ratio = p / freedom;
  // The traces without their sampling bias, within the bounds that hold for any correlation matrix.
  const second = Math.max(p, sample.second - ratio * (p - 1));
  const unbiasedThird = sample.third - 3 * ratio * sample.second + 2 * p * ratio ** 2;
  const third = Math.min(second ** 1.5, Math.max(second ** 2 / p, unbiasedThird));

  const m = Math.max(MIN_ROWS_FOR_MOMENTS, freedom + 1);
  const meanPerColumn = ((1 + 1 / m) * (m - 1)) / (m - 3);
  return {
    mean: p * meanPerColumn,
    deviation: meanPerColumn * Math.sqrt((2 * second * (m - 2)) / (m - 5)),
    degrees: second ** 3 / third ** 2,
  };
}

/** Takes back the rows that are not far out under the law of those kept, until none returns. */
async function readmit(host: HostOps, y: Tensor, start: Float64Array): Promise<Readmitted> {
  let kept = start;
  for (let round = 1; ; round++) {
    const law = await distanceLaw(host, y, kept);
    const squares = await heldOutSquares(host, y, kept);
    const limit = upperPoint(law, Math.min(MAX_TRIMMED_TAIL, TRIMMED_TAIL_PER_DEGREE * law.degrees));
    const grown = kept.map((isKept, row) => Number(isKept || squares[row] <= limit));
    if (round === MAX_ROUNDS || sumOf(grown) === sumOf(kept)) return { kept, law, squares };
    kept = grown;
  }
}

interface Readmitted {
  readonly kept: Float64Array;
  readonly law: DistanceLaw;
  /** The held-out squared distances of all rows. */
  readonly squares: Float64Array;
}

/** The fit of y [1, p, n] whose score holds the level `alpha` for new rows. `start` marks the paper's kept rows. */
export async function correctDiagonal(
  host: HostOps,
  y: Tensor,
  start: Float64Array,
  alpha: number,
): Promise<DiagonalFit> {
  const p = y.shape[1];
  const { kept, law, squares } = await readmit(host, y, start);

  // A row inside the fit looks nearer than it is, so the rows that the test rejects are left out of it.
  const limit = upperPoint(law, alpha);
  const accepted = kept.map((isKept, row) => Number(isKept && squares[row] <= limit));
  const fitted = sumOf(accepted) >= MIN_FITTED_ROWS ? accepted : kept;
  const finalSquares = await heldOutSquares(host, y, fitted);
  const meanSquare = sumOf(finalSquares.filter((_, row) => kept[row])) / sumOf(kept);

  return host.scope(async (host) => {
    const { center, deviation } = await standardisedBy(host, y, fitted);
    const unit = await host.mul(deviation, Math.sqrt(meanSquare / p));
    return { ...(await host.read({ center, unit })), spread: (p * law.deviation) / law.mean, degrees: law.degrees };
  });
}
