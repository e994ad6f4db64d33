/** Counts and times what one call does, and where. */
import { type Accelerator, cellCount, type KernelName, type Kernels } from '../backend/contract.js';

/** `host` is what every backend leaves to the CPU: standardising, and final refits. `fallback` was handed over. */
export type KernelPlace = 'device' | 'fallback' | 'host';

export interface KernelUsage {
  readonly kernel: KernelName;
  readonly place: KernelPlace;
  calls: number;
  seconds: number;
}

export class Meter {
  readbacks: number = 0;
  uploadedBytes: number = 0;
  readBytes: number = 0;
  transferSeconds: number = 0;
  private readonly usage: Map<string, KernelUsage> = new Map();
  private last: Promise<unknown> = Promise.resolve();

  /** Slowest first. */
  get kernels(): KernelUsage[] {
    return [...this.usage.values()].sort((a, b) => b.seconds - a.seconds);
  }

  /** `settle` waits for queued work, so that each kernel is charged its own time. */
  timed<Some extends Partial<Kernels>>(kernels: Some, place: KernelPlace, settle?: () => Promise<void>): Some {
    const entries = (Object.entries(kernels) as [KernelName, (...args: unknown[]) => Promise<unknown>][]).map(
      ([kernel, run]) => [
        kernel,
        (...args: unknown[]) =>
          this.inTurn(async () => {
            const start = performance.now();
            const result = await run(...args);
            // A failed device says so again at the next read, once this result has an owner.
            await settle?.().catch(() => {});
            const usage = this.usage.get(kernel + place) ?? { kernel, place, calls: 0, seconds: 0 };
            this.usage.set(kernel + place, usage);
            usage.calls++;
            usage.seconds += (performance.now() - start) / 1000;
            return result;
          }),
      ],
    );
    return Object.fromEntries(entries);
  }

  /** The operands of a formula are computed at the same time. Here they take turns, so that their times do not overlap. */
  private inTurn(work: () => Promise<unknown>): Promise<unknown> {
    const result = this.last.then(work);
    this.last = result.catch(() => {});
    return result;
  }

  watch(gpu: Accelerator): Accelerator {
    const bytesEach = gpu.precision === 'float32' ? 4 : 8;
    return {
      ...gpu,
      kernels: this.timed(gpu.kernels, 'device', gpu.settle),
      upload: (given) => {
        const start = performance.now();
        const tensor = gpu.upload(given);
        this.transferSeconds += (performance.now() - start) / 1000;
        this.uploadedBytes += bytesEach * given.data.length;
        return tensor;
      },
      read: async (tensors) => {
        const start = performance.now();
        const values = await gpu.read(tensors);
        this.transferSeconds += (performance.now() - start) / 1000;
        this.readbacks++;
        for (const { shape } of tensors) this.readBytes += bytesEach * cellCount(shape);
        return values;
      },
    };
  }
}
