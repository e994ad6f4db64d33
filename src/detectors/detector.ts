/** A detector is two functions, fit and score. Higher scores are more outlying. */
import type { Tensor } from '../backend/contract.js';
import type { Ops } from '../backend/ops.js';
import type { Frame } from '../core/frame.js';
import type { ParameterTable } from '../core/parameters.js';
import type { Sample } from '../estimators/sample.js';
import type { Extra } from '../estimators/side.js';
import type { Scorer } from '../estimators/scorer.js';

/** What scoring needs. `state` is plain data: numbers, strings, typed arrays, and lists and records of those. */
export interface Frozen<State> {
  /** Its centres are the training medians, which also fill missing cells. */
  readonly frame: Frame;
  readonly state: State;
}

/** One step of a test that peels off rows. */
export interface TestStep {
  readonly row: number;
  readonly statistic: number;
  readonly critical: number;
  readonly rejected: boolean;
}

/** What some methods find besides scores. */
export interface Findings {
  /** For `wilks` and `scale-ratio`: each row that was tested, in order. */
  readonly steps?: readonly TestStep[];
  /** For `cellwise`: the flagged cells, with their standardised residuals. */
  readonly cells?: readonly { readonly row: number; readonly column: string; readonly residual: number }[];
  /** For `cellwise` with groups: for each group, the shares of its rows that follow each group's law. */
  readonly mixing?: { readonly groups: string[]; readonly shares: number[][] };
}

/** The findings, with other row numbers. */
export function renumbered({ steps, cells, mixing }: Findings, rowOf: (row: number) => number): Findings {
  const moved = <Item extends { row: number }>(item: Item): Item => ({ ...item, row: rowOf(item.row) });
  return {
    ...(steps && { steps: steps.map(moved) }),
    ...(cells && { cells: cells.map(moved) }),
    ...(mixing && { mixing }),
  };
}

export interface Fit<State> extends Frozen<State>, Findings {
  /** Rows that score above it are flagged. It may be a rule on the training rows' scores. */
  readonly cutoff: number | ((scores: Float64Array) => Promise<number>);
  /** The standardised training rows, if the fit left them on the device: they are then not uploaded again. */
  readonly resident?: Tensor;
  /** The training rows' scores, if the fit has found exactly what the scorer would give. */
  readonly scores?: Float64Array;
  /** The training rows' p-values, where they differ from those of new rows. */
  readonly pValues?: Float64Array;
}

export interface Detector<Options, State> {
  readonly summary: string;
  readonly parameters: ParameterTable<Options>;
  readonly takes?: readonly Extra[];
  /** Where the fit can hold fewer rows than most. */
  readonly mostRows?: number;
  fit(ops: Ops, sample: Sample, options: Options, seed: number): Promise<Fit<State>>;
  /** Puts the state on the device. */
  scorer(ops: Ops, state: State): Scorer | Promise<Scorer>;
  /** For a method that is a test. */
  pValue?(score: number, state: State): number;
}
