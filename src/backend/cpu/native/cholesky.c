// Builds row i of U = L' and of W = L⁻¹ together: both are the same combination of their earlier rows.
#include "tile.h"

INLINE void combine(double *out, int vectors, const double *weights, const double *rows, size_t stride, size_t depth) {
  vec sums[TILE_VECTORS];
  UNROLLED for (int v = 0; v < vectors; v++) sums[v] = load(out + v * LANES);
  for (size_t k = 0; k < depth; k++) {
    UNROLLED for (int v = 0; v < vectors; v++) {
      sums[v] = add_product(sums[v], splat(weights[k]), load(rows + k * stride + v * LANES));
    }
  }
  UNROLLED for (int v = 0; v < vectors; v++) store(out + v * LANES, sums[v]);
}

static void scale_row(double *row, size_t start, size_t end, double factor) {
  for (size_t j = start; j < end; j += LANES) store(row + j, load(row + j) * factor);
}

typedef struct {
  size_t p;
  size_t stride;
  double *upper;
  double *inverse;
  double *weights;
} Factors;

// Row i of U before its division by the root of the pivot. It starts at the vector that holds the diagonal.
static void eliminate(Factors f, size_t i) {
  double *u = f.upper + i * f.stride;
  for (size_t k = 0; k < i; k++) f.weights[k] = -f.upper[k * f.stride + i];
  for (size_t j = i / LANES * LANES; j < f.p; j += PANEL) {
    WITH_VECTORS(f.p - j, combine(u + j, vectors, f.weights, f.upper + j, f.stride, i));
  }
}

// Row i of W, likewise.
static void invert(Factors f, size_t i) {
  double *w = f.inverse + i * f.stride;
  w[i] = 1;
  for (size_t j = 0; j < i; j += PANEL) {
    WITH_VECTORS(i - j, combine(w + j, vectors, f.weights + j, f.inverse + j * f.stride + j, f.stride, i - j));
  }
}

void cholesky_kernel(Task *task) {
  double *whiteners = next_array(task);
  double *log_dets = next_array(task);
  double *deficiencies = next_array(task);
  const Operand a = next_operand(task);
  const Operand scales = next_operand(task);
  const Operand ridges = next_operand(task);
  const double *active = next_array(task);
  const size_t p = next_size(task);
  const double tolerance = next_number(task);

  // An odd number of vectors keeps the rows out of each other's cache sets.
  const size_t stride = (parts_of(p, LANES) | 1) * LANES;
  double *scratch = scratch_cells(task, (2 * p + 1) * stride);
  if (!scratch) return;
  const Factors f = {p, stride, scratch, scratch + p * stride, scratch + 2 * p * stride};
  for (size_t item = task->from; item < task->to; item++) {
    log_dets[item] = 0;
    deficiencies[item] = 0;
    if (is_inactive(active, item)) continue;
    const double *matrix = item_of(a, item, p * p);
    const double scale = scales.cells ? *item_of(scales, item, 1) : 1;
    const double ridge = ridges.cells ? *item_of(ridges, item, 1) : 0;
    clear(scratch, 2 * p * stride);

    for (size_t i = 0; i < p; i++) {
      double *u = f.upper + i * stride;
      const size_t first = i / LANES * LANES;
      for (size_t j = first; j < p; j += LANES) store(u + j, load_some(matrix + i * p + j, p - j) * scale);
      const double diagonal = u[i] += ridge;
      eliminate(f, i);
      const double pivot = u[i];
      if (!(pivot > tolerance * fabs(diagonal))) {
        clear(u, stride);
        deficiencies[item]++;
        continue;
      }
      log_dets[item] += log(pivot);
      invert(f, i);
      const double factor = 1 / sqrt(pivot);
      scale_row(u, first, p, factor);
      scale_row(f.inverse + i * stride, 0, i + 1, factor);
    }
    for (size_t i = 0; i < p; i++) copy(whiteners + (item * p + i) * p, f.inverse + i * stride, p);
  }
}
