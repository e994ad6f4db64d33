/** Imputation of parts of a whole (Hron, Templ and Filzmoser, 2010), on their logarithms. */
import type { HostOps } from '../../backend/ops.js';
import { FaroutError } from '../../core/errors.js';
import { range } from '../../core/matrix.js';
import { addTo } from '../../core/vectors.js';
import { logSumExp, medianOf } from '../../core/weighted.js';
import { incompleteRows, nearestOf } from '../../estimators/missing/donors.js';
import type { IncompleteRows } from '../../estimators/missing/rows.js';
import { valuesOf } from '../../estimators/common/tensors.js';
import type { PredictorDesign, Variable } from './chained.js';

/** The median of this many donors withstands two wrong ones. */
const DONORS = 5;
/** It is added to a squared distance for each part that a donor lacks, so that such donors come last. */
const LACKING_PART_PENALTY = 1e9;

/** The median of the nearest rows by Aitchison distance on the recipient's parts, each scaled to the recipient's total. */
export async function filledByRatios(host: HostOps, logs: IncompleteRows): Promise<Float64Array> {
  const { rows: n, columns: p, mask } = logs;
  const data = logs.data.slice();
  const x = host.loadPlain(logs);
  const absent = host.loadPlain({ ...logs, data: mask.map((seen) => 1 - seen) });
  for (const row of incompleteRows(logs)) {
    await host.progress('donors')(row, n);
    const isObserved = mask.subarray(row * p, (row + 1) * p);
    const parts = range(0, p).filter((j) => isObserved[j] > 0);
    if (parts.length === 0)
      throw new FaroutError('MISSING_VALUES', `Row ${row} (from 0) has no part, so its total is unknown.`);
    const squaredDistances = await host.scope(async (host) => {
      const overParts = host.upload([1, 1, p], isObserved);
      const shifts = await host.sub(x, host.upload([1, p, 1], logs.data.subarray(row * p, (row + 1) * p)));
      const centred = await host.sub(shifts, host.div(host.matmul(overParts, shifts), parts.length));
      const lacking = await host.mul(host.matmul(overParts, absent), LACKING_PART_PENALTY);
      return valuesOf(host, await host.add(host.matmul(overParts, host.square(centred)), lacking));
    });
    for (const j of range(0, p).filter((part) => !isObserved[part])) {
      const sharedWith = (donor: number): number[] => [...parts].filter((part) => mask[donor * p + part]);
      const donors = nearestOf(squaredDistances, DONORS, (donor) => mask[donor * p + j] && sharedWith(donor).length);
      if (donors.length === 0)
        throw new FaroutError('MISSING_VALUES', `No row has both column ${j} and a part of row ${row} (from 0).`);
      const logTotal = (ofRow: number, donor: number): number =>
        logSumExp(sharedWith(donor).map((part) => logs.data[ofRow * p + part]));
      data[row * p + j] = medianOf(
        donors.map((donor) => logs.data[donor * p + j] + logTotal(row, donor) - logTotal(donor, donor)),
      );
    }
  }
  return data;
}

/** A part against the geometric mean of the others, predicted from the ratios among those. */
export const ratioDesign =
  (variables: readonly Variable[]): PredictorDesign =>
  (target) => {
    const others = variables.filter((other) => other !== target).map(({ values }) => values);
    return {
      predictors: others.slice(1).map((values) => addTo(values.slice(), -1, others[0])),
      offset: others.reduce(
        (mean, values) => addTo(mean, 1 / others.length, values),
        new Float64Array(target.values.length),
      ),
    };
  };
