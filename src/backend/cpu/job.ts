/** The board on which the main thread posts one job at a time, and the loop by which any thread works on it. */

type WasmKernel = (from: number, to: number, scratch: number, ...args: number[]) => void;

/** What native/addon.c exports. */
export interface Addon {
  /** The WebAssembly kernels that it replaces. */
  readonly names: readonly string[];
  bind(heap: Uint8Array, args: Float64Array): (kernel: number, from: number, to: number) => void;
  /** Where an array lies in the process. */
  addressOf(array: ArrayBufferView): number;
  /** Only under AddressSanitizer: of these bytes of the process, only the first `usable` may be touched. */
  guard?(address: number, usable: number, bytes: number): void;
}

/** Runs some units of the job on the board. */
export type Kernel = (from: number, to: number, scratch: number) => void;

export interface Board {
  readonly signals: Int32Array;
  /** The fields of `Field`, then the kernel's arguments. */
  readonly job: Float64Array;
}

/** Indices into `signals`, a cache line apart. */
export const Signal = {
  /** threads << TASK_BITS | unclaimed tasks. One word, so that a late thread cannot claim on stale terms. */
  open: 0,
  unfinished: 16,
  failed: 32,
  /** Counts jobs; idle threads sleep on it. */
  posted: 48,
  ready: 49,
} as const;
/** The low bits of `Signal.open`, which count the unclaimed tasks. */
export const TASK_BITS = 20;

export const Field = {
  kernel: 0,
  units: 1,
  tasks: 2,
  scratch: 3,
  scratchBytes: 4,
  pages: 5,
  arity: 6,
  args: 7,
} as const;

/** What a thread needs to take part. */
export interface PoolThread {
  /** 0 for the main thread. */
  readonly thread: number;
  readonly board: Board;
  readonly memory: WebAssembly.Memory;
  readonly kernels: readonly Kernel[];
  /** The size of the memory as this thread last saw it. */
  pages: number;
}

export function createBoard(): Board {
  return { signals: new Int32Array(new SharedArrayBuffer(256)), job: new Float64Array(new SharedArrayBuffer(256)) };
}

/** One thread's kernel table, in the module's order. A native kernel reads its arguments from the board itself. */
export function instantiate(
  { module, memory, board: { job } }: { module: WebAssembly.Module; memory: WebAssembly.Memory; board: Board },
  addon: Addon | undefined,
): Record<string, Kernel> {
  const wasm = new WebAssembly.Instance(module, { env: { memory } }).exports as Record<string, WasmKernel>;
  const kernels: Record<string, Kernel> = {};
  for (const [name, kernel] of Object.entries(wasm)) {
    kernels[name] = (from, to, scratch) => {
      const args: number[] = [];
      for (let i = 0; i < job[Field.arity]; i++) args.push(job[Field.args + i]);
      kernel(from, to, scratch, ...args);
    };
  }
  if (!addon) return kernels;
  const run = addon.bind(new Uint8Array(memory.buffer, 0, 1), job.subarray(Field.args));
  for (const [number, name] of addon.names.entries()) kernels[name] = (from, to) => run(number, from, to);
  return kernels;
}

/** Claims and runs tasks until none is open to this thread. */
export function work(poolThread: PoolThread): void {
  const { signals, job } = poolThread.board;
  for (;;) {
    const open = Atomics.load(signals, Signal.open);
    const unclaimed = open & ((1 << TASK_BITS) - 1);
    if (unclaimed === 0 || poolThread.thread >= open >>> TASK_BITS) return;
    if (Atomics.compareExchange(signals, Signal.open, open, open - 1) !== open) continue;

    try {
      if (poolThread.pages !== job[Field.pages]) {
        // Growing by nothing makes this thread's instance see what another thread added.
        poolThread.memory.grow(0);
        poolThread.pages = job[Field.pages];
      }
      const task = job[Field.tasks] - unclaimed;
      const from = Math.floor((task * job[Field.units]) / job[Field.tasks]);
      const to = Math.floor(((task + 1) * job[Field.units]) / job[Field.tasks]);
      poolThread.kernels[job[Field.kernel]](
        from,
        to,
        job[Field.scratch] + poolThread.thread * job[Field.scratchBytes],
      );
    } catch {
      Atomics.store(signals, Signal.failed, 1);
    }
    if (Atomics.sub(signals, Signal.unfinished, 1) === 1) Atomics.notify(signals, Signal.unfinished);
  }
}

/** Waking a sleeping thread takes longer than most gaps between kernels, so it watches for about 0.2 ms first. */
const SPINS = 20_000;

export function awaitChange(signals: Int32Array, index: number, seen: number): void {
  for (let spin = 0; spin < SPINS; spin++) if (Atomics.load(signals, index) !== seen) return;
  Atomics.wait(signals, index, seen);
}
