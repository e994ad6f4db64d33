/** Reweighted least trimmed squares (Rousseeuw, 1984): least squares on the rows near the best fit to half of them. */
import { sameIndices, type Tensor } from '../../../backend/contract.js';
import type { HostOps } from '../../../backend/ops.js';
import { consistencyFactor, normalQuantile } from '../../../core/distributions.js';
import { marked, sumOf } from '../../../core/lists.js';
import { randomStream, Stream } from '../../../core/random.js';
import { listSome, plural } from '../../../core/text.js';
import { dot, partsOf } from '../../../core/vectors.js';
import { valuesOf } from '../../../estimators/common/tensors.js';
import type { Line } from '../least-squares.js';
import { coverage, MIN_SCALE } from '../trimmed.js';
import { doubtfulPredictors, levelsOf, recentreLevels } from './levels.js';
import { fastLts } from './search.js';
import { minReliableRows, smallSampleFactor } from './small-sample.js';
import { fitSubsets, independentPredictors, type Lines, residualsOf } from './subsets.js';

/** 97.5% of normal errors lie within this many scales. It serves both the reweighting and the flags. */
const CUTOFF = normalQuantile(0.9875);
/** The relative error of a cell that a few operations have made. */
const CELL_ROUNDING = 4 * Number.EPSILON;

/** What is known of each standardised variable, the response last. */
export interface Variables {
  readonly names: readonly string[];
  /** How many scales its centre lay from 0. The farther, the coarser its cells were rounded. */
  readonly offsets: Float64Array;
}

export interface TrimmedLine extends Line {
  /** Of the errors. It is 0 for an exact fit. */
  readonly scale: number;
  readonly outliers: Int32Array;
}

interface Residuals {
  readonly values: Float64Array;
  /** For each row, the size up to which its residual may be mere rounding. */
  readonly rounding: Float64Array;
}

async function measure(host: HostOps, z: Tensor, line: Lines, { offsets }: Variables): Promise<Residuals> {
  const weights = await host.abs(line.contrast);
  const ofOffsets = CELL_ROUNDING * dot(await valuesOf(host, weights), offsets);
  const termSizes = await valuesOf(host, await host.matmul(weights, host.abs(z)));
  return {
    values: await valuesOf(host, await residualsOf(host, z, line)),
    rounding: termSizes.map((size) => MIN_SCALE * (1 + size) + ofOffsets),
  };
}

/** The squared residuals, with 0 for those that are mere rounding. */
function squaresOf({ values, rounding }: Residuals): Float64Array {
  return values.map((residual, row) => (Math.abs(residual) > rounding[row] ? residual ** 2 : 0));
}

/** The scale of the h smallest residuals, unbiased at the normal. */
function rawScale(residuals: Residuals, q: number): number {
  const n = residuals.values.length;
  const h = coverage(n, q + 1);
  const meanSquare = sumOf(squaresOf(residuals).sort().subarray(0, h)) / h;
  return Math.sqrt(meanSquare * consistencyFactor(h / n, 1)) * smallSampleFactor('raw', n, q);
}

/** The scale of the kept rows' residuals, with the factors that allow for the others. */
function reweightedScale(residuals: Residuals, kept: Float64Array, q: number): number {
  const n = kept.length;
  const count = sumOf(kept);
  const variance = dot(squaresOf(residuals), kept) / (count - 1);
  if (count === n) return Math.sqrt(variance);
  return Math.sqrt(variance * consistencyFactor(count / n, 1)) * smallSampleFactor('reweighted', n, q);
}

function cutoffsOf({ rounding }: Residuals, scale: number): Float64Array {
  return rounding.map((slack) => Math.max(CUTOFF * scale, slack));
}

/** For predictors that are linearly independent. */
async function regularFit(host: HostOps, z: Tensor, variables: Variables, seed: number): Promise<TrimmedLine> {
  const [, p, n] = z.shape;
  const q = p - 1;
  const rawLine = await fastLts(host, z, randomStream(seed, Stream.trimmedRegressionStarts));
  const raw = await measure(host, z, rawLine, variables);

  const rawCutoffs = cutoffsOf(raw, rawScale(raw, q));
  const levels = levelsOf(partsOf(await valuesOf(host, z), n).slice(0, q));
  const recentred = recentreLevels(raw.values, rawCutoffs, levels);
  const kept = recentred.map((residual, row) => Number(Math.abs(residual) <= rawCutoffs[row]));
  const doubtful = doubtfulPredictors(levels, kept).map((j) => variables.names[j]);
  if (doubtful.length > 0) {
    host.warn(`At most half of the rows at one level agree, so these slopes are in doubt: ${listSome(doubtful)}.`);
  }

  const line = await fitSubsets(host, z, host.upload([1, 1, n], kept));
  const residuals = await measure(host, z, line, variables);
  const scale = reweightedScale(residuals, kept, q);
  const cutoffs = cutoffsOf(residuals, scale);
  const { contrast, intercept } = await host.read(line);
  return {
    slopes: contrast.data.subarray(0, q).map((cell) => -cell),
    intercept: intercept.data[0],
    scale,
    outliers: marked(residuals.values.map((residual, row) => Math.abs(residual) - cutoffs[row])),
  };
}

/** For z [1, q + 1, n]: q standardised predictors, then the response. A predictor that others determine gets the slope 0. */
export async function ltsFit(host: HostOps, z: Tensor, variables: Variables, seed: number): Promise<TrimmedLine> {
  const [, p, n] = z.shape;
  const q = p - 1;
  const independent = await independentPredictors(host, z);
  const dependent = variables.names.slice(0, q).filter((_, j) => !independent.includes(j));
  if (dependent.length > 0) {
    host.warn(`Set aside ${plural(dependent.length, 'column')} that others determine: ${listSome(dependent)}.`);
  }

  const used = Int32Array.of(...independent, q);
  const usedVariables = {
    names: Array.from(used, (j) => variables.names[j]),
    offsets: Float64Array.from(used, (j) => variables.offsets[j]),
  };
  const fit = await regularFit(host, await host.gather(z, { rows: sameIndices(used) }), usedVariables, seed);

  if (fit.scale > 0 && n < minReliableRows(independent.length)) {
    host.warn(
      'With at most 2 rows per coefficient, lts can tell few outliers. The method mrcd suits such data better.',
    );
  }
  if (fit.scale === 0 && fit.outliers.length > 0) {
    host.warn(`The fit is exact for ${n - fit.outliers.length} of ${n} rows, so every other row is flagged.`);
  }
  const slopes = new Float64Array(q);
  independent.forEach((j, k) => (slopes[j] = fit.slopes[k]));
  return { ...fit, slopes };
}
