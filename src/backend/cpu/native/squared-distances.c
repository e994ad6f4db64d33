#include "tile.h"

// The observations of b in a unit.
enum { UNIT = 64 };
// The differences need registers too, so fewer rows go at a time than in a product.
enum { HEIGHT = 4 };

INLINE void put_tile(double *out, size_t stride, size_t height, size_t width, int vectors, const Rows *rows,
                     const double *panel, size_t p) {
  Tile tile;
  clear_tile(&tile);
  for (size_t l = 0; l < p; l++) {
    UNROLLED for (int r = 0; r < HEIGHT; r++) {
      const vec cell = splat(rows->at[r][l * rows->step]);
      UNROLLED for (int v = 0; v < vectors; v++) {
        const vec difference = cell - load(panel + l * PANEL + v * LANES);
        tile.at[r][v] = add_product(tile.at[r][v], difference, difference);
      }
    }
  }
  UNROLLED for (size_t r = 0; r < HEIGHT; r++) {
    UNROLLED for (int v = 0; v < vectors; v++) {
      if (r < height) store_some(out + r * stride + v * LANES, tile.at[r][v], width - v * LANES);
    }
  }
}

void squared_distances_kernel(Task *task) {
  double *out = next_array(task);
  const Operand a = next_operand(task);
  const Operand b = next_operand(task);
  const size_t p = next_size(task);
  const size_t m = next_size(task);
  const size_t n = next_size(task);

  double *panels = scratch_cells(task, p * UNIT);
  if (!panels) return;
  const size_t blocks = parts_of(n, UNIT);
  for (size_t unit = task->from; unit < task->to; unit++) {
    const size_t item = unit / blocks;
    const size_t start = unit % blocks * UNIT;
    const size_t count = smaller(UNIT, n - start);
    for (size_t j = 0; j < count; j += PANEL) {
      pack_panel(panels + j * p, item_of(b, item, p * n) + start + j, n, NULL, NULL, p, count - j);
    }
    for (size_t i = 0; i < m; i += HEIGHT) {
      const Rows rows = rows_from(item_of(a, item, p * m) + i, 1, m - i, m);
      double *target = out + (item * m + i) * n + start;
      for (size_t j = 0; j < count; j += PANEL) {
        WITH_VECTORS(count - j, put_tile(target + j, n, m - i, count - j, vectors, &rows, panels + j * p, p));
      }
    }
  }
}
