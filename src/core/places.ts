/** Neighbours and areas from coordinates, in one to three dimensions and in float64. */
import { type Matrix, range, takeRows } from './matrix.js';
import type { Random } from './random.js';

/** Scanning a leaf of this many rows is faster than splitting it. */
const MAX_LEAF_SIZE = 16;
/** k-means stops after this many rounds, once every area is large enough. Areas need not be optimal. */
const MAX_ROUNDS = 100;

/** The squared Euclidean distance between row i of a and row j of b. */
export function squaredRowDistance(a: Matrix, i: number, b: Matrix, j: number): number {
  const d = a.columns;
  let sum = 0;
  for (let k = 0; k < d; k++) sum += (a.data[i * d + k] - b.data[j * d + k]) ** 2;
  return sum;
}

/** The axis along which these rows extend furthest. */
function widestAxis({ data, columns: d }: Matrix, rows: Int32Array): number {
  const widths = Array.from({ length: d }, (_, axis) => {
    let min = Infinity;
    let max = -Infinity;
    for (const row of rows) {
      min = Math.min(min, data[row * d + axis]);
      max = Math.max(max, data[row * d + axis]);
    }
    return max - min;
  });
  return widths.indexOf(Math.max(...widths));
}

/** A k-d tree held in the order of the rows: the middle one of a range splits it, along its entry in `axes`. */
function buildTree(places: Matrix): { order: Int32Array; axes: Int32Array } {
  const { data, rows: n, columns: d } = places;
  const order = range(0, n);
  const axes = new Int32Array(n);
  function split(low: number, high: number): void {
    if (high - low <= MAX_LEAF_SIZE) return;
    const rows = order.subarray(low, high);
    const axis = widestAxis(places, rows);
    rows.sort((a, b) => data[a * d + axis] - data[b * d + axis]);
    const middle = (low + high) >> 1;
    axes[middle] = axis;
    split(low, middle);
    split(middle + 1, high);
  }
  split(0, n);
  return { order, axes };
}

/** Finds a point's nearest places, nearest first. Ties go to the lower row. */
export function neighbourSearch(places: Matrix): (points: Matrix, point: number, count: number) => number[] {
  const { order, axes } = buildTree(places);
  const sorted = takeRows(places, order);
  const d = places.columns;

  return (points, point, count) => {
    // The nearest rows so far, in order, and their squared distances.
    const rows: number[] = [];
    const distances: number[] = [];

    /** Inserts a place into that list. The farthest drops out of a full one. */
    function consider(position: number): void {
      const row = order[position];
      const distance = squaredRowDistance(points, point, sorted, position);
      let rank = rows.length;
      for (; rank > 0; rank--) {
        const ahead = rank - 1;
        const overtakes = distance < distances[ahead] || (distance === distances[ahead] && row < rows[ahead]);
        if (!overtakes) break;
        if (rank === count) continue;
        rows[rank] = rows[ahead];
        distances[rank] = distances[ahead];
      }
      if (rank === count) return;
      rows[rank] = row;
      distances[rank] = distance;
    }

    function visit(low: number, high: number): void {
      if (high - low <= MAX_LEAF_SIZE) {
        for (let position = low; position < high; position++) consider(position);
        return;
      }
      const middle = (low + high) >> 1;
      const offset = points.data[point * d + axes[middle]] - sorted.data[middle * d + axes[middle]];
      const isBelowSplit = offset < 0;
      if (isBelowSplit) visit(low, middle);
      else visit(middle + 1, high);

      const otherHalfIsTooFar = rows.length === count && offset * offset > distances[count - 1];
      if (otherHalfIsTooFar) return;
      consider(middle);
      if (isBelowSplit) visit(middle + 1, high);
      else visit(low, middle);
    }

    visit(0, order.length);
    return rows;
  };
}

/** The mean place of each list of rows. */
export function centroidsOf({ data, columns }: Matrix, members: readonly ArrayLike<number>[]): Matrix {
  const centroids = new Float64Array(members.length * columns);
  members.forEach((rows, area) => {
    for (let axis = 0; axis < columns; axis++) {
      let sum = 0;
      for (let i = 0; i < rows.length; i++) sum += data[rows[i] * columns + axis];
      centroids[area * columns + axis] = sum / rows.length;
    }
  });
  return { data: centroids, rows: members.length, columns };
}

export function nearestCentroids(places: Matrix, centroids: Matrix): Int32Array {
  const search = neighbourSearch(centroids);
  return new Int32Array(places.rows).map((_, row) => search(places, row, 1)[0]);
}

/** k-means from random places. An area of under `minSize` rows is given up, and its rows go to the others. */
export function findAreas(
  places: Matrix,
  { count, minSize }: { count: number; minSize: number },
  random: Random,
): { centroids: Matrix; members: Int32Array[] } {
  let centroids = takeRows(places, random.sample(places.rows, count));
  for (let round = 0; ; round++) {
    const members = Array.from({ length: centroids.rows }, (): number[] => []);
    nearestCentroids(places, centroids).forEach((area, row) => members[area].push(row));

    // Only the smallest is given up in one round, since its rows may save another small area.
    const smallest = members.reduce((a, b) => (b.length < a.length ? b : a));
    const allAreLargeEnough = smallest.length >= minSize || members.length === 1;
    const survivors = members.filter((rows) => rows.length > 0 && (allAreLargeEnough || rows !== smallest));
    const next = centroidsOf(places, survivors);

    const hasSettled = next.data.every((cell, i) => cell === centroids.data[i]);
    if (allAreLargeEnough && (hasSettled || round >= MAX_ROUNDS))
      return { centroids, members: members.map((rows) => Int32Array.from(rows)) };
    centroids = next;
  }
}
