/** Principal axes that maximise a robust scale over the directions through rows (Croux and Ruiz-Gazen, 2005). */
import { sameIndices, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import { MAD_FACTOR } from '../../core/scale-constants.js';
import { variableMeans, valuesOf } from '../common/tensors.js';

export const SCALES = ['qn', 'mad', 'tau', 'mad-star', 'sd'] as const;
export type Scale = (typeof SCALES)[number];

/** Each lane's scale. `mad-star` takes the ⌊(n + p + 1)/2⌋-th deviation, which gives the highest breakdown point. */
export function scalesOf(ops: Ops, lanes: Tensor, scale: Scale, p: number): Promise<Float64Array> {
  const n = lanes.shape[2];
  return ops.scope(async (ops) => {
    if (scale !== 'sd' && scale !== 'mad-star') return valuesOf(ops, (await ops.scale(lanes, scale)).scale);
    const centred = await ops.sub(lanes, await (scale === 'sd' ? variableMeans(ops, lanes) : ops.quantile(lanes, 0.5)));
    if (scale === 'sd')
      return (await valuesOf(ops, await ops.sumSquares(centred, 'columns'))).map((sum) => Math.sqrt(sum / (n - 1)));
    const deviations = await ops.quantile(
      await ops.abs(centred),
      Math.min(1, (Math.floor((n + p + 1) / 2) - 1) / (n - 1)),
    );
    return (await valuesOf(ops, deviations)).map((deviation) => MAD_FACTOR * deviation);
  });
}

/** A row with under this share of its squared length left has been used up by the axes before. */
const SPENT = 1e-20;

/** Yields host tensors [1, 1, p] for as long as any spread is left. `centred` is a host tensor too. */
export async function* pursuitAxes(
  ops: Ops,
  centred: Tensor,
  candidates: Int32Array,
  scale: Scale,
): AsyncGenerator<Tensor> {
  const { host } = ops;
  const [, p, n] = centred.shape;
  const step = Math.max(8, Math.floor(ops.tileCells / n));
  const lengthsOf = async (x: Tensor): Promise<Float64Array> => valuesOf(host, await host.sumSquares(x, 'rows'));
  const first = await lengthsOf(centred);
  for (let rest = centred; ;) {
    const squares = await lengthsOf(rest);
    const usable = candidates.filter((row) => squares[row] > SPENT * first[row]);
    let best = { scale: 0, row: -1 };
    await ops.scope(async (ops) => {
      const x = ops.adopt(rest);
      for (let start = 0; start < usable.length; start += step) {
        await ops.progress('axes')(start, usable.length);
        const rows = usable.subarray(start, start + step);
        const found = await ops.scope(async (ops) => {
          const through = await ops.gather(x, { columns: sameIndices(rows) });
          const unit = await ops.div(through, ops.sqrt(ops.sumSquares(through, 'rows')));
          return scalesOf(ops, await ops.matmul(unit, x, { transposeA: true }), scale, p);
        });
        found.forEach((value, i) => value > best.scale && (best = { scale: value, row: rows[i] }));
      }
    });
    if (best.row < 0) return;
    const cells = await valuesOf(host, await host.gather(rest, { columns: sameIndices(Int32Array.of(best.row)) }));
    const axis = host.upload(
      [1, 1, p],
      cells.map((cell) => cell / Math.sqrt(squares[best.row])),
    );
    yield axis;
    const before = rest;
    rest = await host.scope(async (host) =>
      host.sub(before, host.matmul(axis, host.matmul(axis, before), { transposeA: true })),
    );
    if (before !== centred) host.free(before);
  }
}
