/** The hottest kernels on one thread, beside the limits of Wasm arithmetic and of memory, measured in the same run. */
import asc from 'assemblyscript/asc';
import { run } from '../../src/api/run.js';
import type { Shape, Tensor } from '../../src/backend/contract.js';
import { copyCells } from '../../src/backend/cpu/launcher.js';
import type { Ops } from '../../src/backend/ops.js';
import { randomStream } from '../../src/core/random.js';
import { bestTime, report } from '../harness/measure.js';

const ROUNDS = 1e7;
const chains = (text: (k: number) => string, joint: string): string => [0, 1, 2, 3, 4, 5, 6].map(text).join(joint);
/** Seven chains of products and seven of sums, all in registers: 8 × 28 operations a round. */
const SPIN = `export function spin(n: i32, x: f64): f64 {
  const s = f64x2.splat(x);
  ${chains((k) => `let a${k} = f64x2.splat(x + ${k}), b${k} = f64x2.splat(x - ${k});`, ' ')}
  while (n--) { ${chains((k) => `a${k} = f64x2.mul(a${k}, s); b${k} = f64x2.add(b${k}, s);`, ' ').repeat(8)} }
  return ${chains((k) => `f64x2.extract_lane(f64x2.add(a${k}, b${k}), 0)`, ' + ')};
}`;
const { binary } = await asc.compileString(SPIN, { enable: ['simd'], optimizeLevel: 3 });
const { spin } = new WebAssembly.Instance(new WebAssembly.Module(binary as Uint8Array<ArrayBuffer>), {}).exports as {
  spin(n: number, x: number): number;
};
const flops = (8 * 28 * ROUNDS) / (await bestTime(async () => spin(ROUNDS, 1))).seconds;
const [source, target] = [1, 2].map((value) => new Float64Array(2 ** 24).fill(value));
const bytes = (2 * source.byteLength) / (await bestTime(async () => copyCells(target, source))).seconds;

const { normal } = randomStream(1);
const { value: shares } = await run({ backend: 'cpu', threads: 1 }, 0, async (ops) => {
  const cells = (...shape: Shape): Tensor =>
    ops.upload(shape, new Float64Array(shape[0] * shape[1] * shape[2]).map(normal));
  const share = async (work: number, limit: number, kernel: (ops: Ops) => Promise<unknown>): Promise<number> =>
    work / limit / (await bestTime(() => ops.scope(async (ops) => void (await kernel(ops))))).seconds;
  const square = cells(1, 1000, 1000);
  const x = cells(1, 100, 1e5);
  const center = cells(1, 100, 1);
  const whitener = cells(1, 100, 100);
  const long = cells(1, 1000, 1e4);
  const weights = await ops.abs(cells(1, 1, 1e5));
  const sizes = ops.upload([400, 1, 1], new Float64Array(400).fill(1000));
  const members = cells(400, 10, 1000);
  const coefficients = await ops.mul(cells(400, 30, 21), 0.1);
  return {
    'matmul, of arithmetic': await share(2e9, flops, (ops) => ops.matmul(square, square)),
    'distances, of arithmetic': await share(1e5 * 100 * 101, flops, (ops) => ops.distances(x, center, whitener)),
    'moments, of arithmetic': await share(1e5 * 100 * 101, flops, (ops) => ops.moments(x, weights)),
    'mixtureStep, of arithmetic': await share(4 * 400 * 30 * 21 * 1000, flops, (ops) =>
      ops.mixtureStep(members, coefficients, sizes),
    ),
    'quantile, of memory': await share(8e7, bytes, (ops) => ops.quantile(long, 0.5)),
  };
});
report(0, { flops, bytes, shares });
