/** Fused kernels, written on the plainer ones. An accelerator that lacks one still keeps the work on its device. */
import { type Device, type Kernels, reshape, sameIndices, type Tensor } from '../backend/contract.js';
import { range } from '../core/matrix.js';

type Composed = Pick<Kernels, 'ensembleScores' | 'nearest'>;

/** The most distances that `nearest` holds at a time: 16 MB in float32. */
const MAX_PAIRS = 1 << 22;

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

  /** Of x [1, rows, columns]. As a batch of single cells, its items can be put in any order. */
  async function transposed(x: Tensor): Promise<Tensor> {
    const [, rows, columns] = x.shape;
    const items = range(0, rows * columns).map((cell) => (cell % rows) * columns + Math.floor(cell / rows));
    return reshape(await kernels.gather(reshape(x, [rows * columns, 1, 1]), { items }), [1, columns, rows]);
  }

  /** `nearest`, for references [1, p, m], a slice of the observations at a time. */
  async function nearestAmong(x: Tensor, references: Tensor, count: number): Promise<Tensor> {
    const n = x.shape[2];
    const step = Math.max(1, Math.floor(MAX_PAIRS / references.shape[2]));
    const parts: Tensor[] = [];
    try {
      for (let start = 0; start < n; start += step) {
        const slice = kernels.gather(x, { columns: sameIndices(range(start, Math.min(n, start + step))) });
        const squares = then(slice, (some) => kernels.squaredDistances(some, references));
        const sorted = then(squares, (all) => kernels.sort(all));
        const least = then(sorted, (all) => kernels.gather(all, { columns: sameIndices(range(0, count)) }));
        parts.push(await then(least, transposed));
      }
      return await kernels.concat(parts, 'columns');
    } finally {
      for (const { storage } of parts) free(storage);
    }
  }

  return {
    nearest: (x, references, count) => then(transposed(references), (columns) => nearestAmong(x, columns, count)),

    ensembleScores(x, { center, whitener, weights, variables }) {
      const distances = kernels.distances(x, center, whitener, { variables });
      const logs = then(distances, (squares) => kernels.map('log1p', squares));
      return then(logs, (byMember) => kernels.matmul(weights, reshape(byMember, [1, weights.shape[2], x.shape[2]])));
    },
  };
}
