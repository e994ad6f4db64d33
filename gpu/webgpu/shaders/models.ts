/** Mixtures and trees, a thread per observation. All threads of an item read the same coefficient at the same time. */
import { ABSENT } from '../../../src/backend/contract.js';

/** Writes an observation's features, for the product that sums them. */
export const FEATURES = /* wgsl */ `
  fn cell(c: u32) {
    let start = x_at(c / P.n) + c % P.n;
    let first = c / P.n * P.q * P.n + c % P.n;
    var next = 1 + P.d;
    out[first] = 1;
    for (var i = 0u; i < P.d; i++) {
      let v = x[start + i * P.n];
      out[first + (1 + i) * P.n] = v;
      for (var j = select(0, i, P.q == 1 + 2 * P.d); j <= i; j++) {
        out[first + next * P.n] = v * x[start + j * P.n];
        next++;
      }
    }
  }`;

/** Turns each observation's logits into responsibilities, or into zeros beyond its item's size. */
export const RESPONSIBILITIES = /* wgsl */ `
  fn cell(c: u32) {
    let first = c / P.n * P.components * P.n + c % P.n;
    var most = -HUGE;
    for (var k = 0u; k < P.components; k++) { most = max(most, logits[first + k * P.n]); }
    var sums = vec2f();
    for (var k = 0u; k < P.components; k++) {
      let gap = max(logits[first + k * P.n] - most, -200);
      sums += exp(gap) * vec2f(1, gap);
    }
    let counted = f32(f32(c % P.n) < sizes[sizes_at(c / P.n)]);
    for (var k = 0u; k < P.components; k++) {
      out[first + k * P.n] = counted * exp(max(logits[first + k * P.n] - most, -200)) / sums.x;
    }
    entropies[c] = counted * (log(sums.x) - sums.y / sums.x);
  }`;

export const MIXTURE_DENSITY = /* wgsl */ `
  fn cell(c: u32) {
    let start = x_at(c / P.n) + c % P.n;
    var most = -1e38f;
    var sum = 0f;
    for (var k = 0u; k < P.components; k++) {
      let own = coefficients_at(c / P.n) + k * P.q;
      var logit = coefficients[own];
      if (logit <= ${ABSENT.toExponential(3)}) { continue; }
      var next = own + 1 + P.d;
      for (var i = 0u; i < P.d; i++) {
        var slope = coefficients[own + 1 + i];
        for (var j = select(0, i, P.q == 1 + 2 * P.d); j <= i; j++) {
          slope += coefficients[next] * x[start + j * P.n];
          next++;
        }
        logit += slope * x[start + i * P.n];
      }
      let ratio = exp(max(-abs(logit - most), -200));
      sum = select(sum + ratio, sum * ratio + 1, logit > most);
      most = max(most, logit);
    }
    out[c] = most + log(sum);
  }`;

export const LEAF_SUMS = /* wgsl */ `
  fn cell(c: u32) {
    var sum = 0f;
    for (var tree = 0u; tree < P.count * P.trees_cells; tree += P.trees_cells) {
      var node = 1u;
      while (node < P.leaves) { node = 2 * node + u32(x[u32(trees[tree + node]) * P.cells + c] > trees[tree + P.leaves + node]); }
      sum += trees[tree + P.leaves + node];
    }
    out[c] = sum;
  }`;
