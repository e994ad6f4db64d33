/** Host code of the linear algebra kernels: shapes, blocking and scratch sizes. */
import { batchOf, type Kernels, type MatmulOptions, matmulShape, type Shape, type Tensor } from '../contract.js';
import { type Launcher, share } from './launcher.js';

type AlgebraKernels = Pick<
  Kernels,
  'matmul' | 'moments' | 'cholesky' | 'eigen' | 'eigenvalues' | 'distances' | 'outlyingness' | 'squaredDistances'
>;

const padded = (count: number): number => Math.ceil(count / 8) * 8;

/** The size of equal blocks of at most `maximum`, as a multiple of 8. */
function blockSize(length: number, maximum: number): number {
  return padded(length / Math.ceil(length / maximum));
}

/** A packed block of B stays in the second-level cache, and two rows of A in the first. */
const BLOCK_CELLS = 65_536;
/** The inner axis is cut into pieces of at most this length. */
const BLOCK_DEPTH = 1024;
/** Jobs are cut into about this many units where the batch alone gives fewer. */
const UNITS_WANTED = 16;

export function multiply(cpu: Launcher, a: Tensor, b: Tensor, options: MatmulOptions = {}): Tensor {
  const { transposeA = false, transposeB = false } = options;
  const sparse = Boolean(options.sparseA) && !transposeA && !transposeB;
  const shape = matmulShape(a, b, transposeA, transposeB);
  const [batch, m, n] = shape;
  const k = a.shape[transposeA ? 1 : 2];
  const symmetric = a.storage === b.storage && transposeA !== transposeB && m === n;
  const depth = blockSize(k, BLOCK_DEPTH);
  // A sparse A is searched for its cells once for each block of columns, so those blocks are as wide as they can be.
  const columnsWanted = sparse ? n : Math.max(32, (batch * n) / UNITS_WANTED);
  const columns = blockSize(n, Math.min(BLOCK_CELLS / depth, columnsWanted));
  const across = Math.ceil(n / columns);
  const rows = blockSize(m, Math.max(64, (batch * across * m) / UNITS_WANTED));
  const units = batch * across * Math.ceil(m / rows);
  const job = { units, cycles: batch * m * n * (1 + k / 4), scratch: 16 + depth * (columns + 2) };
  return cpu.produce([shape], (out) => {
    const operands = [out, a, share(batch, a), b, share(batch, b)];
    cpu.launch(
      { kernel: 'matmul', ...job },
      ...operands,
      m,
      n,
      k,
      transposeA,
      transposeB,
      symmetric,
      rows,
      columns,
      depth,
      sparse,
    );
    if (symmetric) cpu.launch({ kernel: 'mirror', units: batch * n, cycles: batch * n * n }, out, n);
  })[0];
}

export function algebraKernels(cpu: Launcher, pivotTolerance: number): AlgebraKernels {
  function solveEigen(a: Tensor, shapes: Shape[]): Tensor[] {
    const [batch, n] = a.shape;
    const job = {
      units: batch,
      cycles: batch * n * n * (60 + n * shapes.length),
      scratch: padded(n + 1) * (2 * n + 6),
    };
    return cpu.produce(shapes, (values, vectors) => cpu.launch({ kernel: 'eigen', ...job }, values, vectors, a, n));
  }

  return {
    async matmul(a, b, options) {
      return multiply(cpu, a, b, options);
    },

    async moments(x, weights, { active } = {}) {
      const batch = batchOf(x, weights);
      const [, p, n] = x.shape;
      // The chunks depend on the shape alone, so that sums round the same way on any number of threads.
      const span = blockSize(n, Math.max(512, p, (batch * n) / UNITS_WANTED));
      const chunks = Math.ceil(n / span);
      const units = batch * chunks;
      const shapes = (items: number): Shape[] => [
        [items, p, 1],
        [items, p, p],
      ];
      const job = { units, cycles: batch * n * (4 + p * (2 + p / 8)), scratch: padded(p) * (padded(p) + 128) + 256 };
      const run = (means: Tensor, covariances: Tensor, totals: Tensor): void => {
        const operands = [x, share(batch, x), weights, share(batch, weights), active];
        cpu.launch({ kernel: 'moments', ...job }, means, covariances, totals, ...operands, p, n, span);
      };
      const [mean, covariance] = cpu.produce(shapes(batch), (mean, covariance) => {
        if (chunks === 1) return cpu.borrow([[units, 1, 1]], (totals) => run(mean, covariance, totals));
        cpu.borrow([...shapes(units), [units, 1, 1]], (means, covariances, totals) => {
          run(means, covariances, totals);
          const pooling = { kernel: 'poolMoments', units: batch, cycles: 2 * units * p * p } as const;
          cpu.launch(pooling, mean, covariance, means, covariances, totals, active, p, chunks);
        });
      });
      return { mean, covariance };
    },

    async cholesky(a, { scale, ridge, active } = {}) {
      const batch = batchOf(a, scale, ridge);
      const p = a.shape[1];
      const job = { units: batch, cycles: batch * p * (100 + p * (4 + p / 6)), scratch: padded(p) * (2 * p + 1) };
      const operands = [a, scale, ridge].flatMap((operand) => [operand, share(batch, operand)]);
      const [whitener, logDet, deficiency] = cpu.produce(
        [
          [batch, p, p],
          [batch, 1, 1],
          [batch, 1, 1],
        ],
        (...out) => cpu.launch({ kernel: 'cholesky', ...job }, ...out, ...operands, active, p, pivotTolerance),
      );
      return { whitener, logDet, deficiency };
    },

    async eigen(a) {
      const [values, vectors] = solveEigen(a, [[a.shape[0], a.shape[1], 1], a.shape]);
      return { values, vectors };
    },

    async eigenvalues(a) {
      return solveEigen(a, [[a.shape[0], a.shape[1], 1]])[0];
    },

    async distances(x, center, whitener, { variables, active } = {}) {
      const batch = batchOf(x, center, whitener, variables);
      const [, p, n] = x.shape;
      const d = center.shape[1];
      const span = d > 32 ? 128 : 1024;
      const job = {
        units: batch * Math.ceil(n / span),
        cycles: batch * n * (2 + d * (1 + d / 8)),
        scratch: 64 * (d + 2),
      };
      const operands = [x, center, whitener].flatMap((operand) => [operand, share(batch, operand)]);
      const lists = [variables?.indices, share(batch, variables)];
      return cpu.produce([[batch, 1, n]], (out) =>
        cpu.launch({ kernel: 'distances', ...job }, out, ...operands, ...lists, active, batch, p, d, n, span),
      )[0];
    },

    async outlyingness(x, center, scale, { directions } = {}) {
      const batch = batchOf(x, center, scale, directions);
      const [, p, n] = x.shape;
      const k = center.shape[1];
      const job = {
        units: batch * Math.ceil(n / 64),
        cycles: batch * n * k * (directions ? 1 + p / 4 : 1),
        scratch: 80 + (directions ? 64 * p : 0),
      };
      const operands = [x, center, scale, directions].flatMap((operand) => [operand, share(batch, operand)]);
      // The depth is cut as in `multiply`, so that both round a projection alike.
      return cpu.produce([[batch, 1, n]], (out) =>
        cpu.launch({ kernel: 'outlyingness', ...job }, out, ...operands, p, k, n, blockSize(p, BLOCK_DEPTH)),
      )[0];
    },

    async squaredDistances(a, b) {
      const batch = batchOf(a, b);
      const [, p, m] = a.shape;
      const n = b.shape[2];
      const job = { units: batch * Math.ceil(n / 64), cycles: batch * m * n * (1 + p / 2), scratch: 16 + 64 * p };
      return cpu.produce([[batch, m, n]], (out) =>
        cpu.launch({ kernel: 'squaredDistances', ...job }, out, a, share(batch, a), b, share(batch, b), p, m, n),
      )[0];
    },
  };
}
