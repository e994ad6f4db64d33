/** The normal model from which missing cells are filled, and the rows that it leaves out. */
import type { Ops } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';
import type { Scaling } from '../../core/scaling.js';
import type { Sample } from '../../estimators/common/sample.js';
import type { MissingFit } from '../../estimators/missing/fit.js';
import { fitByEm, type Normal } from '../../estimators/missing/normal.js';
import { type IncompleteRows, standardiseIncomplete } from '../../estimators/missing/rows.js';
import { hasGrossTiedCell, MAX_TIED_CELL, untiedVariables } from '../../estimators/missing/ties.js';

export interface NormalModel {
  readonly scaling: Scaling;
  readonly rows: IncompleteRows;
  readonly normal: Normal;
  /** 1 for each outlier. */
  readonly flagged: Uint8Array;
  /** The rows, with each outlier moved towards the centre until it lies on the cutoff. */
  shrunk(): IncompleteRows;
}

/** `fit` is of the `untied` variables, which are shrunk together. Each of the others is clipped by itself. */
function shrunkRows(rows: IncompleteRows, untied: Int32Array, fit?: MissingFit): IncompleteRows {
  const p = rows.columns;
  const positions = range(0, p).map((variable) => untied.indexOf(variable));
  const data = rows.data.map((value, cell) => {
    const position = positions[cell % p];
    if (!fit || position < 0) return Math.max(-MAX_TIED_CELL, Math.min(MAX_TIED_CELL, value));
    const square = fit.squaredDistances[Math.floor(cell / p)];
    const center = fit.model.mean[position];
    return square > fit.cutoff && rows.mask[cell] ? center + Math.sqrt(fit.cutoff / square) * (value - center) : value;
  });
  return { ...rows, data };
}

/**
 * A robust fit takes the rarer values of a tied column for outliers, and so learns nothing of what they predict.
 * It is therefore given the other columns only. The model of all columns is then fitted to the unflagged rows by EM.
 */
export async function fitNormalModel(
  { host }: Ops,
  sample: Sample,
  fitRobustly: (sample: Sample) => Promise<MissingFit>,
): Promise<NormalModel> {
  const { scaling, rows, weights } = await standardiseIncomplete(host, sample);
  const untied = untiedVariables(rows);
  const columns = untied.map((variable) => sample.columns[variable]);
  const fit = untied.length > 0 ? await fitRobustly({ ...sample, columns }) : undefined;

  const isDistant = (row: number): boolean => fit !== undefined && fit.squaredDistances[row] > fit.cutoff;
  const flagged = Uint8Array.from(range(0, rows.rows), (row) =>
    Number(isDistant(row) || hasGrossTiedCell(rows, untied, row)),
  );
  const unflaggedWeights = weights.map((weight, row) => (flagged[row] ? 0 : weight));
  const normal = fit && untied.length === rows.columns ? fit.model : await fitByEm(host, rows, unflaggedWeights);
  return { scaling, rows, normal, flagged, shrunk: () => shrunkRows(rows, untied, fit) };
}
