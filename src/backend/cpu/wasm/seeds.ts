// The k-means++ seeds of Arthur and Vassilvitskii (2007).
import { at, cell, fill, pairAt, put, putPair } from './memory';
import { addProduct, total } from './vector';

/** The first position at which the running sum of the weights exceeds `target`, or else the last. */
function positionOf(target: f64, weights: usize, size: usize): usize {
  let remaining = target;
  for (let position: usize = 0; position + 1 < size; position++) {
    remaining -= at(weights, position);
    if (remaining < 0) return position;
  }
  return size - 1;
}

/** Lowers each weight to its observation's squared distance from observation `seed`. Returns the weights' sum. */
function lowerWeights(weights: usize, x: usize, seed: usize, d: usize, n: usize, size: usize): f64 {
  let sum = f64x2.splat(0);
  for (let j: usize = 0; j < size; j += 4) {
    let low = f64x2.splat(0);
    let high = low;
    for (let i: usize = 0; i < d; i++) {
      const variable = cell(x, i * n);
      const coordinate = v128.load64_splat(cell(variable, seed));
      const lowGap = f64x2.sub(pairAt(variable, j), coordinate);
      const highGap = f64x2.sub(pairAt(variable, j + 2), coordinate);
      low = addProduct(low, lowGap, lowGap);
      high = addProduct(high, highGap, highGap);
    }
    // The weights past `size` are 0, and `pmin` keeps them so, whatever was read there.
    low = f64x2.pmin(pairAt(weights, j), low);
    high = f64x2.pmin(pairAt(weights, j + 2), high);
    putPair(weights, j, low);
    putPair(weights, j + 2, high);
    sum = f64x2.add(sum, f64x2.add(low, high));
  }
  return total(sum);
}

/** A unit is an item. Scratch: n + 4 cells. */
export function spreadSeeds(
  from: usize,
  to: usize,
  weights: usize,
  seeds: usize,
  counts: usize,
  allX: usize,
  sizes: usize,
  uniforms: usize,
  d: usize,
  n: usize,
  seedCount: usize,
): void {
  for (let item = from; item < to; item++) {
    const x = cell(allX, item * d * n);
    const size = usize(at(sizes, item));
    fill(weights, Infinity, size);
    fill(cell(weights, size), 0, 4);
    let totalWeight: f64 = Infinity;
    let different: f64 = 0;
    for (let k: usize = 0; k < seedCount; k++) {
      const uniform = at(uniforms, item * seedCount + k);
      const seed =
        k == 0 ? min(size - 1, usize(uniform * f64(size))) : positionOf(uniform * totalWeight, weights, size);
      if (totalWeight > 0) different += 1;
      for (let i: usize = 0; i < d; i++) put(seeds, (item * d + i) * seedCount + k, at(x, i * n + seed));
      totalWeight = lowerWeights(weights, x, seed, d, n, size);
    }
    put(counts, item, different);
  }
}
