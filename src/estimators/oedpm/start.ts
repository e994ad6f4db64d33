/** Prepares a batch of mixture problems on the host: standardised variables, priors, and a k-means++ start. */
import { ABSENT, type HostTensor, type Tensor } from '../../backend/contract.js';
import type { HostOps } from '../../backend/ops.js';
import type { Random } from '../../core/random.js';
import { identity, valuesOf } from '../common/tensors.js';
import { featureCount } from './gaussians.js';
import { hardSums, type MixtureProblem } from './variational.js';

/** Keeps a variable or direction without spread from having a prior scale of 0. */
const MIN_VARIANCE = 1e-6;

/** Arthur and Vassilvitskii's (2007) seeds [B, d, K], and how many each item has: equal rows give only one. */
async function drawSeeds(
  host: HostOps,
  y: Tensor,
  sizes: Float64Array,
  components: number,
  streams: readonly Random[],
): Promise<{ seeds: HostTensor; counts: Int32Array }> {
  const [batch, , m] = y.shape;
  const indices = new Int32Array(batch * components);
  const counts = new Int32Array(batch);
  const nearest = new Float64Array(batch * m).fill(1);
  for (let k = 0; k < components; k++) {
    const rows = Int32Array.from(sizes, (size, item) => {
      let total = 0;
      for (let i = 0; i < size; i++) total += nearest[item * m + i];
      if (total > 0) counts[item]++;
      let row = 0;
      for (let left = streams[item].uniform() * total; row < size - 1 && (left -= nearest[item * m + row]) >= 0;) row++;
      return (indices[item * components + k] = row);
    });
    const gaps = await host.scope(async (host) =>
      valuesOf(host, await host.squaredDistances(await host.gather(y, { columns: { count: 1, indices: rows } }), y)),
    );
    for (let i = 0; i < gaps.length; i++) if (k === 0 || gaps[i] < nearest[i]) nearest[i] = gaps[i];
  }
  return host.read({ seeds: await host.gather(y, { columns: { count: components, indices } }), counts });
}

/** For y [B, d, m]. The problem's x is (y − center) / unit, and is a host tensor. */
export function startMixtures(
  host: HostOps,
  y: Tensor,
  sizes: Float64Array,
  components: number,
  full: boolean,
  streams: readonly Random[],
): Promise<MixtureProblem & { center: Tensor; unit: Tensor }> {
  const [batch, d, m] = y.shape;
  const q = featureCount(d, full);
  return host.scope(async (host) => {
    const mask = new Float64Array(batch * m);
    sizes.forEach((size, item) => mask.fill(1, item * m, item * m + size));
    const { mean: center, covariance } = await host.moments(y, host.upload([batch, 1, m], mask));
    const unbiased = await host.mul(
      covariance,
      host.upload(
        [batch, 1, 1],
        sizes.map((size) => size / Math.max(1, size - 1)),
      ),
    );
    const scale = await host.add(unbiased, host.mul(identity(host, d), MIN_VARIANCE));
    const unit = await host.sqrt(host.sum(host.mul(scale, identity(host, d)), 'columns'));
    const x = await host.div(host.sub(y, center), unit);
    const correlation = await host.div(scale, host.matmul(unit, unit, { transposeB: true }));
    const prior: HostTensor = full
      ? (await host.read({ correlation })).correlation
      : { shape: [batch, d, 1], data: new Float64Array(batch * d).fill(1) };

    // The nearest seed s is the one with the largest s · x − ‖s‖² / 2.
    const { seeds, counts } = await drawSeeds(host, x, sizes, components, streams);
    const data = new Float64Array(batch * components * q);
    for (let row = 0; row < batch * components; row++) {
      const item = Math.floor(row / components);
      const k = row % components;
      for (let i = 0; i < d; i++)
        data[row * q] -= (data[row * q + 1 + i] = seeds.data[(item * d + i) * components + k]) ** 2 / 2;
      if (k >= counts[item]) data[row * q] = ABSENT;
    }
    const shape = [batch, components, q] as const;
    return { x, sizes, prior, center, unit, sums: { shape, data: await hardSums(host, x, sizes, { shape, data }) } };
  });
}
