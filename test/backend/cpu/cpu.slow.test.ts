import { createHash } from 'node:crypto';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import type { Device } from '../../../src/backend/contract.js';
import { createCpuDevice } from '../../../src/backend/cpu/device.js';
import { sharedPool } from '../../../src/backend/cpu/pool.js';
import { awkwardLanes, integers, mapCells, normals, randomIndexLists } from '../conformance/blocks.js';
import { checkMap, checkReduce, checkZip } from '../conformance/cellwise.js';
import { checkCholesky, gram } from '../conformance/cholesky.js';
import { checkDistances, lowerTriangular } from '../conformance/distances.js';
import { checkEigen, checkEigenvalues, hardBatch, symmetric } from '../conformance/eigen.js';
import { checkGather, checkLookup } from '../conformance/layout.js';
import { checkMatmul, TRANSPOSES } from '../conformance/matmul.js';
import { checkMoments } from '../conformance/moments.js';
import { checkQuantile, checkRank, checkSort } from '../conformance/order.js';
import { useRig, type Rig } from '../conformance/rig.js';
import { checkPairwiseCovariance, checkScale, ESTIMATORS } from '../conformance/scales.js';
import { asItems, checkSelect } from '../conformance/select.js';
import { describeConformance } from '../conformance/suite.js';

describeConformance('the CPU', async () => createCpuDevice(1));

type Problem = [name: string, check: (rig: Rig) => Promise<unknown>];

/** Shapes that cross the cache blocks, reach the algorithms for long tensor rows and are split among threads. */
const LARGE: Problem[] = [
  ...TRANSPOSES.map((options): Problem => [
    `matmul 211 × 523 × 301, ${JSON.stringify(options)}`,
    (rig) => checkMatmul(rig, normals([1, 211, 523]), normals([1, 523, 301]), options),
  ]),
  ['matmul of a wide batch', (rig) => checkMatmul(rig, normals([6, 7, 5]), normals([2, 5, 20_011]))],
  ['matmul of many small items', (rig) => checkMatmul(rig, normals([600, 11, 13]), normals([100, 13, 17]))],
  ['matmul along 50,000', (rig) => checkMatmul(rig, normals([1, 5, 50_000]), normals([1, 50_000, 7]), TRANSPOSES[1])],
  ['gather', (rig) => checkGather(rig, normals([2, 9, 50_000]), { columns: randomIndexLists(6, 5003, 50_000) })],
  ['lookup', (rig) => checkLookup(rig, normals([1, 1, 100_000]), [3, 5, 20_011])],
  ['map', (rig) => checkMap(rig, 'tanh', normals([3, 5, 20_011]))],
  ['zip', (rig) => checkZip(rig, 'divide', normals([3, 5, 20_011]), normals([6, 5, 1]))],
  ['reduce over rows', (rig) => checkReduce(rig, 'sumSquares', normals([2, 13, 20_011]), 'rows')],
  ['reduce over columns', (rig) => checkReduce(rig, 'sum', normals([1, 3, 100_003]), 'columns')],
  [
    'moments of 50,000 masked observations',
    (rig) => checkMoments(rig, normals([1, 7, 50_000]), integers([1, 1, 50_000], 2)),
  ],
  [
    'moments of 50,021 weighted observations',
    (rig) => checkMoments(rig, normals([1, 5, 50_021]), mapCells(normals([3, 1, 50_021]), Math.abs)),
  ],
  ['moments of 263 variables', (rig) => checkMoments(rig, normals([1, 263, 301]), integers([2, 1, 301], 2))],
  ['cholesky of order 203', (rig) => checkCholesky(rig, gram(2, 203))],
  ['cholesky of many small items', (rig) => checkCholesky(rig, gram(300, 11))],
  ['eigen of order 150', (rig) => checkEigen(rig, symmetric(2, 150))],
  ['eigen of hard matrices of order 101', (rig) => checkEigen(rig, hardBatch(101))],
  ['eigenvalues of hard matrices of order 150', (rig) => checkEigenvalues(rig, hardBatch(150))],
  [
    'distances of 50,021 observations',
    (rig) => checkDistances(rig, normals([1, 7, 50_021]), normals([2, 7, 1]), lowerTriangular(2, 7)),
  ],
  [
    'distances in 263 variables',
    (rig) => checkDistances(rig, normals([1, 263, 301]), normals([1, 263, 1]), lowerTriangular(1, 263)),
  ],
  ['select among 50,021', (rig) => checkSelect(rig, asItems(awkwardLanes(50_021, rig.huge)), 37_516)],
  ['sort of 100,000', (rig) => checkSort(rig, awkwardLanes(100_000, rig.huge))],
  ['quantiles of 100,000', (rig) => checkQuantile(rig, awkwardLanes(100_000, rig.huge), [0, 0.001, 0.5, 0.975, 1])],
  [
    'rank of a few among 20,011',
    (rig) => checkRank(rig, awkwardLanes(20_011, rig.huge), awkwardLanes(101, rig.huge), 'both'),
  ],
  [
    'rank of 20,011 among a few',
    (rig) => checkRank(rig, awkwardLanes(101, rig.huge), awkwardLanes(20_011, rig.huge), 'both'),
  ],
  ...ESTIMATORS.flatMap((estimator): Problem[] => [
    [`${estimator} of 20,011`, (rig) => checkScale(rig, awkwardLanes(20_011, rig.huge), estimator)],
    [`${estimator} of 100,000`, (rig) => checkScale(rig, normals([1, 2, 100_000]), estimator)],
    [`pairwise ${estimator} of 37 variables`, (rig) => checkPairwiseCovariance(rig, normals([2, 37, 60]), estimator)],
    [
      `pairwise ${estimator} of 800 observations`,
      (rig) => checkPairwiseCovariance(rig, normals([1, 11, 800]), estimator),
    ],
    [
      `pairwise ${estimator} of tied tensorRows`,
      (rig) => checkPairwiseCovariance(rig, integers([1, 9, 500], 12), estimator),
    ],
  ]),
];

/** A CPU device that notes a digest of every tensor read from it. */
function recordingDevice(threads: number, digests: string[]): Device {
  const device = createCpuDevice(threads);
  return {
    ...device,
    async read(tensors) {
      const arrays = await device.read(tensors);
      digests.push(...arrays.map((data) => createHash('sha256').update(data).digest('hex')));
      return arrays;
    },
  };
}

describe('the CPU on large problems', () => {
  const digests: string[] = [];
  const [single, threaded] = [1, 2].map((threads) => useRig(async () => recordingDevice(threads, digests)));

  async function bitsOf(check: Problem[1], rig: Rig) {
    digests.length = 0;
    await check(rig);
    return [...digests];
  }

  async function expectSameBits(check: Problem[1]) {
    const alone = await bitsOf(check, single);
    expect(alone).not.toHaveLength(0);
    expect(await bitsOf(check, threaded)).toEqual(alone);
  }

  /** Enough work to start the second thread. */
  async function multiplyLarge(rig: Rig) {
    const x = rig.put(normals([1, 900, 900]));
    await rig.get(rig.kernels.matmul(x, x));
  }

  it('gives the same bits while the second thread is starting', () => expectSameBits(multiplyLarge));

  describe('once the second thread runs', () => {
    beforeAll(async () => {
      await multiplyLarge(threaded);
      await vi.waitUntil(() => sharedPool().readyThreads === 2, { timeout: 60_000 });
    });

    it.each(LARGE)('is right, with the same bits on one thread and two: %s', (_, check) => expectSameBits(check));
  });
});
