/** The default method's score: the members' score, or more where a check finds gross evidence. */
import type { Term } from '../../backend/arithmetic.js';
import type { Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import type { Scorer, View } from '../../estimators/common/scorer.js';
import { checker, type Checks, largestRatio } from './checks/checks.js';
import { type MrcdFamily, familyScorer } from './families.js';
import { type VariableLayout, drawnIn, rowReader, type Rows } from './rows.js';
import type { Landmarks } from './landmarks.js';
import { MAX_PROTOTYPES } from './k-means.js';
import { type WholeRowMember, wholeRowScorer } from './whole-row.js';

/** The members, and the variables that they see. */
export interface Core {
  readonly layout: VariableLayout;
  readonly families: readonly MrcdFamily[];
  readonly wholeRow?: WholeRowMember;
}

/** What explanations rest on. */
export interface CheckedTable {
  readonly layout: VariableLayout;
  readonly checks: Checks;
}

export interface TableState extends Core, CheckedTable {
  readonly landmarks: Landmarks;
}

/** Evidence of this ratio is worth the median score, and of ratio 1 the cutoff. */
export const WEAKEST_RATIO = 0.7;
/** From this many times the common ratio on, a row is above the ceiling. */
const DECISIVE_STRENGTH = 1.3;
/** What ln(1 + doublings of that strength) adds, in distances from median to cutoff. */
const EVIDENCE_GAIN = 0.6;
/** What each doubling of the ratio adds besides, so that all flagged rows keep their order. */
const ORDER_GAIN = 0.01;

/** The members' scores, raised by the evidence. Past the ceiling it adds ever less. */
export async function withEvidence(ops: Ops, members: Tensor, ratios: Tensor, landmarks: Landmarks): Promise<Tensor> {
  const { median, cutoff, ceiling, commonRatio } = landmarks;
  const unit = cutoff - median;
  const doublingsOf = (x: Term): Promise<Tensor> => ops.div(ops.log(ops.max(x, 1)), Math.LN2);
  const strength = await ops.div(ratios, commonRatio);
  const approach = await ops.mul(ops.sub(ops.min(ratios, 1), 1), unit / (1 - WEAKEST_RATIO));
  const liftShare = ops.div(ops.sub(ops.clamp(strength, 1, DECISIVE_STRENGTH), 1), DECISIVE_STRENGTH - 1);
  const lifted = await ops.max(members, ops.add(ops.add(approach, cutoff), ops.mul(liftShare, ceiling - cutoff)));
  const gain = ops.add(
    ops.mul(ops.log1p(doublingsOf(strength)), EVIDENCE_GAIN),
    ops.mul(doublingsOf(ratios), ORDER_GAIN),
  );
  return ops.add(lifted, ops.mul(gain, unit));
}

/** Puts the members on the device. `width` is the most cells per row of any tensor that they make. */
export function coreScorer(
  ops: Ops,
  { families, wholeRow }: Core,
): { width: number; score(ops: Ops, rows: Rows): Promise<Tensor> } {
  const members = familyScorer(ops, families);
  const blend = wholeRow && wholeRowScorer(ops, wholeRow);
  const references = wholeRow && 'rows' in wholeRow.fit ? wholeRow.fit.rows.shape[2] : 0;
  return {
    width: Math.max(members.width, references, MAX_PROTOTYPES),
    async score(ops, rows) {
      const ofMembers = await members.score(ops, rows.linear, {});
      return blend ? blend(ops, ofMembers, await drawnIn(ops, rows)) : ofMembers;
    },
  };
}

export function tableScorer(ops: Ops, state: TableState): Scorer {
  const { layout, checks, landmarks } = state;
  const read = rowReader(ops, layout);
  const members = coreScorer(ops, state);
  const check = checker(ops, checks);
  const regressors = checks.relations.map(({ center }) => center.shape[1]);
  return {
    width: Math.max(members.width, ...regressors),
    fuses: true,
    async score(ops, x, { observed }) {
      const rows = await read(ops, x, observed);
      const core = await members.score(ops, rows);
      const ratios = await ops.scope(async (ops) => largestRatio(ops, await check(ops, rows)));
      return withEvidence(ops, core, ratios, landmarks);
    },
  };
}

export function tableView(ops: Ops, { layout }: CheckedTable): View {
  const read = rowReader(ops, layout);
  return async (ops, x, observed) => (await read(ops, x, observed)).values;
}
