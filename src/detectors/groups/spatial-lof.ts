/** The local outlier factor with neighbours by place (Schubert, Zimek and Kriegel, 2014). It works in the data's own units. */
import { madScaling } from '../../estimators/common/sample.js';
import { sumOf } from '../../estimators/common/tensors.js';
import type { Detector } from '../detector.js';
import {
  type Atlas,
  atlasOf,
  type LocalOptions,
  localScorer,
  NEIGHBORS,
  neighbourDistances,
  neighbourFinder,
} from './neighbourhoods.js';

export interface LofState extends Atlas {
  /** Of each training row: the distance to its k-th neighbour, and its density. */
  readonly radii: Float64Array;
  readonly densities: Float64Array;
}

/** Lets equal rows score 1. */
const MIN_REACH = 1e-12;

function densitiesOf(distances: Float64Array, neighbours: Int32Array, radii: Float64Array, k: number): Float64Array {
  const reaches = distances.map((distance, i) => Math.max(distance, radii[neighbours[i]], MIN_REACH));
  return new Float64Array(distances.length / k).map((_, i) => k / sumOf(reaches.subarray(i * k, (i + 1) * k)));
}

export const spatialLof: Detector<LocalOptions, LofState> = {
  summary: 'Local outlier factor among the nearest places: fast, and in the units of the data',
  parameters: { neighbors: NEIGHBORS },
  supports: ['coordinates'],
  maxRows: 200_000,

  async fit(ops, sample, { neighbors }) {
    const scaling = await madScaling(ops, sample, false);
    const atlas = await atlasOf(ops.host, sample, scaling, 'spatial-lof', neighbors);
    const k = atlas.neighbors;
    const neighbours = neighbourFinder(atlas)(atlas.rows, atlas.places);
    const distances = (await neighbourDistances(ops.host, atlas, { rows: atlas.rows, neighbours })).map(Math.sqrt);
    const radii = distances.filter((_, i) => i % k === k - 1);
    return {
      scaling,
      state: { ...atlas, radii, densities: densitiesOf(distances, neighbours, radii, k) },
      cutoff: 1.5,
    };
  },

  scorer(ops, state) {
    const k = state.neighbors;
    return localScorer(ops, state, k * state.rows.columns, async ({ host }, tile) => {
      const around = Float64Array.from(tile.neighbours, (j) => state.densities[j]);
      const distances = (await neighbourDistances(host, state, tile)).map(Math.sqrt);
      return densitiesOf(distances, tile.neighbours, state.radii, k).map(
        (own, i) => sumOf(around.subarray(i * k, (i + 1) * k)) / k / own,
      );
    });
  },
};
