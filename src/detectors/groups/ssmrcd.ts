/** With coordinates, the squared distance to the most alike neighbour under the group's scatter. Without, to the group's centre. */
import { type HostTensor, reshape } from '../../backend/contract.js';
import type { Matrix } from '../../core/matrix.js';
import { refuseUnused } from '../../core/parameters.js';
import { groupIndices } from '../../core/group-labels.js';
import { nearestCentroids } from '../../core/places.js';
import { fitSsmrcd, SSMRCD_PARAMETERS, type SsmrcdSettings } from '../../estimators/groups/ssmrcd.js';
import { rowsOf } from '../../estimators/common/tensors.js';
import type { Detector } from '../detector.js';
import {
  adjustedFence,
  type Atlas,
  atlasOf,
  type LocalOptions,
  localScorer,
  NEIGHBORS,
  neighbourDistances,
  nthOfEach,
} from './neighbourhoods.js';

export interface SsmrcdState {
  readonly names: readonly string[];
  readonly areas?: Matrix;
  readonly centers: HostTensor;
  readonly whiteners: HostTensor;
  readonly atlas?: Atlas;
}

export const ssmrcd: Detector<SsmrcdSettings & LocalOptions, SsmrcdState> = {
  summary: 'A smoothed MRCD for each group or area: the first choice for outliers among their neighbours',
  parameters: { ...SSMRCD_PARAMETERS, neighbors: NEIGHBORS },
  supports: ['groups', 'coordinates'],
  maxRows: 200_000,

  async fit(ops, sample, options, seed) {
    const { host } = ops;
    if (!sample.coordinates) refuseUnused(options, ['neighbors'], 'without coordinates');
    const { scaling, names, areas, centers, scatters } = await fitSsmrcd(ops, sample, options, seed);
    const atlas = sample.coordinates && (await atlasOf(host, sample, scaling, 'ssmrcd', options.neighbors));
    const state = await host.read({
      names,
      areas,
      centers,
      atlas,
      whiteners: (await host.cholesky(host.upload(scatters.shape, scatters.data))).whitener,
    });
    return { scaling, state, cutoff: async (scores) => adjustedFence(scores, ops.warn) };
  },

  scorer(ops, { names, areas, atlas, ...blocks }) {
    const { centers, whiteners } = ops.host.uploadAll(blocks);
    const p = centers.shape[1];
    if (atlas) {
      return localScorer(ops, atlas, p * Math.max(p, atlas.neighbors), async ({ host }, tile) => {
        const items = areas
          ? nearestCentroids(tile.places, areas)
          : groupIndices(names, tile.side.groups, tile.rows.rows);
        return nthOfEach(
          await neighbourDistances(host, atlas, tile, await host.gather(whiteners, { items })),
          atlas.neighbors,
          1,
        );
      });
    }
    return {
      width: p * p,
      onHost: true,
      async score({ host }, x, { groups }) {
        const { data, rows: n } = await rowsOf(host, x);
        const items = groupIndices(names, groups, n);
        return reshape(
          await host.distances(
            host.upload([n, p, 1], data),
            await host.gather(centers, { items }),
            await host.gather(whiteners, { items }),
          ),
          [1, 1, n],
        );
      },
    };
  },
};
