import { at, cell, fill, indexAt, isInactive, itemOf, join, put, putIndex, roundUp } from './memory';
import { PANEL, PANEL_BYTES, tile } from './tile';
import { dot } from './vector';

/** Observations packed at a time. */
const BLOCK: usize = 128;

/** Packs √weight · (x − mean) for the listed observations, variables along the panels. */
function packCentred(
  panels: usize,
  x: usize,
  n: usize,
  p: usize,
  mean: usize,
  listed: usize,
  roots: usize,
  count: usize,
): void {
  for (let j: usize = 0; j < p; j += 2) {
    const next = min(j + 1, p - 1);
    const first = cell(x, j * n);
    const second = cell(x, next * n);
    const center = join(cell(mean, j), cell(mean, next));
    const target = cell(panels, (j & ~(PANEL - 1)) * BLOCK + (j & (PANEL - 1)));
    for (let t: usize = 0; t < count; t++) {
      const i = indexAt(listed, t);
      const centred = f64x2.sub(join(cell(first, i), cell(second, i)), center);
      v128.store(target + t * PANEL_BYTES, f64x2.mul(centred, v128.load64_splat(cell(roots, t))));
    }
  }
}

/** Adds the packed block's cross-products to the lower triangle of `sums`. */
function addCrossProducts(sums: usize, padded: usize, panels: usize, p: usize, count: usize): void {
  for (let i: usize = 0; i < p; i += 2) {
    const rows = cell(panels, (i & ~(PANEL - 1)) * BLOCK + (i & (PANEL - 1)));
    for (let j: usize = 0; j <= i; j += PANEL) {
      const out = cell(sums, i * padded + j);
      tile(rows, rows + 8, PANEL_BYTES, cell(panels, j * BLOCK), count, out, cell(out, padded), true, false);
    }
  }
}

/**
 * The moments and weight of each chunk of `span` observations; a unit is one chunk of one item.
 * Scratch: P · (P + 128) + 256 cells, for P = p rounded up to 8.
 */
export function moments(
  from: usize,
  to: usize,
  scratch: usize,
  means: usize,
  covariances: usize,
  totals: usize,
  x: usize,
  xShare: usize,
  weights: usize,
  weightShare: usize,
  active: usize,
  p: usize,
  n: usize,
  span: usize,
): void {
  const chunks = (n + span - 1) / span;
  const padded = roundUp(p, PANEL);
  const panels = cell(scratch, padded * padded);
  const roots = cell(panels, padded * BLOCK);
  const listed = cell(roots, BLOCK);
  // Padding is multiplied, though never used, and stale subnormal bits there would be slow.
  fill(cell(panels, (padded - PANEL) * BLOCK), 0, PANEL * BLOCK);
  for (let unit = from; unit < to; unit++) {
    const item = unit / chunks;
    if (isInactive(active, item)) continue;
    const start = (unit % chunks) * span;
    const length = min(span, n - start);
    const values = cell(itemOf(x, item, xShare, p * n), start);
    const weight = cell(itemOf(weights, item, weightShare, n), start);
    const mean = cell(means, unit * p);

    let sum: f64 = 0;
    for (let i: usize = 0; i < length; i++) sum += at(weight, i);
    put(totals, unit, sum);
    const divisor = sum > 0 ? sum : 1;
    for (let j: usize = 0; j < p; j++) put(mean, j, dot(weight, cell(values, j * n), length) / divisor);

    fill(scratch, 0, padded * padded);
    for (let i: usize = 0; i < length;) {
      let count: usize = 0;
      for (; i < length && count < BLOCK; i++) {
        putIndex(listed, count, i);
        count += usize(at(weight, i) > 0);
      }
      if (count == 0) break;
      for (let t: usize = 0; t < count; t++) {
        const w = at(weight, indexAt(listed, t));
        put(roots, t, w == 1 ? 1 : sqrt(w));
      }
      packCentred(panels, values, n, p, mean, listed, roots, count);
      addCrossProducts(scratch, padded, panels, p, count);
    }

    const covariance = cell(covariances, unit * p * p);
    const inverse = 1 / divisor;
    for (let i: usize = 0; i < p; i++) {
      for (let j: usize = 0; j <= i; j++) {
        const value = at(scratch, i * padded + j) * inverse;
        put(covariance, i * p + j, value);
        put(covariance, j * p + i, value);
      }
    }
  }
}

/** Pools the chunks' moments. A unit is an item. */
export function poolMoments(
  from: usize,
  to: usize,
  _scratch: usize,
  means: usize,
  covariances: usize,
  chunkMeans: usize,
  chunkCovariances: usize,
  totals: usize,
  active: usize,
  p: usize,
  chunks: usize,
): void {
  for (let item = from; item < to; item++) {
    if (isInactive(active, item)) continue;
    const mean = cell(means, item * p);
    const covariance = cell(covariances, item * p * p);
    const first = item * chunks;
    fill(mean, 0, p);
    fill(covariance, 0, p * p);
    let sum: f64 = 0;
    for (let c = first; c < first + chunks; c++) sum += at(totals, c);
    if (sum == 0) continue;
    for (let j: usize = 0; j < p; j++) {
      let weighted: f64 = 0;
      for (let c = first; c < first + chunks; c++) weighted += at(totals, c) * at(chunkMeans, c * p + j);
      put(mean, j, weighted / sum);
    }
    for (let c = first; c < first + chunks; c++) {
      const share = at(totals, c) / sum;
      const chunkMean = cell(chunkMeans, c * p);
      for (let i: usize = 0; i < p; i++) {
        for (let j: usize = 0; j < p; j++) {
          const between = (at(chunkMean, i) - at(mean, i)) * (at(chunkMean, j) - at(mean, j));
          const within = at(chunkCovariances, (c * p + i) * p + j);
          put(covariance, i * p + j, at(covariance, i * p + j) + share * (within + between));
        }
      }
    }
  }
}
