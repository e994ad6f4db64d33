/** What the local detectors share: the training rows around a place, and the fence. */
import type { Tensor } from '../../backend/contract.js';
import type { HostOps, Ops } from '../../backend/ops.js';
import { FaroutError } from '../../core/errors.js';
import type { Scaling } from '../../core/scaling.js';
import { type Matrix, takeRows } from '../../core/matrix.js';
import { type Parameter, parameter, wholeNumber } from '../../core/parameters.js';
import { lengthOf, partsOf } from '../../core/vectors.js';
import { medianOf } from '../../core/weighted.js';
import { neighbourSearch, squaredRowDistance } from '../../core/places.js';
import { requireShape, type Sample } from '../../estimators/common/sample.js';
import type { Scorer } from '../../estimators/common/scorer.js';
import type { RowMetadata } from '../../core/row-metadata.js';
import { rowsOf, valuesOf } from '../../estimators/common/tensors.js';
import { FAR } from '../common/far-cells.js';

export interface LocalOptions {
  /** The number of nearest places. Default 10. */
  readonly neighbors?: number;
}

export const NEIGHBORS: Parameter = parameter(wholeNumber(2, 200), 'Number of nearest places', 10);

/** The training rows, standardised, and where they are. */
export interface Atlas {
  readonly rows: Matrix;
  readonly places: Matrix;
  readonly neighbors: number;
}

/** Keeps a huge neighbour from overflowing a local fit. */
const LIMIT = 1e12;

function placesOf({ coordinates }: RowMetadata, dimensions?: number): Matrix {
  if (coordinates && coordinates.columns === (dimensions ?? coordinates.columns)) return coordinates;
  throw new FaroutError(
    'INVALID_OPTION',
    `This method needs each row's ${dimensions ?? 'place, in 1 to 3'} coordinates: set coordinates, or --coordinates X,Y.`,
  );
}

export async function atlasOf(
  host: HostOps,
  sample: Sample,
  scaling: Scaling,
  method: string,
  neighbors: number = 10,
): Promise<Atlas> {
  const places = placesOf(sample);
  const rows = await rowsOf(host, host.load([sample.matrix], [scaling], LIMIT));
  // A row with an absurd cell is nobody's neighbour.
  const kept = Int32Array.from(partsOf(rows.data, rows.columns).flatMap((row, i) => (lengthOf(row) < FAR ? [i] : [])));
  requireShape(kept.length > neighbors, sample, method, `more rows than its ${neighbors} neighbors`, 'ensemble');
  return { rows: takeRows(rows, kept), places: takeRows(places, kept), neighbors };
}

/** Each row's neighbours, nearest first. A training row with its place and its cells is taken for the row itself. */
export function neighbourFinder({
  rows: known,
  places,
  neighbors: k,
}: Atlas): (rows: Matrix, at: Matrix) => Int32Array {
  const search = neighbourSearch(places);
  return (rows, at) => {
    const all = new Int32Array(rows.rows * k);
    for (let i = 0; i < rows.rows; i++) {
      const found = search(at, i, k + 1);
      const own = found.find(
        (j) => squaredRowDistance(at, i, places, j) === 0 && squaredRowDistance(rows, i, known, j) === 0,
      );
      all.set(found.filter((j) => j !== own).slice(0, k), i * k);
    }
    return all;
  };
}

export interface Tile {
  readonly rows: Matrix;
  readonly side: RowMetadata;
  readonly places: Matrix;
  /** k for each row. */
  readonly neighbours: Int32Array;
}

export function localScorer(
  device: Ops,
  atlas: Atlas,
  width: number,
  score: (ops: Ops, tile: Tile) => Promise<Float64Array>,
): Scorer {
  const find = neighbourFinder(atlas);
  return {
    width,
    onHost: true,
    async score({ host }, x, side) {
      const rows = await rowsOf(host, await host.max(host.min(x, LIMIT), -LIMIT));
      const places = placesOf(side, atlas.places.columns);
      return host.upload(
        [1, 1, rows.rows],
        await device.scope((ops) => score(ops, { rows, side, places, neighbours: find(rows, places) })),
      );
    },
  };
}

/** The squared distances, k for each row, to its neighbours under a whitener: one for all rows, or one for each. */
export async function neighbourDistances(
  host: HostOps,
  atlas: Atlas,
  { rows, neighbours }: Pick<Tile, 'rows' | 'neighbours'>,
  whitener?: Tensor,
): Promise<Float64Array> {
  const { rows: n, columns: p } = rows;
  const differences = await host.sub(
    host.upload([n, atlas.neighbors, p], takeRows(atlas.rows, neighbours).data),
    host.upload([n, 1, p], rows.data),
  );
  return valuesOf(
    host,
    await host.sumSquares(
      whitener ? await host.matmul(differences, whitener, { transposeB: true }) : differences,
      'columns',
    ),
  );
}

/** The `rank`-th smallest, from 1, of each row's k values. */
export function nthOfEach(values: Float64Array, k: number, rank: number): Float64Array {
  return new Float64Array(values.length / k).map((_, i) => values.subarray(i * k, (i + 1) * k).toSorted()[rank - 1]);
}

/** The medcouple compares all pairs across the median, so a longer list is thinned evenly to this. */
const MAX_FOR_MEDCOUPLE = 3000;

/** The upper fence of the adjusted boxplot (Hubert and Vandervieren, 2008). */
export function adjustedFence(scores: Float64Array, warn: (message: string) => void): number {
  const all = scores.toSorted();
  const half = Math.ceil(all.length / 2);
  const [lower, median, upper] = [all.subarray(0, half), all, all.subarray(-half)].map(medianOf);
  if (lower === upper) warn('Half of the scores are equal, so the fence has no width.');
  const count = Math.min(all.length, MAX_FOR_MEDCOUPLE);
  const some = new Float64Array(count).map((_, i) => all[Math.floor(((i + 0.5) * all.length) / count)]);
  const below = some.filter((a) => a <= median);
  const above = some.filter((b) => b >= median);
  const couples = new Float64Array(below.length * above.length).map((_, cell) => {
    const a = below[cell % below.length];
    const b = above[Math.floor(cell / below.length)];
    return (b + a - 2 * median) / (b - a);
  });
  const skew = medianOf(couples.filter(Number.isFinite)) || 0;
  return upper + 1.5 * Math.exp((skew >= 0 ? 3 : 4) * skew) * (upper - lower);
}
