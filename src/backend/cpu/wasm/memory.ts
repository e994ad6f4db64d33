// Addressing of float64 arrays. Pointers are byte addresses; counts and indices are in cells.
// Kernels may read a few cells past an array, for which the heap leaves room, but never write there.

// @inline
export function cell(array: usize, index: usize): usize {
  return array + (index << 3);
}

// @inline
export function at(array: usize, index: usize): f64 {
  return load<f64>(cell(array, index));
}

// @inline
export function put(array: usize, index: usize, value: f64): void {
  store<f64>(cell(array, index), value);
}

// @inline
export function pairAt(array: usize, index: usize): v128 {
  return v128.load(cell(array, index));
}

// @inline
export function putPair(array: usize, index: usize, value: v128): void {
  v128.store(cell(array, index), value);
}

/** Two cells from anywhere, as one vector. */
// @inline
export function join(first: usize, second: usize): v128 {
  return v128.load64_lane(second, v128.load64_zero(first), 1);
}

// @inline
export function indexAt(indices: usize, index: usize): usize {
  return load<u32>(indices + (index << 2));
}

// @inline
export function putIndex(indices: usize, index: usize, value: usize): void {
  store<u32>(indices + (index << 2), u32(value));
}

/** The start of the operand item that result item `item` uses, when `share` results share each one. */
// @inline
export function itemOf(array: usize, item: usize, share: usize, cells: usize): usize {
  return cell(array, (item / share) * cells);
}

/** Whether an optional [B, 1, 1] tensor switches this item off. */
// @inline
export function isInactive(active: usize, item: usize): bool {
  return active != 0 && at(active, item) == 0;
}

// @inline
export function roundUp(count: usize, multiple: usize): usize {
  return (count + multiple - 1) & ~(multiple - 1);
}

export function copy(target: usize, source: usize, count: usize): void {
  let i: usize = 0;
  for (; i + 4 <= count; i += 4) {
    putPair(target, i, pairAt(source, i));
    putPair(target + 16, i, pairAt(source + 16, i));
  }
  for (; i < count; i++) put(target, i, at(source, i));
}

export function fill(target: usize, value: f64, count: usize): void {
  const pair = f64x2.splat(value);
  for (let i: usize = 0; i + 2 <= count; i += 2) putPair(target, i, pair);
  if (count & 1) put(target, count - 1, value);
}
