// Gaussian mixtures in natural parameters, a panel of 8 observations at a time, so that all stays in the first cache.
import { at, cell, copy, fill, indexAt, isInactive, itemOf, join, pairAt, put, putIndex, putPair } from './memory';
import { copyRow, PANEL, PANEL_BYTES, tile } from './tile';
import { addProduct, exp, log, total } from './vector';

/** A first coefficient below this is the contract's mark of a component that is left out. */
const ABSENT: f64 = -1e36;
/** A term this far below the largest is under NEGLIGIBLE_SHARE of it. */
const NEGLIGIBLE: f64 = -13.82;
/** The observations in a unit of `mixtureDensity`. */
const SPAN: usize = 256;

/** Lists the components that are present, and repeats the last so that they pair up. */
function listPresent(list: usize, coefficients: usize, components: usize, q: usize): usize {
  let count: usize = 0;
  for (let k: usize = 0; k < components; k++) if (at(coefficients, k * q) > ABSENT) putIndex(list, count++, k);
  putIndex(list, count, count > 0 ? indexAt(list, count - 1) : 0);
  return count;
}

// @inline
function putProducts(target: usize, a: usize, b: usize): void {
  for (let t: usize = 0; t < PANEL; t += 2) putPair(target, t, f64x2.mul(pairAt(a, t), pairAt(b, t)));
}

/** The first row of the panel holds 1 already. Observations past `count` are 0. */
function packFeatures(panel: usize, x: usize, n: usize, d: usize, q: usize, count: usize): void {
  let target = panel + (1 + d) * PANEL_BYTES;
  for (let i: usize = 0; i < d; i++) {
    const row = panel + (1 + i) * PANEL_BYTES;
    if (count == PANEL) copyRow(row, cell(x, i * n));
    else {
      fill(row, 0, PANEL);
      copy(row, cell(x, i * n), count);
    }
    for (let j = q == 1 + 2 * d ? i : 0; j <= i; j++, target += PANEL_BYTES)
      putProducts(target, row, panel + (1 + j) * PANEL_BYTES);
  }
}

function putLogits(logits: usize, panel: usize, coefficients: usize, list: usize, count: usize, q: usize): void {
  for (let c: usize = 0; c < count; c += 2) {
    const out = logits + c * PANEL_BYTES;
    tile(
      cell(coefficients, indexAt(list, c) * q),
      cell(coefficients, indexAt(list, c + 1) * q),
      8,
      panel,
      q,
      out,
      out + PANEL_BYTES,
      false,
      false,
    );
  }
}

// @inline
function largest(logits: usize, count: usize): v128 {
  let maximum = v128.load(logits);
  for (let c: usize = 1; c < count; c++) maximum = f64x2.pmax(maximum, v128.load(logits + c * PANEL_BYTES));
  return maximum;
}

/** A unit is 256 observations of one item. Scratch: 8 (q + K + 3) + K cells. */
export function mixtureDensity(
  from: usize,
  to: usize,
  scratch: usize,
  out: usize,
  x: usize,
  xShare: usize,
  coefficients: usize,
  coefficientShare: usize,
  d: usize,
  n: usize,
  components: usize,
  q: usize,
): void {
  const panel = cell(scratch, PANEL);
  const logits = panel + q * PANEL_BYTES;
  const list = logits + (components + 1) * PANEL_BYTES;
  const spans = (n + SPAN - 1) / SPAN;
  fill(panel, 1, PANEL);
  for (let unit = from; unit < to; unit++) {
    const item = unit / spans;
    const itemCoefficients = itemOf(coefficients, item, coefficientShare, components * q);
    const values = itemOf(x, item, xShare, d * n);
    const count = listPresent(list, itemCoefficients, components, q);
    for (let start = (unit % spans) * SPAN, end = min(n, start + SPAN); start < end; start += PANEL) {
      packFeatures(panel, cell(values, start), n, d, q, min(PANEL, n - start));
      putLogits(logits, panel, itemCoefficients, list, count, q);
      for (let t: usize = 0; t < PANEL; t += 2) {
        const maximum = largest(cell(logits, t), count);
        let sum = f64x2.splat(0);
        for (let c: usize = 0; c < count; c++) {
          sum = f64x2.add(sum, exp(f64x2.sub(pairAt(logits + c * PANEL_BYTES, t), maximum)));
        }
        putPair(scratch, t, f64x2.add(maximum, log(sum)));
      }
      copy(cell(out, item * n + start), scratch, min(PANEL, n - start));
    }
  }
}

/** Adds two observations' features, as rows of `width` cells, to a component's sums. */
// @inline
function addPair(sums: usize, first: usize, width: usize, weights: v128): void {
  const a = f64x2.shuffle(weights, weights, 0, 0);
  const b = f64x2.shuffle(weights, weights, 1, 1);
  const second = cell(first, width);
  for (let j: usize = 0; j < width; j += 2)
    putPair(sums, j, addProduct(addProduct(pairAt(sums, j), a, pairAt(first, j)), b, pairAt(second, j)));
}

/** A unit is an item. Only the components that matter to an observation get an exponential and a share of it. */
export function mixtureStep(
  from: usize,
  to: usize,
  scratch: usize,
  sums: usize,
  entropies: usize,
  x: usize,
  xShare: usize,
  coefficients: usize,
  coefficientShare: usize,
  sizes: usize,
  sizeShare: usize,
  active: usize,
  d: usize,
  n: usize,
  components: usize,
  q: usize,
): void {
  const width = (q + 1) & ~1;
  const logits = scratch + (q + 1) * PANEL_BYTES;
  const rows = logits + (components + 1) * PANEL_BYTES;
  const logRatios = cell(rows, 2 * width);
  const totals = cell(logRatios, 2 * components + 2);
  const list = cell(totals, components * width);
  const near = cell(list, components);
  fill(scratch, 1, PANEL);
  fill(scratch + q * PANEL_BYTES, 0, PANEL);
  for (let item = from; item < to; item++) {
    if (isInactive(active, item)) continue;
    const itemCoefficients = itemOf(coefficients, item, coefficientShare, components * q);
    const values = itemOf(x, item, xShare, d * n);
    const size = usize(at(sizes, item / sizeShare));
    const count = listPresent(list, itemCoefficients, components, q);
    let entropy = f64x2.splat(0);
    fill(totals, 0, components * width);
    for (let start: usize = 0; start < size; start += PANEL) {
      packFeatures(scratch, cell(values, start), n, d, q, min(PANEL, size - start));
      putLogits(logits, scratch, itemCoefficients, list, count, q);
      for (let t: usize = 0; t < PANEL && start + t < size; t += 2) {
        const maximum = largest(cell(logits, t), count);
        let kept: usize = 0;
        for (let c: usize = 0; c < count; c++) {
          const logRatio = f64x2.sub(pairAt(logits + c * PANEL_BYTES, t), maximum);
          putPair(logRatios, 2 * kept, logRatio);
          putIndex(near, kept, indexAt(list, c));
          kept += usize(v128.any_true(f64x2.gt(logRatio, f64x2.splat(NEGLIGIBLE))));
        }
        let sum = f64x2.splat(0);
        let spread = sum;
        for (let c: usize = 0; c < kept; c++) {
          const term = exp(pairAt(logRatios, 2 * c));
          spread = addProduct(spread, term, pairAt(logRatios, 2 * c));
          sum = f64x2.add(sum, term);
          putPair(logRatios, 2 * c, v128.and(term, f64x2.gt(term, f64x2.splat(1e-100))));
        }
        const counted = f64x2.replace_lane(f64x2.splat(1), 1, f64(start + t + 1 < size));
        const inverse = f64x2.div(counted, sum);
        entropy = f64x2.sub(addProduct(entropy, log(sum), counted), f64x2.mul(spread, inverse));
        for (let j: usize = 0; j < width; j += 2) {
          const source = cell(scratch, j * PANEL + t);
          putPair(rows, j, join(source, source + PANEL_BYTES));
          putPair(rows, width + j, join(source + 8, source + PANEL_BYTES + 8));
        }
        for (let c: usize = 0; c < kept; c++)
          addPair(cell(totals, indexAt(near, c) * width), rows, width, f64x2.mul(pairAt(logRatios, 2 * c), inverse));
      }
    }
    for (let k: usize = 0; k < components; k++)
      copy(cell(sums, (item * components + k) * q), cell(totals, k * width), q);
    put(entropies, item, total(entropy));
  }
}
