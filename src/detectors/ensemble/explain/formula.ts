/** Puts a fitted relation into words: "net + shipping gives", or "quantity and price predict". */
import type { HostTensor } from '../../../backend/contract.js';
import { range } from '../../../core/matrix.js';
import { listAll } from '../../../core/text.js';

/** The search for a short relation stops at this many predictors. */
const MAX_PREDICTORS = 6;
/** A short relation may leave this many times the residual variance of the full one. */
const VARIANCE_ALLOWANCE = 1.3;
/** More predictors than this are not listed, as the sentence would be hard to read. */
const MAX_LISTED_NAMES = 3;
/** A coefficient this near to ±1 is taken for it. */
const COEFFICIENT_TOLERANCE = 0.03;

/** The sweep operator (Goodnight, 1979) on a q × q matrix, in place. Sweeping a variable again takes it out. */
function sweep(cells: Float64Array, q: number, k: number): void {
  const pivot = cells[k * q + k];
  for (let j = 0; j < q; j++) cells[k * q + j] /= pivot;
  for (let i = 0; i < q; i++) {
    if (i === k) continue;
    const factor = cells[i * q + k];
    for (let j = 0; j < q; j++) cells[i * q + j] -= factor * cells[k * q + j];
    cells[i * q + k] = -factor / pivot;
  }
  cells[k * q + k] = 1 / pivot;
}

/**
 * A few predictors that leave `response` little more than `fullVariance`, with their slopes, by stepwise selection.
 * The full fit cannot be read in this way, since columns that determine each other share their weight at random.
 */
export function shortRelation(covariance: HostTensor, response: number, fullVariance: number): Map<number, number> {
  const q = covariance.shape[1];
  const cells = covariance.data.slice();
  const variance = (): number => cells[response * q + response];
  // What adding a predictor takes from the variance, or what dropping it gives back.
  const effectOf = (j: number): number => cells[j * q + response] ** 2 / cells[j * q + j];
  const allowed = VARIANCE_ALLOWANCE * fullVariance;
  const chosen = new Set<number>();

  while (chosen.size < Math.min(MAX_PREDICTORS, q - 1) && (chosen.size === 0 || variance() > allowed)) {
    const candidates = range(0, q).filter((j) => j !== response && !chosen.has(j));
    const best = candidates.reduce((a, b) => (effectOf(b) > effectOf(a) ? b : a));
    sweep(cells, q, best);
    chosen.add(best);
  }
  const bound = Math.max(allowed, VARIANCE_ALLOWANCE * variance());
  for (const j of [...chosen]) {
    if (chosen.size === 1 || variance() + effectOf(j) > bound) continue;
    sweep(cells, q, j);
    chosen.delete(j);
  }
  return new Map([...chosen].sort((a, b) => a - b).map((j) => [j, cells[j * q + response]]));
}

/** One predictor of a relation. */
export interface RelationTerm {
  readonly variable: number;
  readonly name: string;
  /** In the columns' own units, or between their logarithms. */
  readonly coefficient: number;
  /** Whether it is measured like the response: both as they are, or both in logarithms. */
  readonly isAlike: boolean;
}

/** The terms that enter as in a plain sum or difference; in logarithms, as in a product or ratio. */
export function unitTerms(terms: readonly RelationTerm[]): RelationTerm[] {
  return terms.filter(
    ({ coefficient, isAlike }) => isAlike && Math.abs(Math.abs(coefficient) - 1) < COEFFICIENT_TOLERANCE,
  );
}

export function formulaOf(terms: readonly RelationTerm[], inLogarithms: boolean): string {
  const [plus, minus] = inLogarithms ? [' × ', ' / '] : [' + ', ' − '];
  const added = terms.filter(({ coefficient }) => coefficient > 0).map(({ name }) => name);
  const taken = terms.filter(({ coefficient }) => coefficient < 0).map(({ name }) => minus + name);
  return `${added.join(plus)}${taken.join('')} ${terms.length === 1 ? 'is' : 'gives'}`;
}

export function predictorsOf(terms: readonly RelationTerm[]): string {
  const names = [...new Set(terms.map(({ name }) => name))];
  if (names.length > MAX_LISTED_NAMES) return 'the other columns suggest';
  return `${listAll(names)} ${names.length === 1 ? 'predicts' : 'predict'}`;
}
