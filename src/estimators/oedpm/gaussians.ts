/** The Gaussian components that sums of features imply, and their coefficients for the mixture kernels. */
import { ABSENT, type HostTensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';

/** All components of all items, end to end. */
export interface Gaussians {
  readonly d: number;
  readonly full: boolean;
  readonly counts: Float64Array;
  readonly means: Float64Array;
  /** d cells each, or d × d. */
  readonly precisions: Float64Array;
  /** Of the covariances. */
  readonly logDets: Float64Array;
}

/** Added to each component's variances, per row that it owns. */
const JITTER = 1e-6;

export const featureCount = (d: number, full: boolean): number => 1 + d + (full ? (d * (d + 1)) / 2 : d);

/** The posterior means and expected precisions of the active items; the others stay as they are in `before`. */
export async function gaussiansOf(
  host: HostOps,
  sums: HostTensor,
  prior: HostTensor,
  active: Float64Array,
  before?: Gaussians,
): Promise<Gaussians> {
  const [batch, components, q] = sums.shape;
  const [, d, width] = prior.shape;
  const total = batch * components;
  const cells = d * width;
  const full = width > 1;
  const room = (each: number): Float64Array => new Float64Array(total * each);
  const gaussians = before ?? { d, full, counts: room(1), means: room(d), precisions: room(cells), logDets: room(1) };
  const { counts, means, precisions, logDets } = gaussians;
  const changed: number[] = [];
  const covariances = new Float64Array(full ? cells * components * active.reduce((a, b) => a + b) : 0);
  for (let k = 0; k < total; k++) {
    const item = Math.floor(k / components);
    if (!active[item]) continue;
    const count = (counts[k] = sums.data[k * q]);
    const place = cells * (changed.push(k) - 1);
    let product = 1;
    logDets[k] = 0;
    for (let i = 0, feature = k * q + 1 + d; i < d; i++) {
      means[k * d + i] = sums.data[k * q + 1 + i] / (1 + count);
      for (let j = full ? 0 : i; j <= i; j++) {
        const spread = sums.data[feature++] - (1 + count) * means[k * d + i] * means[k * d + j];
        const given = prior.data[item * cells + (full ? i * d + j : i)];
        const cell = (given + (i === j ? Math.max(0, spread) + JITTER * count : spread)) / (d + count);
        if (full) covariances[place + i * d + j] = covariances[place + j * d + i] = cell;
        else product *= precisions[k * d + i] = 1 / cell;
      }
      if (i % 16 < 15 && i < d - 1) continue;
      logDets[k] -= Math.log(product);
      product = 1;
    }
  }
  if (!full) return gaussians;

  const solved = await host.scope(async (host) => {
    const { whitener, logDet } = await host.cholesky(host.upload([changed.length, d, d], covariances));
    return host.read({ logDet, precision: await host.matmul(whitener, whitener, { transposeA: true }) });
  });
  changed.forEach((k, i) => {
    logDets[k] = solved.logDet.data[i];
    precisions.set(solved.precision.data.subarray(i * cells, (i + 1) * cells), k * cells);
  });
  return gaussians;
}

/** Writes `constant` − (x − μ)' P (x − μ) / 2 for component k as row `row` of the coefficients. */
export function putCoefficients(
  target: Float64Array,
  { d, full, means, precisions }: Omit<Gaussians, 'counts' | 'logDets'>,
  k: number,
  row: number,
  constant: number,
): void {
  const first = row * featureCount(d, full);
  let form = 0;
  for (let i = 0, feature = first + 1 + d; i < d; i++) {
    let slope = 0;
    for (let j = full ? 0 : i; j < (full ? d : i + 1); j++) {
      const precision = precisions[full ? (k * d + i) * d + j : k * d + i];
      slope += precision * means[k * d + j];
      if (j <= i) target[feature++] = j < i ? -precision : -precision / 2;
    }
    target[first + 1 + i] = slope;
    form += slope * means[k * d + i];
  }
  target[first] = constant === ABSENT ? ABSENT : constant - form / 2;
}
