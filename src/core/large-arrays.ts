/** The first touch of a large array costs more than filling it, unless the system backs it with huge pages. */

/** From 4 MB, an array is sure to hold a huge page. */
const MIN_HUGE_CELLS = 1 << 19;

let preferHugePages: ((array: Float64Array) => void) | undefined;

/** The native kernels bring the means to ask for them. */
export function useHugePages(prefer: (array: Float64Array) => void): void {
  preferHugePages = prefer;
}

/** Zeros that are about to be overwritten, all of them. */
export function freshCells(count: number): Float64Array {
  const cells = new Float64Array(count);
  if (count >= MIN_HUGE_CELLS) preferHugePages?.(cells);
  return cells;
}
