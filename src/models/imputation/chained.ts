/** Iterative robust model-based imputation (Templ, Kowarik and Filzmoser, 2011): each column is regressed on the others. */
import { sameIndices, type Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { joined, range } from '../../core/matrix.js';
import type { Random } from '../../core/random.js';
import { medianOf } from '../../core/weighted.js';
import { valuesOf } from '../../estimators/common/tensors.js';
import { marked } from '../../core/lists.js';
import { fitLine, type Line } from '../regression/least-squares.js';
import { bisquareFit, type RobustLine } from '../regression/trimmed.js';

export interface Variable {
  /** Changed in place, where `seen` is 0. */
  readonly values: Float64Array;
  readonly seen: Float64Array;
  /** The values that a categorical variable takes, or the one that stands for a semicontinuous variable's 0. */
  readonly levels?: readonly number[];
  readonly zero?: number;
}

/** The columns that predict a variable, and the part of its value that is known without them. */
export type PredictorDesign = (target: Variable) => { predictors: Float64Array[]; offset?: Float64Array };

/** It ends sweeps that do not settle, with a warning. */
const MAX_SWEEPS = 100;
/** The sweeps have settled when no imputed value moves further than this, in the variables' units. */
const TOLERANCE = 1e-4;
/** Only the order and signs of the log odds are used, so a few Newton steps are enough. */
const LOGISTIC_STEPS = 8;
/** Log odds are held within ± this, so that no row's weight vanishes. */
const MAX_LOGIT = 8;
/** Targets this far inside 0 and 1 keep a logistic fit finite when the classes separate. */
const TARGET_MARGIN = 0.001;

const missingRowsOf = ({ seen }: Variable): Int32Array => marked(seen.map((isSeen) => 1 - isSeen));
const indicator = (values: Float64Array, level: number): Float64Array => values.map((value) => Number(value === level));

export const mixedDesign =
  (variables: readonly Variable[]): PredictorDesign =>
  (target) => ({
    predictors: variables
      .filter((other) => other !== target)
      .flatMap(({ values, levels }) => levels?.slice(1).map((level) => indicator(values, level)) ?? [values]),
  });

async function predictions(host: HostOps, x: Tensor, { slopes, intercept }: Line): Promise<Float64Array> {
  return (await valuesOf(host, await host.matmul(host.upload([1, 1, slopes.length], slopes), x))).map(
    (value) => value + intercept,
  );
}

const withResponse = (host: HostOps, x: Tensor, y: Float64Array): Promise<Tensor> =>
  host.concat([x, host.upload([1, 1, y.length], y)], 'rows');

/** Logistic regression by iteratively reweighted least squares. */
async function logOdds(host: HostOps, x: Tensor, hits: Float64Array, seen: Float64Array): Promise<Float64Array> {
  let logits: Float64Array = new Float64Array(hits.length);
  for (let step = 0; step < LOGISTIC_STEPS; step++) {
    const held = logits.map((logit) => Math.max(-MAX_LOGIT, Math.min(MAX_LOGIT, logit)));
    const chances = held.map((logit) => 1 / (1 + Math.exp(-logit)));
    const variances = chances.map((chance) => chance * (1 - chance));
    const targets = hits.map((hit) => TARGET_MARGIN + (1 - 2 * TARGET_MARGIN) * hit);
    const working = logits.map((logit, i) => logit + (targets[i] - chances[i]) / variances[i]);
    const fit = await fitLine(
      host,
      await withResponse(host, x, working),
      variances.map((variance, i) => variance * seen[i]),
    );
    logits = await predictions(host, x, fit);
  }
  return logits;
}

/** The likeliest level of each row, each level against the rest. */
async function classify(
  host: HostOps,
  x: Tensor,
  { values, seen }: Variable,
  levels: readonly number[],
): Promise<Float64Array> {
  const odds: Float64Array[] = [];
  for (const level of levels) odds.push(await logOdds(host, x, indicator(values, level), seen));
  return values.map((_, i) => levels[odds.reduce((best, ofLevel, k) => (ofLevel[i] > odds[best][i] ? k : best), 0)]);
}

/** For multiple imputation: noise of standard deviation σ √(1 + m / n) on a variable's m imputed values. */
function addNoise(variable: Variable, residualScale: number, random: Random): void {
  const { values, zero } = variable;
  const missingRows = missingRowsOf(variable);
  const deviation = residualScale * Math.sqrt(1 + missingRows.length / values.length);
  for (const row of missingRows) if (values[row] !== zero) values[row] += deviation * random.normal();
}

/** Sweeps over the incomplete variables, the emptiest first, until their imputed values settle. */
export async function fillByRegression(
  host: HostOps,
  variables: readonly Variable[],
  design: PredictorDesign,
  { random, draw }: { random: Random; draw: boolean },
): Promise<void> {
  const targets = variables
    .filter(({ seen }) => seen.includes(0))
    .sort((a, b) => missingRowsOf(b).length - missingRowsOf(a).length);
  const fits = new Map<Variable, RobustLine>();

  async function predict(host: HostOps, target: Variable): Promise<Float64Array> {
    const { values, seen, levels, zero } = target;
    const { predictors, offset } = design(target);
    const rows = range(0, values.length).filter((i) => seen[i] > 0 && values[i] !== zero);
    if (predictors.length === 0 || (!levels && rows.length <= predictors.length + 1)) {
      host.warn('A column had too few values for a regression, so its gaps kept their starting values.');
      return values;
    }
    const x = host.upload([1, predictors.length, values.length], joined(Float64Array, predictors));
    if (levels) return classify(host, x, target, levels);
    const z = await withResponse(
      host,
      x,
      values.map((value, i) => value - (offset?.[i] ?? 0)),
    );
    const fit = await bisquareFit(host, await host.gather(z, { columns: sameIndices(rows) }), random, fits.get(target));
    fits.set(target, fit);
    const zeroOdds = zero === undefined ? undefined : await logOdds(host, x, indicator(values, zero), seen);
    return (await predictions(host, x, fit)).map((value, i) =>
      zeroOdds && zeroOdds[i] > 0 ? (zero as number) : value + (offset?.[i] ?? 0),
    );
  }

  let change = Infinity;
  for (let sweep = 0; change > TOLERANCE; sweep++) {
    if (sweep === MAX_SWEEPS) {
      host.warn(`The imputed values still moved after ${MAX_SWEEPS} rounds.`);
      break;
    }
    await host.progress('imputing')(sweep, MAX_SWEEPS);
    change = 0;
    for (const target of targets) {
      const predicted = await host.scope((host) => predict(host, target));
      for (const row of missingRowsOf(target)) {
        change = Math.max(change, Math.abs(predicted[row] - target.values[row]));
        target.values[row] = predicted[row];
      }
    }
  }
  if (draw) for (const [target, { scale }] of fits) addNoise(target, scale, random);
}

/** What a missing cell starts from: the median, or the most common level. */
export function typicalValue({ values, seen, levels }: Variable): number {
  const present = values.filter((_, i) => seen[i] > 0);
  const counts = levels?.map((level) => present.filter((value) => value === level).length);
  return levels && counts ? levels[counts.indexOf(Math.max(...counts))] : medianOf(present);
}
