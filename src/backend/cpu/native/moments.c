#include "dots.h"

// Observations of positive weight are packed until there are this many, less a vector.
enum { BLOCK = 512 };
// With a spare vector, which also keeps the rows out of each other's cache sets.
enum { STRIDE = BLOCK + LANES };
// A block takes its observations from at most this many vectors.
enum { MAX_BLOCK_VECTORS = 4 * BLOCK / LANES };

// The observations of a block.
typedef struct {
  size_t vectors;
  size_t count;
  // For each vector of the source, the lanes that have weight.
  uint8_t lanes[MAX_BLOCK_VECTORS];
  double roots[STRIDE];
} Block;

static void list_block(Block *block, const double *weights, size_t left) {
  size_t count = 0;
  size_t vectors = 0;
  for (size_t t = 0; t < left && count + LANES <= BLOCK && vectors < MAX_BLOCK_VECTORS; t += LANES) {
    const vec weight = load_some(weights + t, left - t);
    const unsigned lanes = lanes_below(splat(0), weight);
    block->lanes[vectors++] = lanes;
    count = append(block->roots, count, weight, lanes);
  }
  store(block->roots + count, splat(0));
  for (size_t t = 0; t < count; t += LANES) store(block->roots + t, root(load(block->roots + t)));
  block->vectors = vectors;
  block->count = count;
}

// √weight · (x − mean) for the block's observations of one variable, with zeros up to a whole vector.
static void pack_variable(double *row, const Block *block, const double *values, size_t left, double mean) {
  size_t count = 0;
  for (size_t v = 0; v < block->vectors; v++) {
    count = append(row, count, load_some(values + v * LANES, left - v * LANES) - mean, block->lanes[v]);
  }
  store(row + count, splat(0));
  for (size_t t = 0; t < count; t += LANES) store(row + t, load(row + t) * load(block->roots + t));
}

static double sum_of(const double *values, size_t count) {
  vec sums = splat(0);
  for (size_t t = 0; t < count; t += LANES) sums += load_some(values + t, count - t);
  return total(sums);
}

// Divides the lower triangle, and mirrors it.
static void finish_covariance(double *covariance, size_t p, double divisor) {
  const double inverse = 1 / divisor;
  for (size_t left = 0; left < p; left += LANES) {
    for (size_t i = left; i < p; i++) {
      const size_t end = smaller(left + LANES, i + 1);
      for (size_t j = left; j < end; j++) covariance[j * p + i] = covariance[i * p + j] *= inverse;
    }
  }
}

void moments_kernel(Task *task) {
  double *means = next_array(task);
  double *covariances = next_array(task);
  double *totals = next_array(task);
  const Operand x = next_operand(task);
  const Operand all_weights = next_operand(task);
  const double *active = next_array(task);
  const size_t p = next_size(task);
  const size_t n = next_size(task);
  const size_t span = next_size(task);

  const size_t stride = smaller(STRIDE, round_up(span, LANES) + LANES);
  double *packed = scratch_cells(task, p * stride);
  if (!packed) return;
  const RowSet rows = {packed, p, stride};
  const size_t chunks = parts_of(n, span);
  for (size_t unit = task->from; unit < task->to; unit++) {
    const size_t item = unit / chunks;
    if (is_inactive(active, item)) continue;
    const size_t start = unit % chunks * span;
    const size_t length = smaller(span, n - start);
    const double *values = item_of(x, item, p * n) + start;
    const double *weights = item_of(all_weights, item, n) + start;
    double *mean = means + unit * p;
    double *covariance = covariances + unit * p * p;

    totals[unit] = sum_of(weights, length);
    const double divisor = totals[unit] > 0 ? totals[unit] : 1;
    for (size_t j = 0; j < p; j++) mean[j] = dot(weights, values + j * n, length) / divisor;

    clear(covariance, p * p);
    Block block;
    for (size_t t = 0; t < length; t += block.vectors * LANES) {
      list_block(&block, weights + t, length - t);
      if (block.count == 0) continue;
      for (size_t j = 0; j < p; j++) {
        pack_variable(packed + j * stride, &block, values + j * n + t, length - t, mean[j]);
      }
      add_dot_products(covariance, p, rows, rows, round_up(block.count, LANES), true);
    }
    finish_covariance(covariance, p, divisor);
  }
}
