import { cell, copy, indexAt, pairAt, putPair } from './memory';
import { PANEL, PANEL_BYTES, putRow } from './tile';

/** Observations centred at a time: enough to read whole cache lines, few enough to stay in cache. */
export const BLOCK: usize = 64;

/** Packs `count` centred observations of each variable as panels of d rows. `variables` and `center` may be 0. */
export function packCentred(
  panels: usize,
  x: usize,
  n: usize,
  variables: usize,
  center: usize,
  d: usize,
  count: usize,
): void {
  const whole = count & ~(PANEL - 1);
  for (let k: usize = 0; k < d; k++) {
    const tensorRow = cell(x, (variables ? indexAt(variables, k) : k) * n);
    const mean = center ? v128.load64_splat(cell(center, k)) : f64x2.splat(0);
    let target = panels + k * PANEL_BYTES;
    for (let t: usize = 0; t < whole; t += PANEL) {
      const source = cell(tensorRow, t);
      putRow(
        target,
        f64x2.sub(v128.load(source), mean),
        f64x2.sub(v128.load(source, 16), mean),
        f64x2.sub(v128.load(source, 32), mean),
        f64x2.sub(v128.load(source, 48), mean),
      );
      target += d * PANEL_BYTES;
    }
    if (whole == count) continue;
    putRow(target, mean, mean, mean, mean);
    copy(target, cell(tensorRow, whole), count - whole);
    for (let t: usize = 0; t < PANEL; t += 2) putPair(target, t, f64x2.sub(pairAt(target, t), mean));
  }
}
