/** Penalized trimmed squares (Zioutas, Avramidis and Pitsoulis, 2007): a row is dropped if that saves more than its penalty. */
import { sameIndices, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { range } from '../../core/matrix.js';
import { randomStream, Stream } from '../../core/random.js';
import { mcdEstimator } from '../../estimators/mcd/mcd.js';
import { asSample } from '../../estimators/common/whitening.js';
import { marked, maskOf } from '../../estimators/common/tensors.js';
import { fitLine, leverages, type LineFit } from './least-squares.js';
import { coverage, type Rule, search, trimmedFit, trimmedScale } from './trimmed.js';

/** In residual scales. */
export const REACH = 3;
const MAX_FLIPS = 200;

/** Rows that are remote from the MCD's subset are cheaper to drop. */
async function penaltiesOf(ops: Ops, x: Tensor, scale: number, seed: number): Promise<Float64Array> {
  const [, q, n] = x.shape;
  const sample = await asSample(ops.host, x);
  const { subset } = await mcdEstimator.estimate(ops, sample, { h: coverage(n, q + 1), reweight: 'none' }, seed);
  const inside = maskOf(subset ?? [], n);
  const plain = await leverages(ops.host, x, inside.slice().fill(1));
  const robust = await leverages(ops.host, x, inside);
  return plain.map((h, i) => (REACH * scale) ** 2 * (inside[i] ? 1 : 1 / Math.max(1, (1 + robust[i]) * (1 - h))));
}

/** z is on the host. */
export async function penalizedFit(ops: Ops, z: Tensor, seed: number): Promise<LineFit & { outliers: Int32Array }> {
  const { host } = ops;
  const p = z.shape[1];
  const x = await host.gather(z, { rows: sameIndices(range(0, p - 1)) });
  const scale = trimmedScale(
    (await trimmedFit(host, z, randomStream(seed, Stream.trimmedRegressionStarts))).residuals,
    p,
  );
  const penalties = await penaltiesOf(ops, x, scale, seed);
  const rule: Rule = async (ops, squares, rows) => {
    const limits = ops.upload(
      [1, 1, rows.length],
      Float64Array.from(rows, (row) => penalties[row]),
    );
    return { mask: await ops.greater(limits, squares), costs: await ops.min(limits, squares) };
  };
  const kept = await search(host, z, rule, randomStream(seed, Stream.penalizedRegressionStarts));

  for (let flips = 0; ; flips++) {
    const { residuals } = await fitLine(host, z, kept);
    const levers = await leverages(host, x, kept);
    const gains = residuals.map((r, i) =>
      kept[i] ? r ** 2 / Math.max(1e-9, 1 - levers[i]) - penalties[i] : penalties[i] - r ** 2 / (1 + levers[i]),
    );
    const best = gains.reduce((leader, gain, i) => (gain > gains[leader] ? i : leader), 0);
    if (gains[best] > 1e-9 * scale ** 2 && flips < MAX_FLIPS) {
      kept[best] = 1 - kept[best];
      continue;
    }
    // A dropped row returns if it lies within the prediction interval, as a good leverage point does.
    const final = kept.map(
      (isKept, i) => isKept || Number(Math.abs(residuals[i]) <= REACH * scale * Math.sqrt(1 + levers[i])),
    );
    return { ...(await fitLine(host, z, final)), outliers: marked(final.map((isKept) => 1 - isKept)) };
  }
}
