/** Host code of the kernels for mixtures and trees. */
import { batchOf } from '../../../src/backend/contract.js';
import type { GpuLauncher } from '../launcher.js';
import * as shaders from '../shaders/models.js';
import { reduce } from './cells.js';
import { productKernels } from './products.js';
import type { Recorded } from './shared.js';

export function modelKernels(gpu: GpuLauncher): Recorded<'mixtureDensity' | 'mixtureStep' | 'leafSums'> {
  const { matmul } = productKernels(gpu);
  return {
    mixtureDensity(x, coefficients) {
      const batch = batchOf(x, coefficients);
      const [, d, n] = x.shape;
      const [, components, q] = coefficients.shape;
      const out = gpu.tensor([batch, 1, n]);
      gpu.launchCells(shaders.MIXTURE_DENSITY, batch * n, 8 * components * q, {
        batch,
        operands: { x, coefficients },
        results: { out },
        counts: { d, n, components, q },
      });
      return out;
    },

    mixtureStep(x, coefficients, sizes) {
      const batch = batchOf(x, coefficients, sizes);
      const [, d, n] = x.shape;
      const [, components, q] = coefficients.shape;
      const features = gpu.tensor([batch, q, n]);
      gpu.launchCells(shaders.FEATURES, batch * n, 8 * q, {
        batch,
        operands: { x },
        results: { out: features },
        counts: { d, n, q },
      });
      const results = { out: gpu.tensor([batch, components, n]), entropies: gpu.tensor([batch, 1, n]) };
      const operands = { logits: matmul(coefficients, features), sizes };
      gpu.launchCells(shaders.RESPONSIBILITIES, batch * n, 40 * components, {
        batch,
        operands,
        results,
        counts: { n, components },
      });
      return {
        sums: matmul(results.out, features, { transposeB: true }),
        entropy: reduce(gpu, 'sum', results.entropies, 'columns'),
      };
    },

    leafSums(x, trees) {
      const [count, , leaves] = trees.shape;
      const n = x.shape[2];
      const out = gpu.tensor([1, 1, n]);
      gpu.launchCells(shaders.LEAF_SUMS, n, 200 * count, {
        operands: { x, trees },
        results: { out },
        counts: { count, leaves },
      });
      return out;
    },
  };
}
