// A bitonic network. Every comparator puts the larger value later, so those with padding beyond the end are skipped.
#include "order.h"

// Blocks up to this many cells are finished while they are in cache.
enum { CACHED = 2048 };

// Sorts a bitonic vector.
INLINE vec merged(vec v) {
  UNROLLED for (int flip = LANES / 2; flip > 0; flip /= 2) v = ordered(v, flip);
  return v;
}

INLINE vec sorted(vec v) {
  v = ordered(ordered(ordered(v, 1), 3), 1);
  return LANES == 8 ? ordered(ordered(ordered(v, 7), 2), 1) : v;
}

// In each block, compares the cells that are mirror images.
static void mirror_stage(double *values, size_t end, size_t block) {
  for (size_t middle = block / 2; middle < end; middle += block) {
    for (size_t offset = 0; offset < smaller(block / 2, end - middle); offset += LANES) {
      double *low = values + middle - offset - LANES;
      double *high = values + middle + offset;
      const vec a = load(low);
      const vec b = flipped(load(high), LANES - 1);
      store(low, minimum(a, b));
      store(high, flipped(maximum(a, b), LANES - 1));
    }
  }
}

// Compares the cells that are `gap` apart.
INLINE void halving_stage(double *values, size_t end, size_t gap) {
  for (size_t high = gap; high < end; high = (high + LANES) | gap) {
    const vec a = load(values + high - gap);
    const vec b = load(values + high);
    store(values + high - gap, minimum(a, b));
    store(values + high, maximum(a, b));
  }
}

// The stages from a gap of one vector down, in registers.
static void last_stages(double *values, size_t end) {
  size_t i = 0;
  for (; i + 2 * LANES <= end; i += 2 * LANES) {
    const vec a = load(values + i);
    const vec b = load(values + i + LANES);
    store(values + i, merged(minimum(a, b)));
    store(values + i + LANES, merged(maximum(a, b)));
  }
  if (i < end) store(values + i, merged(load(values + i)));
}

// Merges the sorted halves of each block, which is four vectors or more.
static void merge_blocks(double *values, size_t end, size_t block) {
  mirror_stage(values, end, block);
  size_t gap = block / 4;
  for (; gap >= CACHED; gap /= 2) halving_stage(values, end, gap);
  for (size_t start = 0; start < end; start += CACHED) {
    const size_t length = smaller(CACHED, end - start);
    for (size_t rest = gap; rest > LANES; rest /= 2) halving_stage(values + start, length, rest);
    last_stages(values + start, length);
  }
}

void sort_values(double *values, size_t count) {
  store(values + count, splat(INFINITY));
  store(values + count + LANES, splat(INFINITY));
  for (size_t i = 0; i < count; i += 2 * LANES) {
    const vec a = sorted(load(values + i));
    const vec b = flipped(sorted(load(values + i + LANES)), LANES - 1);
    store(values + i, merged(minimum(a, b)));
    store(values + i + LANES, merged(maximum(a, b)));
  }
  const size_t end = round_up(count, LANES);
  for (size_t block = 4 * LANES; block < 2 * end; block *= 2) merge_blocks(values, end, block);
}

void sort_kernel(Task *task) {
  double *out = next_array(task);
  const double *x = next_array(task);
  const size_t tensor_rows = next_size(task);
  const size_t n = next_size(task);

  double *values = scratch_cells(task, room_for(n));
  if (!values) return;
  for (size_t row = 2 * task->from; row < smaller(2 * task->to, tensor_rows); row++) {
    copy(values, x + row * n, n);
    sort_values(values, n);
    copy(out + row * n, values, n);
  }
}
