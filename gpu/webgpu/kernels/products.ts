/** Host code of the kernels built on the tiled product. */
import { batchOf, matmulShape, reshape, type Shape, type Tensor } from '../../../src/backend/contract.js';
import type { Launch, GpuLauncher } from '../launcher.js';
import { OUTLYINGNESS } from '../shaders/cells.js';
import * as shaders from '../shaders/products.js';
import { reduce } from './cells.js';
import { declineOver, type Recorded, threadsFor } from './shared.js';

/** The observations that one workgroup adds to a covariance. */
const CHUNK = 2048;
/** The most steps that one workgroup takes along the inner axis. */
const MAX_STEPS = 2 ** 22;

function tilingFor(m: number, n: number): shaders.Tiling {
  const minimum = Math.min(m, n);
  return { side: minimum > 96 ? 16 : 8, each: minimum > 16 ? 4 : 2 };
}

export function productKernels(
  gpu: GpuLauncher,
): Recorded<'matmul' | 'squaredDistances' | 'moments' | 'distances' | 'outlyingness'> {
  /** Launches an m × k by k × n product for each item of `shape`. A result of one row for m > 1 is a fold. */
  function product(
    code: (tiling: shaders.Tiling) => string,
    shape: Shape,
    m: number,
    k: number,
    launch: Pick<Launch, 'operands' | 'lists' | 'counts' | 'batch'>,
  ): Tensor {
    const [items, rows, n] = shape;
    const tiling = tilingFor(m, n);
    const tile = tiling.side * tiling.each;
    const steps = k * (rows < m ? Math.ceil(m / tile) : 1);
    declineOver(steps, MAX_STEPS);
    const out = gpu.tensor(shape);
    gpu.launch(code(tiling), {
      batch: items,
      ...launch,
      results: { out },
      counts: { m, n, k, ...launch.counts },
      threads: tiling.side ** 2,
      groups: items * Math.ceil(rows / tile) * Math.ceil(n / tile),
      work: 2 * tile * tile * steps,
    });
    return out;
  }

  return {
    matmul(a, b, { transposeA = false, transposeB = false } = {}) {
      const shape = matmulShape(a, b, transposeA, transposeB);
      const code = (tiling: shaders.Tiling): string => shaders.matmul(tiling, transposeA, transposeB);
      return product(code, shape, shape[1], a.shape[transposeA ? 1 : 2], { operands: { a, b } });
    },

    squaredDistances: (a, b) =>
      product(shaders.squaredDistances, matmulShape(a, b, true, false), a.shape[2], a.shape[1], { operands: { a, b } }),

    moments(x, weights, { active: live } = {}) {
      const batch = batchOf(x, weights);
      const [, p, n] = x.shape;
      const mean = gpu.tensor([batch, p, 1]);
      const inverses = gpu.tensor([batch, 1, 1]);
      const operands = { x, weights, live };
      gpu.launch(shaders.MEANS, {
        batch,
        operands,
        results: { mean, inverses },
        counts: { p, n },
        threads: threadsFor(n),
        groups: batch * p,
        work: 4 * n,
      });
      // Few items are cut into chunks, so that about 256 workgroups have work.
      const span = Math.max(CHUNK, Math.ceil(n / Math.ceil(256 / (batch * Math.ceil(p / 64) ** 2))));
      const chunks = Math.ceil(n / span);
      const launch = { batch, operands: { ...operands, mean, inverses }, counts: { chunks, length: n } };
      const parts = product(shaders.covariances, [batch * chunks, p, p], p, Math.min(n, span), launch);
      const sums = chunks > 1 ? reduce(gpu, 'sum', reshape(parts, [batch, chunks, p * p]), 'rows') : parts;
      return { mean, covariance: reshape(sums, [batch, p, p]) };
    },

    distances(x, center, whitener, { variables, active: live } = {}) {
      const batch = batchOf(x, center, whitener, variables);
      const k = center.shape[1];
      const n = x.shape[2];
      const launch = { batch, operands: { x, center, whitener, variables, live }, lists: ['variables'] };
      if (k > 32) return product(shaders.distances, [batch, 1, n], k, k, launch);
      const out = gpu.tensor([batch, 1, n]);
      const span = 512;
      const code = shaders.smallDistances(k > 16 ? 8 : k > 8 ? 4 : 2);
      gpu.launch(code, {
        ...launch,
        results: { out },
        counts: { k, n, span },
        threads: 64,
        groups: batch * Math.ceil(n / span),
        work: span * k * (k + 8),
      });
      return out;
    },

    outlyingness(x, center, scale, { directions } = {}) {
      const batch = batchOf(x, center, scale, directions);
      const [, p, n] = x.shape;
      const operands = { x, center, scale };
      if (directions)
        return product(shaders.projectedOutlyingness, [batch, 1, n], center.shape[1], p, {
          operands: { ...operands, directions },
        });
      const out = gpu.tensor([batch, 1, n]);
      gpu.launchCells(OUTLYINGNESS, batch * n, 8 * p, { batch, operands, results: { out }, counts: { n } });
      return out;
    },
  };
}
