#include "dots.h"

// This many rows of b stay in the second-level cache while every row of a passes.
enum { CACHED_ROWS = 96 };

INLINE void add_tile(double *out, size_t out_stride, RowSet a, size_t i, RowSet b, size_t j, size_t length) {
  const double *left[DOT_ROWS];
  const double *right[DOT_COLUMNS];
  UNROLLED for (size_t r = 0; r < DOT_ROWS; r++) left[r] = a.cells + smaller(i + r, a.count - 1) * a.stride;
  UNROLLED for (size_t c = 0; c < DOT_COLUMNS; c++) right[c] = b.cells + smaller(j + c, b.count - 1) * b.stride;

  vec sums[DOT_ROWS * DOT_COLUMNS] = {0};
  for (size_t t = 0; t < length; t += LANES) {
    vec cells[DOT_COLUMNS];
    UNROLLED for (int c = 0; c < DOT_COLUMNS; c++) cells[c] = load(right[c] + t);
    UNROLLED for (int r = 0; r < DOT_ROWS; r++) {
      const vec factor = load(left[r] + t);
      UNROLLED for (int c = 0; c < DOT_COLUMNS; c++) {
        sums[r * DOT_COLUMNS + c] = add_product(sums[r * DOT_COLUMNS + c], factor, cells[c]);
      }
    }
  }

  // Transposed, LANES vectors add up to one vector of their totals.
  double totals[DOT_ROWS * DOT_COLUMNS];
  UNROLLED for (int first = 0; first < DOT_ROWS * DOT_COLUMNS; first += LANES) {
    transpose(sums + first);
    vec sum = sums[first];
    UNROLLED for (int lane = 1; lane < LANES; lane++) sum += sums[first + lane];
    store(totals + first, sum);
  }
  UNROLLED for (size_t r = 0; r < DOT_ROWS; r++) {
    UNROLLED for (size_t c = 0; c < DOT_COLUMNS; c++) {
      if (i + r < a.count && j + c < b.count) out[(i + r) * out_stride + j + c] += totals[r * DOT_COLUMNS + c];
    }
  }
}

void add_dot_products(double *out, size_t out_stride, RowSet a, RowSet b, size_t length, bool is_lower) {
  for (size_t first = 0; first < b.count; first += CACHED_ROWS) {
    for (size_t i = is_lower ? first : 0; i < a.count; i += DOT_ROWS) {
      const size_t end = smaller(first + CACHED_ROWS, is_lower ? smaller(b.count, i + DOT_ROWS) : b.count);
      for (size_t j = first; j < end; j += DOT_COLUMNS) add_tile(out, out_stride, a, i, b, j, length);
    }
  }
}
