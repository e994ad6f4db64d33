/** MRCD over a range of subset sizes (Boudt and others, 2020, section 5.1). Both curves jump where outliers enter. */
import { reshape, type Tensor } from '../../backend/contract.js';
import type { Ops } from '../../backend/ops.js';
import type { PathPoint } from '../scatter/fit.js';
import { identity, perItem } from '../common/tensors.js';
import type { Search } from './search.js';

/** One path per problem of w [B, q, n]. Outside these q of the p dimensions the scatter is ρ I. */
export function mrcdPaths(
  ops: Ops,
  w: Tensor,
  p: number,
  sizes: readonly number[],
  search: (ops: Ops, h: number) => Promise<Search>,
): Promise<PathPoint[][]> {
  const [batch, q] = w.shape;
  return ops.scope(async (ops) => {
    const paths = Array.from({ length: batch }, (): PathPoint[] => []);
    let previous: Tensor | undefined;
    for (const [step, h] of sizes.entries()) {
      await ops.progress('path')(step, sizes.length);
      const before = previous;
      previous = await ops.scope(async (ops) => {
        const { subsets, rho, weight } = await search(ops, h);
        const spread = await ops.mul((await ops.moments(w, subsets)).covariance, perItem(ops, weight));
        const scatter = await ops.add(spread, ops.mul(identity(ops, q), perItem(ops, rho)));
        const difference = reshape(await ops.sub(scatter, before ?? scatter), [batch, 1, q * q]);
        const { logDet, squares } = await ops.read({
          logDet: (await ops.cholesky(scatter)).logDet,
          squares: await ops.sumSquares(difference, 'columns'),
        });
        paths.forEach((path, i) => {
          const last = path.at(-1);
          const objective = Math.exp((logDet.data[i] + (p - q) * Math.log(rho[i])) / p);
          const change = last && { change: Math.sqrt(squares.data[i] + (p - q) * (rho[i] - last.rho) ** 2) };
          path.push({ h, rho: rho[i], objective, ...change });
        });
        return scatter;
      });
      ops.free(before);
    }
    return paths;
  });
}
