/** Order statistics by radix selection, a workgroup per tensor row: four passes of a 256-bin histogram, and no sort. */
import { MAD_FACTOR, TAU_NORMAL_MEAN, TAU_SQUARE_LIMIT, TAU_WEIGHT_LIMIT } from '../../../src/core/scale-constants.js';
import type { ScaleEstimator } from '../../../src/backend/contract.js';
import { FOLD_ALL, folding } from './cells.js';
import { IS_LIVE } from './products.js';

/** Works on the P.n cells of x from `tensorRow`, or with `deviating` on their distances from `origin`. */
const SELECTION = /* wgsl */ `
  var<private> tensorRow: u32;
  var<private> deviating: bool;
  var<private> origin: f32;
  var<workgroup> bins: array<atomic<u32>, 256>;
  var<workgroup> parts: array<u32, 64>;
  var<workgroup> chosen: vec3u;
  var<workgroup> following: atomic<u32>;

  // Keys are ordered as their numbers are.
  fn keyAt(i: u32) -> u32 {
    let v = select(x[tensorRow + i], abs(x[tensorRow + i] - origin), deviating);
    let bits = select(bitcast<u32>(v), 0, v == 0);
    return select(bits | 0x80000000, ~bits, bits >= 0x80000000);
  }
  fn valueOf(key: u32) -> f32 { return bitcast<f32>(select(~key, key & 0x7fffffff, key >= 0x80000000)); }

  // The key of a rank from 0, that rank among the cells with this key, and their count.
  fn findRank(rank: u32, t: u32) -> vec3u {
    var found = vec3u(0, rank, 0);
    for (var shift = 24; shift >= 0; shift -= 8) {
      for (var i = t; i < P.n; i += THREADS) {
        let rest = (keyAt(i) ^ found.x) >> u32(shift);
        if (rest < 256) { atomicAdd(&bins[rest], 1); }
      }
      workgroupBarrier();
      var counts = vec4u();
      if (t < 64) {
        for (var b = 0u; b < 4; b++) { counts[b] = atomicExchange(&bins[4 * t + b], 0); }
        parts[t] = counts.x + counts.y + counts.z + counts.w;
      }
      workgroupBarrier();
      if (any(counts > vec4u())) {
        var below = 0u;
        for (var u = 0u; u < t; u++) { below += parts[u]; }
        for (var b = 0u; b < 4; b++) {
          if (found.y - below < counts[b]) { chosen = vec3u(found.x | ((4 * t + b) << u32(shift)), found.y - below, counts[b]); }
          below += counts[b];
        }
      }
      if (t == 0) { atomicStore(&following, 0xffffffff); }
      workgroupBarrier();
      found = chosen;
    }
    return found;
  }

  // The value that lies this fraction of the way from a rank to the next.
  fn interpolate(rank: u32, fraction: f32, t: u32) -> f32 {
    let found = findRank(rank, t);
    let between = fraction > 0 && found.y + 1 == found.z;
    var smallest = 0xffffffffu;
    for (var i = t; between && i < P.n; i += THREADS) {
      let key = keyAt(i);
      if (key > found.x) { smallest = min(smallest, key); }
    }
    atomicMin(&following, smallest);
    workgroupBarrier();
    if (!between) { return valueOf(found.x); }
    return (1 - fraction) * valueOf(found.x) + fraction * valueOf(atomicLoad(&following));
  }`;

export const QUANTILE = /* wgsl */ `${SELECTION}
  fn run(group: u32, t: u32) {
    tensorRow = group * P.n;
    let value = interpolate(P.rank, P.fraction, t);
    if (t == 0) { out[group] = value; }
  }`;

/** Ties go to the lower index: each thread counts those of its own run, and learns how many come before. */
export const SELECT = /* wgsl */ `${SELECTION}${IS_LIVE}
  var<workgroup> ties: array<u32, THREADS>;
  var<workgroup> cut: u32;
  var<workgroup> differs: atomic<u32>;
  fn run(item: u32, t: u32) {
    let before = previous_at(item);
    if (!isLive(item)) {
      for (var i = t; i < P.n; i += THREADS) { mask[item * P.n + i] = previous[before + i]; }
      if (t == 0) { changed[item] = 0; }
      return;
    }
    tensorRow = x_at(item);
    let found = findRank(P.count - 1, t);
    let split = found.y + 1 < found.z;
    let length = select(0, (P.n + THREADS - 1) / THREADS, split);
    let end = min(P.n, (t + 1) * length);
    var tied = 0u;
    for (var i = t * length; i < end; i++) { tied += u32(keyAt(i) == found.x); }
    ties[t] = tied;
    workgroupBarrier();
    if (tied > 0) {
      var seen = 0u;
      for (var u = 0u; u < t; u++) { seen += ties[u]; }
      for (var i = t * length; i < end && seen <= found.y; i++) {
        if (keyAt(i) != found.x) { continue; }
        if (seen == found.y) { cut = i; }
        seen++;
      }
    }
    workgroupBarrier();
    var moved = !has_previous();
    for (var i = t; i < P.n; i += THREADS) {
      let key = keyAt(i);
      let mark = f32(key < found.x || (key == found.x && (!split || i <= cut)));
      moved = moved || mark != previous[before + i];
      mask[item * P.n + i] = mark;
    }
    if (moved) { atomicStore(&differs, 1); }
    workgroupBarrier();
    if (t == 0) { changed[item] = f32(atomicLoad(&differs)); }
  }`;

const RAW_MAD = /* wgsl */ `
  origin = median(0, t);
  deviating = true;
  let mad = median(0, t);
  var middle = origin;`;

/** Each leaves the median in `origin`, the centre in `middle` and the consistent scale in `unit`. */
const ESTIMATES: Record<ScaleEstimator, string> = {
  mad: `${RAW_MAD} let unit = ${MAD_FACTOR} * mad;`,
  tau: /* wgsl */ `${RAW_MAD}
    let inverse = select(1 / mad, 0, mad == 0);
    var sums = vec2f();
    for (var i = t; i < P.n; i += THREADS) {
      let offset = x[tensorRow + i] - origin;
      let u = min(abs(offset) * inverse / ${TAU_WEIGHT_LIMIT}, 1);
      sums += (1 - u * u) * (1 - u * u) * vec2f(offset, 1);
    }
    sums = vec2f(foldAll(sums.x, t), foldAll(sums.y, t));
    if (mad > 0) { middle += sums.x / sums.y; }
    var squares = 0f;
    for (var i = t; i < P.n; i += THREADS) {
      let u = min(abs(x[tensorRow + i] - middle) * inverse, ${TAU_SQUARE_LIMIT});
      squares += u * u;
    }
    let unit = mad * sqrt(foldAll(squares, t) / f32(P.n) / ${TAU_NORMAL_MEAN});`,
  // The tensor row is sorted. The distance's bits are settled from the top, by counting the pairs that are nearer.
  qn: /* wgsl */ `
    origin = x[tensorRow + (P.n - 1) / 2] / 2 + x[tensorRow + P.n / 2] / 2;
    deviating = true;
    let middle = origin;
    let length = (P.n + THREADS - 1) / THREADS;
    var bits = 0u;
    for (var bit = 30; bit >= 0; bit--) {
      let trial = bits | (1u << u32(bit));
      var first = 0u;
      var nearer = 0u;
      for (var step = 1u << firstLeadingBit(P.n); step > 0 && t * length < P.n; step /= 2) {
        if (first + step <= t * length && gapBits(t * length, first + step - 1) >= trial) { first += step; }
      }
      for (var i = t * length; i < min(P.n, (t + 1) * length); i++) {
        while (first < i && gapBits(i, first) >= trial) { first++; }
        nearer += i - first;
      }
      if (nearer > 0) { atomicAdd(&tallies[bit], nearer); }
      workgroupBarrier();
      if (atomicLoad(&tallies[bit]) < P.qnRank) { bits = trial; }
    }
    let unit = select(0, P.qnFactor * bitcast<f32>(bits), P.n > 1);`,
};

/** With P.bare, a scale of 0 stands. */
export const scale = (estimator: ScaleEstimator): string => /* wgsl */ `${SELECTION}${folding('sum')}${FOLD_ALL}
  var<workgroup> tallies: array<atomic<u32>, 31>;
  var<workgroup> tied: u32;
  fn gapBits(i: u32, j: u32) -> u32 { return bitcast<u32>(abs(x[tensorRow + i] - x[tensorRow + j])); }
  // The median of all but the smallest few.
  fn median(skipped: u32, t: u32) -> f32 {
    return interpolate((P.n + skipped - 1) / 2, f32((P.n + skipped - 1) % 2) / 2, t);
  }
  fn run(group: u32, t: u32) {
    tensorRow = group * P.n;
    ${ESTIMATES[estimator]}
    if (t == 0) {
      center[group] = middle;
      scale[group] = unit;
      tied = u32(unit == 0 && P.bare == 0);
    }
    if (workgroupUniformLoad(&tied) == 0) { return; }
    var zeros = 0f;
    for (var i = t; i < P.n; i += THREADS) { zeros += f32(x[tensorRow + i] == origin); }
    let spread = median(min(u32(foldAll(zeros, t)), P.n - 1), t);
    if (t == 0) { scale[group] = spread; }
  }`;

/** Pair number r stands for tensor rows i > j with r = i (i − 1) / 2 + j, counted on over the items. */
const PAIR = /* wgsl */ `
  fn pairAt(index: u32) -> vec3u {
    let pairs = P.p * (P.p - 1) / 2;
    let r = (P.firstPair + index) % pairs;
    var i = u32(sqrt(f32(2 * r))) + 2;
    while (i * (i - 1) / 2 > r) { i--; }
    return vec3u((P.firstPair + index) / pairs * P.p, i, r - i * (i - 1) / 2);
  }`;

export const SUMS_AND_DIFFERENCES = /* wgsl */ `${PAIR}
  fn cell(c: u32) {
    let pair = pairAt(c / P.n / 2);
    let second = x[(pair.x + pair.z) * P.n + c % P.n];
    out[c] = x[(pair.x + pair.y) * P.n + c % P.n] + select(second, -second, c / P.n % 2 == 1);
  }`;

export const PLACE_COVARIANCES = /* wgsl */ `${PAIR}
  fn cell(c: u32) {
    let pair = pairAt(c);
    let value = (scales[2 * c] * scales[2 * c] - scales[2 * c + 1] * scales[2 * c + 1]) / 4;
    out[(pair.x + pair.y) * P.p + pair.z] = value;
    out[(pair.x + pair.z) * P.p + pair.y] = value;
  }`;

export const UNIT_DIAGONAL = 'fn cell(i: u32) { out[i * P.p + i % P.p] = 1; }';
