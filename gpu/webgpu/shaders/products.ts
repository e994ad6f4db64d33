/** Tiled products in workgroup memory. One template serves every kernel that is a product at heart. */
import { FOLD_ALL, folding } from './cells.js';

/** `side` × `side` threads hold `each` × `each` results in registers. */
export interface Tiling {
  readonly side: number;
  readonly each: number;
}

interface Product {
  /** Defines `begin(item) -> bool`, `left(i, l)`, `right(l, j)`, and `store(i, j, v)` or `term(i, v)`. */
  readonly parts: string;
  /** Whether the operand's cells are adjacent along the inner axis. Threads load along the adjacent axis. */
  readonly innerLeft: boolean;
  readonly innerRight: boolean;
  readonly step?: (a: string, b: string) => string;
  /** Folds the terms of each column of the result into out[item, j], and never stores the product. */
  readonly fold?: (u: string, v: string) => string;
  /** The left factor is lower triangular. */
  readonly triangular?: boolean;
}

const DEPTH = 16;

/** The result is P.m × P.n, with inner length P.k. */
function tiled({ side, each }: Tiling, product: Product): string {
  const { parts, innerLeft, innerRight, step = (a, b) => `${a} * ${b}`, fold, triangular } = product;
  const over = (line: (r: number) => string): string => Array.from({ length: each }, (_, r) => line(r)).join('\n');
  const place = (inner: boolean): string => (inner ? `vec2u(i / ${DEPTH}, i % ${DEPTH})` : 'vec2u(i % TILE, i / TILE)');
  return /* wgsl */ `${parts}
    const SIDE = ${side}u;
    const TILE = ${side * each}u;
    // One spare column keeps transposed stores off a single memory bank.
    const PITCH = TILE + 1;
    var<workgroup> lefts: array<f32, ${DEPTH} * PITCH>;
    var<workgroup> rights: array<f32, ${DEPTH} * PITCH>;

    fn run(group: u32, t: u32) {
      let across = (P.n + TILE - 1) / TILE;
      let down = ${fold ? '1u' : '(P.m + TILE - 1) / TILE'};
      let item = group / (across * down);
      if (!begin(item)) { return; }
      let first = group % across * TILE;
      let tx = t % SIDE;
      let ty = t / SIDE;
      var folds = vec${each}f();
      let start = group / across % down * TILE;
      for (var top = start; top < ${fold ? 'P.m' : 'start + 1'}; top += TILE) {
        ${over((r) => `var sums${r} = vec${each}f();`)}
        for (var inner = 0u; inner < ${triangular ? 'min(P.k, top + TILE)' : 'P.k'}; inner += ${DEPTH}) {
          for (var i = t; i < ${DEPTH} * TILE; i += THREADS) {
            let u = ${place(innerLeft)};
            let v = ${place(innerRight)};
            var pair = vec2f();
            if (top + u.x < P.m && inner + u.y < P.k) { pair.x = left(top + u.x, inner + u.y); }
            if (first + v.x < P.n && inner + v.y < P.k) { pair.y = right(inner + v.y, first + v.x); }
            lefts[u.y * PITCH + u.x] = pair.x;
            rights[v.y * PITCH + v.x] = pair.y;
          }
          workgroupBarrier();
          for (var l = 0u; l < min(${DEPTH}, P.k - inner); l++) {
            let row = vec${each}f(${over((c) => `rights[l * PITCH + tx + ${c * side}],`)});
            ${over((r) => `let a${r} = lefts[l * PITCH + ty + ${r * side}]; sums${r} += ${step(`a${r}`, 'row')};`)}
          }
          workgroupBarrier();
        }
        ${over(
          (r) => `if (top + ty + ${r * side} < P.m) {
            let i = top + ty + ${r * side};
            ${
              fold
                ? `folds = ${fold('folds', `term(i, sums${r})`)};`
                : over(
                    (c) =>
                      `if (first + tx + ${c * side} < P.n) { store(i, first + tx + ${c * side}, sums${r}[${c}]); }`,
                  )
            }
          }`,
        )}
      }
      ${
        fold
          ? `${over((c) => `lefts[ty * PITCH + tx + ${c * side}] = folds[${c}];`)}
            workgroupBarrier();
            if (t < TILE && first + t < P.n) {
              var whole = lefts[t];
              for (var i = 1u; i < SIDE; i++) { whole = ${fold('whole', 'lefts[i * PITCH + t]')}; }
              out[item * P.n + first + t] = whole;
            }`
          : ''
      }
    }`;
}

const twoOperands = (transposeA: boolean, transposeB: boolean): string => /* wgsl */ `
  var<private> at: vec3u;
  fn begin(item: u32) -> bool { at = vec3u(a_at(item), b_at(item), item * P.m * P.n); return true; }
  fn left(i: u32, l: u32) -> f32 { return a[at.x + ${transposeA ? 'l * P.m + i' : 'i * P.k + l'}]; }
  fn right(l: u32, j: u32) -> f32 { return b[at.y + ${transposeB ? 'j * P.k + l' : 'l * P.n + j'}]; }
  fn store(i: u32, j: u32, v: f32) { out[at.z + i * P.n + j] = v; }`;

export const matmul = (tiling: Tiling, transposeA: boolean, transposeB: boolean): string =>
  tiled(tiling, { parts: twoOperands(transposeA, transposeB), innerLeft: !transposeA, innerRight: transposeB });

export const squaredDistances = (tiling: Tiling): string =>
  tiled(tiling, {
    parts: twoOperands(true, false),
    innerLeft: false,
    innerRight: false,
    step: (a, b) => `(${a} - ${b}) * (${a} - ${b})`,
  });

/** The contract's `active` is a reserved word in WGSL, so the operand is called `live`. */
export const IS_LIVE = 'fn isLive(item: u32) -> bool { return !has_live() || live[item] != 0; }';

/** A workgroup per tensor row of the result. */
export const MEANS = /* wgsl */ `${IS_LIVE}${folding('sum')}${FOLD_ALL}
  fn run(tensorRow: u32, t: u32) {
    let item = tensorRow / P.p;
    if (!isLive(item)) { return; }
    let start = vec2u(weights_at(item), x_at(item) + tensorRow % P.p * P.n);
    var sums = vec2f();
    for (var i = t; i < P.n; i += THREADS) { sums += weights[start.x + i] * vec2f(1, x[start.y + i]); }
    let total = foldAll(sums.x, t);
    let sum = foldAll(sums.y, t);
    if (t == 0) {
      mean[tensorRow] = select(0, sum / total, total > 0);
      if (tensorRow % P.p == 0) { inverses[item] = select(0, 1 / total, total > 0); }
    }
  }`;

/** Each item is one chunk of P.k observations, so that a long sample fills the device. */
export const covariances = (tiling: Tiling): string =>
  tiled(tiling, {
    innerLeft: true,
    innerRight: true,
    parts: /* wgsl */ `${IS_LIVE}
      var<private> at: vec4u;
      var<private> remaining: u32;
      var<private> inverse: f32;
      fn begin(chunk: u32) -> bool {
        let item = chunk / P.chunks;
        let start = chunk % P.chunks * P.k;
        at = vec4u(x_at(item) + start, weights_at(item) + start, item * P.m, chunk * P.m * P.m);
        remaining = P.length - start;
        inverse = inverses[item];
        return isLive(item);
      }
      fn left(i: u32, l: u32) -> f32 {
        if (l >= remaining) { return 0; }
        return sqrt(weights[at.y + l]) * (x[at.x + i * P.length + l] - mean[at.z + i]);
      }
      fn right(l: u32, j: u32) -> f32 { return left(j, l); }
      fn store(i: u32, j: u32, v: f32) { out[at.w + i * P.m + j] = v * inverse; }`,
  });

const VARIABLE_OF = /* wgsl */ `
  fn variableOf(list: u32, l: u32) -> u32 { if (has_variables()) { return variables[list + l]; } return l; }`;

export const distances = (tiling: Tiling): string =>
  tiled(tiling, {
    innerLeft: true,
    innerRight: false,
    triangular: true,
    fold: (u, v) => `${u} + ${v}`,
    parts: /* wgsl */ `${IS_LIVE}${VARIABLE_OF}
      var<private> at: vec4u;
      fn begin(item: u32) -> bool {
        at = vec4u(whitener_at(item), x_at(item), center_at(item), variables_at(item));
        return isLive(item);
      }
      fn left(i: u32, l: u32) -> f32 { return select(0, whitener[at.x + i * P.k + l], l <= i); }
      fn right(l: u32, j: u32) -> f32 { return x[at.y + variableOf(at.w, l) * P.n + j] - center[at.z + l]; }
      fn term(i: u32, v: vec${tiling.each}f) -> vec${tiling.each}f { return v * v; }`,
  });

/** For up to 4 · `quads` variables: a thread keeps its observation in registers, and the whitener is shared. */
export function smallDistances(quads: number): string {
  const over = (count: number, text: (q: number) => string, joint: string): string =>
    Array.from({ length: count }, (_, q) => text(q)).join(joint);
  return /* wgsl */ `${IS_LIVE}${VARIABLE_OF}
    const D = ${4 * quads}u;
    var<workgroup> rows: array<vec4f, D * D / 4>;
    var<workgroup> centers: array<f32, D>;
    var<workgroup> starts: array<u32, D>;
    fn centred(l: u32, j: u32) -> f32 { return x[starts[l] + j] - centers[l]; }
    fn run(group: u32, t: u32) {
      let spans = (P.n + P.span - 1) / P.span;
      let item = group / spans;
      if (!isLive(item)) { return; }
      for (var q = t; q < D * D / 4; q += THREADS) {
        let i = 4 * q / D;
        var quad = vec4f();
        for (var c = 0u; c < 4; c++) {
          let l = 4 * q % D + c;
          if (l <= i && i < P.k) { quad[c] = whitener[whitener_at(item) + i * P.k + l]; }
        }
        rows[q] = quad;
      }
      if (t < D) {
        let l = min(t, P.k - 1);
        centers[t] = center[center_at(item) + l];
        starts[t] = x_at(item) + variableOf(variables_at(item), l) * P.n;
      }
      workgroupBarrier();
      let first = group % spans * P.span;
      for (var j = first + t; j < min(P.n, first + P.span); j += THREADS) {
        ${over(quads, (q) => `let y${q} = vec4f(${over(4, (c) => `centred(${4 * q + c}, j)`, ', ')});`, '\n')}
        var sum = 0f;
        ${over(
          quads,
          (band) => `for (var i = ${4 * band}u; i < ${4 * band + 4}; i++) {
            let z = ${over(band + 1, (q) => `dot(rows[i * ${quads} + ${q}], y${q})`, ' + ')};
            sum += z * z;
          }`,
          '\n',
        )}
        out[item * P.n + j] = sum;
      }
    }`;
}

export const projectedOutlyingness = (tiling: Tiling): string =>
  tiled(tiling, {
    innerLeft: true,
    innerRight: false,
    fold: (u, v) => `max(${u}, ${v})`,
    parts: /* wgsl */ `
      var<private> at: vec4u;
      fn begin(item: u32) -> bool { at = vec4u(directions_at(item), x_at(item), center_at(item), scale_at(item)); return true; }
      fn left(i: u32, l: u32) -> f32 { return directions[at.x + i * P.k + l]; }
      fn right(l: u32, j: u32) -> f32 { return x[at.y + l * P.n + j]; }
      fn term(i: u32, v: vec${tiling.each}f) -> vec${tiling.each}f {
        let unit = scale[at.w + i];
        return abs(v - center[at.z + i]) * select(1 / unit, 0, unit == 0);
      }`,
  });
