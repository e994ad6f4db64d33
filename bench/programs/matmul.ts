/** FILE 2 SIZE SIZE: the CPU device's product of two matrices, on all cores. */
import { availableParallelism } from 'node:os';
import { createCpuDevice } from '../../src/backend/cpu/device.js';
import { readDatasets } from '../harness/data.js';
import { bestTime, report } from '../harness/measure.js';

const device = createCpuDevice(availableParallelism());
const [a, b] = readDatasets(process.argv.slice(2)).map(({ data, rows, columns }) =>
  device.upload({ shape: [1, rows, columns], data }),
);
const size = a.shape[1];

const {
  seconds,
  firstSeconds,
  result: diagonal,
} = await bestTime(async () => {
  const product = await device.kernels.matmul(a, b);
  const cells = device.view(product);
  const values = Array.from({ length: size }, (_, i) => cells[i * (size + 1)]);
  device.free(product.storage);
  return values;
});
report(seconds, { firstSeconds, diagonal });
