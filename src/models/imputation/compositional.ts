/** Imputation of parts of a whole (Hron, Templ and Filzmoser, 2010), on their logarithms. */
import type { HostOps } from '../../backend/ops.js';
import { FaroutError } from '../../core/errors.js';
import { range } from '../../core/matrix.js';
import { addTo } from '../../core/vectors.js';
import { logSumExp, medianOf } from '../../core/weighted.js';
import { incompleteRows, nearestOf } from '../../estimators/missing/donors.js';
import type { IncompleteRows } from '../../estimators/missing/rows.js';
import { valuesOf } from '../../estimators/common/tensors.js';
import type { Design, Variable } from './chained.js';

const DONORS = 5;

/** The median of the nearest rows by Aitchison distance on the recipient's parts, each scaled to the recipient's total. */
export async function filledByRatios(host: HostOps, logs: IncompleteRows): Promise<Float64Array> {
  const { rows: n, columns: p, mask } = logs;
  const data = logs.data.slice();
  const x = host.loadPlain(logs);
  const absent = host.loadPlain({ ...logs, data: mask.map((seen) => 1 - seen) });
  for (const row of incompleteRows(logs)) {
    await host.progress('donors')(row, n);
    const own = mask.subarray(row * p, (row + 1) * p);
    const parts = range(0, p).filter((j) => own[j] > 0);
    if (parts.length === 0)
      throw new FaroutError('MISSING_VALUES', `Row ${row} (from 0) has no part, so its total is unknown.`);
    const gaps = await host.scope(async (host) => {
      const pick = host.upload([1, 1, p], own);
      const shifts = await host.sub(x, host.upload([1, p, 1], logs.data.subarray(row * p, (row + 1) * p)));
      const centred = await host.sub(shifts, host.div(host.matmul(pick, shifts), parts.length));
      // Donors that lack one of these parts come last.
      const lacking = await host.mul(host.matmul(pick, absent), 1e9);
      return valuesOf(host, await host.add(host.matmul(pick, host.square(centred)), lacking));
    });
    for (const j of range(0, p).filter((part) => !own[part])) {
      const sharedWith = (donor: number): number[] => [...parts].filter((part) => mask[donor * p + part]);
      const donors = nearestOf(gaps, DONORS, (donor) => mask[donor * p + j] && sharedWith(donor).length);
      if (donors.length === 0)
        throw new FaroutError('MISSING_VALUES', `No row has both column ${j} and a part of row ${row} (from 0).`);
      const total = (of: number, donor: number): number =>
        logSumExp(sharedWith(donor).map((part) => logs.data[of * p + part]));
      data[row * p + j] = medianOf(
        donors.map((donor) => logs.data[donor * p + j] + total(row, donor) - total(donor, donor)),
      );
    }
  }
  return data;
}

/** A part against the geometric mean of the others, predicted from the ratios among those. */
export const ratioDesign =
  (variables: readonly Variable[]): Design =>
  (target) => {
    const others = variables.filter((other) => other !== target).map(({ values }) => values);
    return {
      lanes: others.slice(1).map((values) => addTo(values.slice(), -1, others[0])),
      offset: others.reduce(
        (mean, values) => addTo(mean, 1 / others.length, values),
        new Float64Array(target.values.length),
      ),
    };
  };
