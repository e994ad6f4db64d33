/** Neighbours and areas from coordinates, in one to three dimensions and in float64. */
import { type Matrix, range, takeRows } from '../../core/matrix.js';
import type { Random } from '../../core/random.js';

export function squaredGap(a: Matrix, i: number, b: Matrix, j: number): number {
  let sum = 0;
  for (let k = 0, d = a.columns; k < d; k++) sum += (a.data[i * d + k] - b.data[j * d + k]) ** 2;
  return sum;
}

/** Finds a point's nearest places by walking outwards along their widest axis. Ties go to the lower row. */
export function neighbourSearch(places: Matrix): (points: Matrix, point: number, count: number) => number[] {
  const { data, rows: n, columns: d } = places;
  const sortedBy = (axis: number): Int32Array => range(0, n).sort((a, b) => data[a * d + axis] - data[b * d + axis]);
  const orders = Array.from({ length: d }, (_, axis) => sortedBy(axis));
  const widths = orders.map(
    (order, axis) => data[order[Math.floor(0.9 * n)] * d + axis] - data[order[Math.floor(0.1 * n)] * d + axis],
  );
  const axis = widths.indexOf(Math.max(...widths));
  const order = orders[axis];

  return (points, point, count) => {
    const offset = (position: number): number => data[order[position] * d + axis] - points.data[point * d + axis];
    let [low, high] = [0, n];
    while (low < high) {
      if (offset((low + high) >> 1) < 0) low = ((low + high) >> 1) + 1;
      else high = (low + high) >> 1;
    }
    const found: { row: number; gap: number }[] = [];
    for (low--; low >= 0 || high < n;) {
      const position = high >= n || (low >= 0 && -offset(low) <= offset(high)) ? low-- : high++;
      const bound = found[count - 1]?.gap ?? Infinity;
      if (offset(position) ** 2 > bound) break;
      const [row, gap] = [order[position], squaredGap(points, point, places, order[position])];
      if (gap > bound) continue;
      found.splice(found.findLastIndex((other) => other.gap < gap || (other.gap === gap && other.row < row)) + 1, 0, {
        row,
        gap,
      });
      found.length = Math.min(found.length, count);
    }
    return found.map(({ row }) => row);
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
