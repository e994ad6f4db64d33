/** Host code of the factorisations. Large matrices are one-off work, and go to the CPU. */
import { batchOf, type Tensor } from '../../../src/backend/contract.js';
import type { GpuLauncher } from '../launcher.js';
import * as shaders from '../shaders/factors.js';
import { declineOver, type Recorded } from './shared.js';

/** One workgroup factors a matrix, and a larger one would run into a watchdog. */
const MAX_CHOLESKY_ORDER = 256;
/** Workgroup memory comes in two sizes, so that small matrices leave room for more workgroups. */
const ROOMS = [512, 3528];

export function factorKernels(gpu: GpuLauncher): Recorded<'cholesky' | 'eigen' | 'eigenvalues'> {
  function workspace(batch: number, cells: number): { room: number; scratch: Tensor; threads: number } {
    const room = ROOMS.find((size) => size >= cells) ?? 0;
    return { room, scratch: gpu.tensor([batch, 1, room > 0 ? 1 : cells]), threads: room > 0 ? 64 : 256 };
  }

  function solve(a: Tensor, withVectors: boolean): { values: Tensor; vectors: Tensor } {
    const [batch, p] = a.shape;
    declineOver(p, shaders.MAX_EIGEN_ORDER);
    const { room, scratch, threads } = workspace(batch, 2 * (p + (p % 2)) ** 2);
    const results = { values: gpu.tensor([batch, p, 1]), vectors: gpu.tensor(withVectors ? a.shape : [1, 1, 1]) };
    gpu.launch(shaders.eigen(room), {
      operands: { a },
      results: { ...results, scratch },
      counts: { p, withVectors },
      threads,
      groups: batch,
      work: 200 * p ** 3,
    });
    return results;
  }

  return {
    cholesky(a, { scale, ridge, active: live } = {}) {
      const batch = batchOf(a, scale, ridge);
      const p = a.shape[1];
      declineOver(p, MAX_CHOLESKY_ORDER);
      const { room, scratch, threads } = workspace(batch, p * p);
      const results = {
        whitener: gpu.tensor([batch, p, p]),
        logDet: gpu.tensor([batch, 1, 1]),
        deficiency: gpu.tensor([batch, 1, 1]),
      };
      gpu.launch(shaders.cholesky(room), {
        batch,
        operands: { a, scale, ridge, live },
        results: { ...results, scratch },
        counts: { p },
        threads,
        groups: batch,
        work: 8 * p ** 3,
      });
      return results;
    },
    eigen: (a) => solve(a, true),
    eigenvalues: (a) => solve(a, false).values,
  };
}
