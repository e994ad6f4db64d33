#include "tile.h"

// The observations in a unit.
enum { UNIT = 64 };

// Of the k tensor rows or directions of one item.
typedef struct {
  const double *centers;
  const double *inverse_scales;
  size_t count;
} Spreads;

INLINE vec raised(vec largest, vec values, Spreads spreads, size_t i) {
  return maximum(largest, magnitude(values - spreads.centers[i]) * spreads.inverse_scales[i]);
}

// The projections are rounded as `matmul` rounds them.
INLINE void along_directions(double *out, size_t width, int vectors, const double *panel, size_t p,
                             const double *directions, Spreads spreads) {
  vec largest[TILE_VECTORS] = {0};
  for (size_t i = 0; i < spreads.count; i += TILE_ROWS) {
    const Rows rows = rows_from(directions + i * p, p, spreads.count - i, 1);
    Tile tile;
    clear_tile(&tile);
    add_steps(&tile, vectors, &rows, panel, p);
    UNROLLED for (size_t r = 0; r < TILE_ROWS; r++) {
      const size_t direction = smaller(i + r, spreads.count - 1);
      UNROLLED for (int v = 0; v < vectors; v++) largest[v] = raised(largest[v], tile.at[r][v], spreads, direction);
    }
  }
  UNROLLED for (int v = 0; v < vectors; v++) store_some(out + v * LANES, largest[v], width - v * LANES);
}

static void along_tensor_rows(double *out, size_t count, const double *x, size_t n, Spreads spreads) {
  double largest[UNIT] = {0};
  for (size_t i = 0; i < spreads.count; i++) {
    for (size_t j = 0; j < count; j += LANES) {
      store(largest + j, raised(load(largest + j), load_some(x + i * n + j, count - j), spreads, i));
    }
  }
  copy(out, largest, count);
}

void outlyingness_kernel(Task *task) {
  double *out = next_array(task);
  const Operand x = next_operand(task);
  const Operand centers = next_operand(task);
  const Operand scales = next_operand(task);
  const Operand directions = next_operand(task);
  const size_t p = next_size(task);
  const size_t k = next_size(task);
  const size_t n = next_size(task);

  const size_t panel_cells = directions.cells ? p * PANEL : 0;
  double *panel = scratch_cells(task, panel_cells + k);
  if (!panel) return;
  double *inverse_scales = panel + panel_cells;
  const size_t blocks = parts_of(n, UNIT);
  for (size_t unit = task->from; unit < task->to; unit++) {
    const size_t item = unit / blocks;
    const size_t start = unit % blocks * UNIT;
    const size_t count = smaller(UNIT, n - start);
    if (unit == task->from || start == 0) {
      const double *scale = item_of(scales, item, k);
      for (size_t i = 0; i < k; i++) inverse_scales[i] = scale[i] == 0 ? 0 : 1 / scale[i];
    }
    const Spreads spreads = {item_of(centers, item, k), inverse_scales, k};
    const double *values = item_of(x, item, p * n) + start;
    double *target = out + item * n + start;
    if (!directions.cells) {
      along_tensor_rows(target, count, values, n, spreads);
      continue;
    }
    const double *rows = item_of(directions, item, k * p);
    for (size_t j = 0; j < count; j += PANEL) {
      pack_panel(panel, values + j, n, NULL, NULL, p, count - j);
      WITH_VECTORS(count - j, along_directions(target + j, count - j, vectors, panel, p, rows, spreads));
    }
  }
}
