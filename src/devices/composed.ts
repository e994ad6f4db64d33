/** Fused kernels, written on the plainer ones. An accelerator that lacks one still keeps the work on its device. */
import { type Device, type Kernels, reshape, type Tensor } from '../backend/contract.js';

type Composed = Pick<Kernels, 'ensembleScores'>;

export function composedKernels({ kernels, free }: Pick<Device, 'kernels' | 'free'>): Composed {
  /** The next step's result, after which its input is freed. */
  async function then(input: Promise<Tensor>, step: (x: Tensor) => Promise<Tensor>): Promise<Tensor> {
    const x = await input;
    try {
      return await step(x);
    } finally {
      free(x.storage);
    }
  }

  return {
    ensembleScores(x, { center, whitener, weights, variables }) {
      const distances = kernels.distances(x, center, whitener, { variables });
      const logs = then(distances, (squares) => kernels.map('log1p', squares));
      return then(logs, (byMember) => kernels.matmul(weights, reshape(byMember, [1, weights.shape[2], x.shape[2]])));
    },
  };
}
