import { Declined, type Kernels } from '../../../src/backend/contract.js';

/** Kernels as they are recorded, which takes no waiting. */
export type Recorded<Names extends keyof Kernels> = {
  [Name in Names]: (...args: Parameters<Kernels[Name]>) => Awaited<ReturnType<Kernels[Name]>>;
};

/** The threads of a workgroup that walks one tensor row. */
export const threadsFor = (length: number): number => (length > 1024 ? 256 : 64);

/** No dispatch can be cut below one workgroup, so work too long for one goes to the CPU. */
export function declineOver(size: number, maximum: number): void {
  if (size > maximum) throw new Declined();
}
