/** Neighbours and areas from coordinates, in one to three dimensions and in float64. */
import { type Matrix, range, takeRows } from './matrix.js';
import type { Random } from './random.js';

export function squaredGap(a: Matrix, i: number, b: Matrix, j: number): number {
  let sum = 0;
  for (let k = 0, d = a.columns; k < d; k++) sum += (a.data[i * d + k] - b.data[j * d + k]) ** 2;
  return sum;
}

const LEAF = 16;

/** A k-d tree held in the order of the rows: the middle one of a range splits it, along its entry in `axes`. */
function buildTree({ data, rows: n, columns: d }: Matrix): { order: Int32Array; axes: Int32Array } {
  const order = range(0, n);
  const axes = new Int32Array(n);
  function split(low: number, high: number): void {
    if (high - low <= LEAF) return;
    const part = order.subarray(low, high);
    const widths = Array.from({ length: d }, (_, axis) => {
      let least = Infinity;
      let most = -Infinity;
      for (const row of part) {
        least = Math.min(least, data[row * d + axis]);
        most = Math.max(most, data[row * d + axis]);
      }
      return most - least;
    });
    const middle = (low + high) >> 1;
    const axis = widths.indexOf(Math.max(...widths));
    part.sort((a, b) => data[a * d + axis] - data[b * d + axis]);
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
    const rows = [] as number[];
    const gaps = [] as number[];
    function offer(position: number): void {
      const row = order[position];
      const gap = squaredGap(points, point, sorted, position);
      let at = rows.length;
      for (; at > 0 && (gaps[at - 1] > gap || (gaps[at - 1] === gap && rows[at - 1] > row)); at--) {
        if (at === count) continue;
        rows[at] = rows[at - 1];
        gaps[at] = gaps[at - 1];
      }
      if (at === count) return;
      rows[at] = row;
      gaps[at] = gap;
    }
    function visit(low: number, high: number): void {
      if (high - low <= LEAF) {
        for (let position = low; position < high; position++) offer(position);
        return;
      }
      const middle = (low + high) >> 1;
      const offset = points.data[point * d + axes[middle]] - sorted.data[middle * d + axes[middle]];
      visit(offset < 0 ? low : middle + 1, offset < 0 ? middle : high);
      if (rows.length === count && offset * offset > gaps[count - 1]) return;
      offer(middle);
      visit(offset < 0 ? middle + 1 : low, offset < 0 ? high : middle);
    }
    visit(0, order.length);
    return rows;
  };
}

export function centroidsOf({ data, columns }: Matrix, members: readonly ArrayLike<number>[]): Matrix {
  const centroids = new Float64Array(members.length * columns).map((_, cell) => {
    const rows = Array.from(members[Math.floor(cell / columns)]);
    return rows.reduce((sum, row) => sum + data[row * columns + (cell % columns)], 0) / rows.length;
  });
  return { data: centroids, rows: members.length, columns };
}

export function nearestCentroids(places: Matrix, centroids: Matrix): Int32Array {
  const search = neighbourSearch(centroids);
  return new Int32Array(places.rows).map((_, row) => search(places, row, 1)[0]);
}

/** k-means from random places. An area of under `least` rows is given up, and its rows go to the others. */
export function findAreas(
  places: Matrix,
  count: number,
  least: number,
  random: Random,
): { centroids: Matrix; members: Int32Array[] } {
  let centroids = takeRows(places, random.sample(places.rows, count));
  for (let round = 0; ; round++) {
    const members = Array.from({ length: centroids.rows }, (): number[] => []);
    nearestCentroids(places, centroids).forEach((area, row) => members[area].push(row));
    const smallest = members.reduce((a, b) => (b.length < a.length ? b : a));
    const enough = smallest.length >= least || members.length === 1;
    const next = centroidsOf(
      places,
      members.filter((rows) => rows.length > 0 && (enough || rows !== smallest)),
    );
    if (enough && (round >= 100 || next.data.every((cell, i) => cell === centroids.data[i])))
      return { centroids, members: members.map((rows) => Int32Array.from(rows)) };
    centroids = next;
  }
}
