/** The variables of a relation: the measurements, in their own units or in logarithms, and indicators of levels. */
import type { HostTensor, Tensor } from '../../../backend/contract.js';
import type { Ops } from '../../../backend/ops.js';
import { hostVariables } from '../../../estimators/common/tensors.js';
import type { NumberSummary } from '../../../profile/types.js';
import { indicators, type IndicatorLevels, replaceVariables, type Rows, takeVariables } from '../rows.js';

/** The logarithm is asinh(x / unit), which is defined for any x. With the unit this far below the column, they agree. */
const LOG_UNIT_SHARE = 1e-3;
/** A wider table gets the second fit, in logarithms, only if it has a skewed amount. */
const MAX_PLAIN_LOG_COLUMNS = 24;
/** A column that spans more than this ratio stays in its own units. */
const MAX_LOG_RANGE = 1e12;
/** Beyond this, asinh overflows in float32. */
const MAX_LOG_ARGUMENT = 1e18;

/** For standardised z, a variable becomes (asinh(slope · z + intercept) − asinh(intercept)) · gain. */
export interface Logarithms {
  readonly variables: Int32Array;
  readonly slope: HostTensor;
  readonly intercept: HostTensor;
  readonly gain: HostTensor;
}

/** The variables of a fit: the measurements, some of them in logarithms, and then indicators. */
export interface RelationDesign {
  readonly logarithms?: Logarithms;
  readonly levels?: IndicatorLevels;
}

/** The gain makes a logarithm's slope 1 at the median, so that it keeps the scale of its variable. */
export function logarithmsOf(summaries: readonly NumberSummary[]): Logarithms | undefined {
  const positive = summaries.flatMap(({ positiveFrom, center, scale }, variable) => {
    const unit = LOG_UNIT_SHARE * (positiveFrom ?? 0);
    const isUsable = unit > 0 && Math.max(center, scale) / unit < MAX_LOG_RANGE;
    return isUsable ? [{ variable, slope: scale / unit, intercept: center / unit }] : [];
  });
  const hasAmount = positive.some(({ variable }) => summaries[variable].bend);
  if (positive.length === 0 || (summaries.length > MAX_PLAIN_LOG_COLUMNS && !hasAmount)) return undefined;
  return {
    variables: Int32Array.from(positive, ({ variable }) => variable),
    slope: hostVariables(positive.map(({ slope }) => slope)),
    intercept: hostVariables(positive.map(({ intercept }) => intercept)),
    gain: hostVariables(positive.map(({ slope, intercept }) => intercept / slope)),
  };
}

export function designer(ops: Ops, design: RelationDesign): (ops: Ops, rows: Rows) => Promise<Tensor> {
  const logarithms = design.logarithms && ops.uploadAll(design.logarithms);
  const levels = design.levels && ops.uploadAll(design.levels);
  return (ops, { raw, codes }) =>
    ops.scope(async (ops) => {
      let x = raw;
      if (logarithms) {
        const { variables, slope, intercept, gain } = logarithms;
        const inUnits = ops.add(ops.mul(takeVariables(ops, raw, variables), slope), intercept);
        const logs = ops.asinh(ops.clamp(inUnits, -MAX_LOG_ARGUMENT, MAX_LOG_ARGUMENT));
        x = await replaceVariables(ops, raw, variables, await ops.mul(ops.sub(logs, ops.asinh(intercept)), gain));
      }
      return levels && codes ? ops.concat([x, await indicators(ops, codes, levels)], 'rows') : x;
    });
}
