/** One MRCD for each neighbourhood, all in one batch (Ernst and Haesbroeck, 2017). The score is the squared distance to the most alike neighbour. */
import { type HostTensor, sameIndices } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { joined, range, takeRows } from '../../core/matrix.js';
import { fitMrcd } from '../../estimators/mrcd/mrcd.js';
import { madScaling, requireShape } from '../../estimators/common/sample.js';
import { type Metric, squaredMahalanobis } from '../../estimators/scatter/metric.js';
import { valuesOf } from '../../estimators/common/tensors.js';
import type { Detector } from '../detector.js';
import {
  adjustedFence,
  type Atlas,
  atlasOf,
  type LocalOptions,
  localScorer,
  NEIGHBORS,
  nthOfEach,
  type Tile,
} from './neighbourhoods.js';

async function nextDistances(
  ops: Ops,
  { rows: known, neighbors: k }: Atlas,
  { rows, neighbours }: Tile,
): Promise<Float64Array> {
  const { host } = ops;
  const p = rows.columns;
  const matrices = Array.from({ length: rows.rows }, (_, i) => ({
    data: joined(Float64Array, [
      rows.data.subarray(i * p, (i + 1) * p),
      takeRows(known, neighbours.subarray(i * k, (i + 1) * k)).data,
    ]),
    rows: k + 1,
    columns: p,
  }));
  const fits = await fitMrcd(
    ops,
    matrices.map((matrix) => ({ matrix, columns: range(0, p) })),
    { target: 'equicorrelation' },
  );
  const metrics = fits.map(({ metric }) => metric as unknown as Record<string, HostTensor>);
  const stacked = Object.entries(metrics[0]).map(([name, { shape }]) => [
    name,
    host.upload(
      [fits.length, shape[1], shape[2]],
      joined(
        Float64Array,
        metrics.map((metric) => metric[name].data),
      ),
    ),
  ]);
  const u = host.load(
    matrices,
    fits.map(({ scaling }) => scaling),
  );
  const metric = {
    ...Object.fromEntries(stacked),
    center: await host.gather(u, { columns: sameIndices(range(0, 1)) }),
  } as Metric;
  return nthOfEach(
    await valuesOf(
      host,
      await squaredMahalanobis(host, metric, await host.gather(u, { columns: sameIndices(range(1, k + 1)) })),
    ),
    k,
    1,
  );
}

export const localMrcd: Detector<LocalOptions, Atlas> = {
  summary: 'One MRCD for each neighbourhood: misses little, and raises many false alarms',
  parameters: { neighbors: NEIGHBORS },
  supports: ['coordinates'],
  maxRows: 200_000,

  async fit(ops, sample, { neighbors }) {
    requireShape(sample.columns.length <= 100, sample, 'local-mrcd', 'at most 100 columns', 'ensemble');
    const scaling = await madScaling(ops, sample);
    return {
      scaling,
      state: await atlasOf(ops.host, sample, scaling, 'local-mrcd', neighbors),
      cutoff: async (scores) => adjustedFence(scores, ops.warn),
    };
  },

  scorer: (ops, atlas) =>
    localScorer(ops, atlas, 6 * Math.max(atlas.rows.columns, atlas.neighbors + 1) ** 2, (ops, tile) =>
      nextDistances(ops, atlas, tile),
    ),
};
