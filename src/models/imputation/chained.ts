/** Iterative robust model-based imputation (Templ, Kowarik and Filzmoser, 2011): each column is regressed on the others. */
import { sameIndices, type Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import { joined, range } from '../../core/matrix.js';
import type { Random } from '../../core/random.js';
import { medianOf } from '../../core/weighted.js';
import { marked, valuesOf } from '../../estimators/common/tensors.js';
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

/** The lanes that predict a variable, and the part of its value that is known without them. */
export type Design = (target: Variable) => { lanes: Float64Array[]; offset?: Float64Array };

const MAX_SWEEPS = 100;
const TOLERANCE = 1e-4;
const LOGISTIC_STEPS = 8;
const indicator = (values: Float64Array, level: number): Float64Array => values.map((value) => Number(value === level));

export const mixedDesign =
  (variables: readonly Variable[]): Design =>
  (target) => ({
    lanes: variables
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

/** Logistic regression. Targets a little inside 0 and 1 keep the fit finite when the classes separate. */
async function logOdds(host: HostOps, x: Tensor, hits: Float64Array, seen: Float64Array): Promise<Float64Array> {
  let logits: Float64Array = new Float64Array(hits.length);
  for (let step = 0; step < LOGISTIC_STEPS; step++) {
    const held = logits.map((logit) => Math.max(-8, Math.min(8, logit)));
    const chances = held.map((logit) => 1 / (1 + Math.exp(-logit)));
    const spreads = chances.map((chance) => chance * (1 - chance));
    const working = logits.map((logit, i) => logit + (0.001 + 0.998 * hits[i] - chances[i]) / spreads[i]);
    const fit = await fitLine(
      host,
      await withResponse(host, x, working),
      spreads.map((spread, i) => spread * seen[i]),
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
  return values.map((_, i) => levels[odds.reduce((best, own, k) => (own[i] > odds[best][i] ? k : best), 0)]);
}

export async function fillByRegression(
  host: HostOps,
  variables: readonly Variable[],
  design: Design,
  random: Random,
  draw: boolean,
): Promise<void> {
  const gapsOf = ({ seen }: Variable): Int32Array => marked(seen.map((isSeen) => 1 - isSeen));
  const targets = variables.filter(({ seen }) => seen.includes(0)).sort((a, b) => gapsOf(b).length - gapsOf(a).length);
  const fits = new Map<Variable, RobustLine>();

  async function predict(host: HostOps, target: Variable): Promise<Float64Array> {
    const { values, seen, levels, zero } = target;
    const { lanes, offset } = design(target);
    const rows = range(0, values.length).filter((i) => seen[i] > 0 && values[i] !== zero);
    if (lanes.length === 0 || (!levels && rows.length <= lanes.length + 1)) {
      host.warn('A column had too few values for a regression, so its gaps kept their starting values.');
      return values;
    }
    const x = host.upload([1, lanes.length, values.length], joined(Float64Array, lanes));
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

  for (let sweep = 0, change = Infinity; change > TOLERANCE; sweep++) {
    if (sweep === MAX_SWEEPS) {
      host.warn(`The imputed values still moved after ${MAX_SWEEPS} rounds.`);
      break;
    }
    await host.progress('imputing')(sweep, MAX_SWEEPS);
    change = 0;
    for (const target of targets) {
      const predicted = await host.scope((host) => predict(host, target));
      for (const row of gapsOf(target)) {
        change = Math.max(change, Math.abs(predicted[row] - target.values[row]));
        target.values[row] = predicted[row];
      }
    }
  }
  for (const [target, { scale }] of draw ? fits : []) {
    const gaps = gapsOf(target);
    const spread = scale * Math.sqrt(1 + gaps.length / target.values.length);
    for (const row of gaps) if (target.values[row] !== target.zero) target.values[row] += spread * random.normal();
  }
}

/** What a gap starts from: the median, or the most common level. */
export function typicalValue({ values, seen, levels }: Variable): number {
  const present = values.filter((_, i) => seen[i] > 0);
  const counts = levels?.map((level) => present.filter((value) => value === level).length);
  return levels && counts ? levels[counts.indexOf(Math.max(...counts))] : medianOf(present);
}
