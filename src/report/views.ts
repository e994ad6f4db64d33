/** The numbers behind the report's charts. */
import { completeForModel } from '../api/model/score.js';
import { detectorOf, modelColumns, type ModelData } from '../api/model/data.js';
import { run } from '../api/run.js';
import type { Scaling } from '../core/scaling.js';
import { type Matrix, range, type Table } from '../core/matrix.js';
import { bulkRows, fitBulk } from '../explanations/bulk.js';
import { principalAxes } from '../estimators/pca/axes.js';
import { squaredMahalanobis, type StoredMetric } from '../estimators/scatter/metric.js';
import { type Scorer, scoreRows } from '../estimators/common/scorer.js';
import { variableMeans, partOf } from '../estimators/common/tensors.js';
import { reshape, type Tensor } from '../backend/contract.js';
import type { Ops } from '../backend/ops.js';
import type { Curves } from './charts.js';

export interface Views {
  readonly robust: Float64Array;
  readonly classical: Float64Array;
  /** On the first two principal axes of the unflagged rows; one for a single column. */
  readonly scores: Float64Array[];
}

function standardisable(model: ModelData, table: Table): { matrix: Matrix; observed?: Matrix; scaling: Scaling } {
  const { matrix, observed } = completeForModel(model, modelColumns(model, table), 'median');
  return { matrix, observed, scaling: { ...model.scaling, columns: range(0, matrix.columns) } };
}

/** One number for each row, from its standardised cells. */
export async function measureRows(model: ModelData, table: Table, score: Scorer['score']): Promise<Float64Array> {
  const { matrix, scaling } = standardisable(model, table);
  return (await run({ backend: 'cpu' }, 0, (ops) => scoreRows(ops, { width: 1, score }, scaling, matrix))).value;
}

export async function viewsOf(
  model: ModelData,
  bulk: StoredMetric,
  table: Table,
  unflagged: Int32Array,
): Promise<Views> {
  const { scaling, ...cells } = standardisable(model, table);
  const { matrix, observed } = cells;
  const { value } = await run({ backend: 'cpu' }, 0, async ({ host }) => {
    const view = detectorOf(model.method).view?.(host, model.state);
    function apply(measure: (ops: Ops, x: Tensor) => Promise<Tensor>): Promise<Float64Array> {
      const score: Scorer['score'] = async (ops, x, metadata) =>
        measure(ops, view ? await view(ops, x, metadata.observed) : x);
      return scoreRows(host, { width: 1, score }, scaling, matrix, { observed });
    }
    function distances(stored: StoredMetric): Promise<Float64Array> {
      const metric = host.uploadAll(stored);
      return apply(async (ops, x) => ops.sqrt(squaredMahalanobis(ops, metric, x)));
    }
    const y = await bulkRows(host, cells, scaling, unflagged, view);
    const center = await variableMeans(host, y);
    const axes = await principalAxes(host, await host.sub(y, center), 2);
    const count = axes.shape[1];
    const scores: Float64Array[] = [];
    for (let k = 0; k < count; k++) {
      const axis = await partOf(host, reshape(axes, [count, 1, y.shape[1]]), k, count);
      scores.push(await apply(async (ops, x) => ops.matmul(axis, ops.sub(x, center))));
    }
    const robust = await distances(bulk);
    const allRows = await bulkRows(host, cells, scaling, range(0, matrix.rows), view);
    const classical = await distances(await fitBulk(host, allRows));
    return { robust, classical, scores };
  });
  return value;
}

/** A curve needs no more points than one for every two pixels. */
const MAX_POINTS = 500;
/** So many rows fix the band well enough for the eye. */
const MAX_BAND_ROWS = 500;
/** The band holds the middle 90% of the rows, and its line is their median. */
const BAND_QUANTILES = [0.05, 0.5, 0.95];

/** Columns named by numbers, such as wavelengths, keep those as their positions. */
export function curvesOf({ data, columns, names }: Table, unflagged: Int32Array, shown: readonly number[]): Curves {
  const step = Math.ceil(columns / MAX_POINTS);
  const drawnColumns = [...range(0, Math.ceil(columns / step))].map((k) => k * step);
  const sample = unflagged.filter((_, i) => i % Math.ceil(unflagged.length / MAX_BAND_ROWS) === 0);
  const numbered = names.every((name) => /^\d+(\.\d+)?$/.test(name));
  return {
    label: numbered ? 'column name' : 'column',
    band: drawnColumns.map((j) => {
      const sorted = Float64Array.from(sample, (row) => data[row * columns + j])
        .filter(Number.isFinite)
        .sort();
      const [low, middle, high] = BAND_QUANTILES.map((share) => sorted[Math.round(share * (sorted.length - 1))] ?? 0);
      return { x: numbered ? Number(names[j]) : j + 1, low, middle, high };
    }),
    lines: shown.map((row) => drawnColumns.map((j) => data[row * columns + j])),
  };
}
