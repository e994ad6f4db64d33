#include "tile.h"

// Packs `width` rows of the source as the columns of a panel. The last fills its vector.
static void pack_transposed(double *panel, const double *source, size_t stride, size_t depth, size_t width) {
  for (size_t j = 0; j < width; j += LANES) {
    for (size_t l = 0; l < depth; l += LANES) {
      vec block[LANES];
      UNROLLED for (size_t r = 0; r < LANES; r++) {
        block[r] = load_some(source + smaller(j + r, width - 1) * stride + l, depth - l);
      }
      transpose(block);
      UNROLLED for (size_t r = 0; r < LANES; r++) {
        if (l + r < depth) store(panel + (l + r) * PANEL + j, block[r]);
      }
    }
  }
}

// The part of the result that a tile covers.
typedef struct {
  double *cells;
  size_t stride;
  size_t height;
  size_t width;
  bool accumulates;
} Target;

INLINE void multiply_tile(int vectors, const Rows *rows, const double *panel, size_t depth, Target out) {
  Tile tile;
  clear_tile(&tile);
  UNROLLED for (size_t r = 0; r < TILE_ROWS; r++) {
    UNROLLED for (int v = 0; v < vectors; v++) {
      if (out.accumulates && r < out.height)
        tile.at[r][v] = load_some(out.cells + r * out.stride + v * LANES, out.width - v * LANES);
    }
  }
  add_steps(&tile, vectors, rows, panel, depth);
  UNROLLED for (size_t r = 0; r < TILE_ROWS; r++) {
    UNROLLED for (int v = 0; v < vectors; v++) {
      if (r < out.height) store_some(out.cells + r * out.stride + v * LANES, tile.at[r][v], out.width - v * LANES);
    }
  }
}

// Up to TILE_ROWS rows times all the panels.
static void multiply_rows(Rows rows, const double *panels, size_t depth, Target out) {
  for (size_t j = 0; j < out.width; j += PANEL) {
    const Target part = {out.cells + j, out.stride, out.height, out.width - j, out.accumulates};
    WITH_VECTORS(part.width, multiply_tile(vectors, &rows, panels + j * depth, depth, part));
  }
}

// Copies `height` columns of A, so that the tiles read them in one stream.
static Rows packed_columns(double *packed, const double *a, size_t stride, size_t depth, size_t height) {
  const size_t step = round_up(TILE_ROWS, LANES);
  for (size_t l = 0; l < depth; l++) {
    for (size_t r = 0; r < height; r += LANES) store(packed + l * step + r, load_some(a + l * stride + r, height - r));
  }
  return rows_from(packed, 1, height, step);
}

INLINE void add_listed(int vectors, const double *a, const uint16_t *listed, size_t count, const double *panel,
                       Target out) {
  vec sums[TILE_VECTORS] = {0};
  UNROLLED for (int v = 0; v < vectors; v++) {
    if (out.accumulates) sums[v] = load_some(out.cells + v * LANES, out.width - v * LANES);
  }
  for (size_t k = 0; k < count; k++) {
    UNROLLED for (int v = 0; v < vectors; v++) {
      sums[v] = add_product(sums[v], splat(a[listed[k]]), load(panel + listed[k] * PANEL + v * LANES));
    }
  }
  UNROLLED for (int v = 0; v < vectors; v++) store_some(out.cells + v * LANES, sums[v], out.width - v * LANES);
}

// One row times all the panels, without its zeros. `listed` has room for `depth` positions.
static void multiply_sparse_row(const double *a, uint16_t *listed, const double *panels, size_t depth, Target out) {
  size_t count = 0;
  for (size_t l = 0; l < depth; l += LANES) {
    unsigned lanes = lanes_below(splat(0), magnitude(load_some(a + l, depth - l)));
    for (; lanes; lanes &= lanes - 1) listed[count++] = l + __builtin_ctz(lanes);
  }
  for (size_t j = 0; j < out.width; j += PANEL) {
    const Target part = {out.cells + j, out.stride, 1, out.width - j, out.accumulates};
    WITH_VECTORS(part.width, add_listed(vectors, a, listed, count, panels + j * depth, part));
  }
}

void matmul_kernel(Task *task) {
  double *out = next_array(task);
  const Operand a = next_operand(task);
  const Operand b = next_operand(task);
  const size_t m = next_size(task);
  const size_t n = next_size(task);
  const size_t k = next_size(task);
  const bool transposes_a = next_flag(task);
  const bool transposes_b = next_flag(task);
  const bool is_symmetric = next_flag(task);
  const size_t block_rows = next_size(task);
  const size_t block_columns = next_size(task);
  const size_t block_depth = next_size(task);
  const bool is_sparse = next_flag(task);

  const size_t panel_cells = block_depth * round_up(block_columns, PANEL);
  double *panels = scratch_cells(task, panel_cells + block_depth * round_up(TILE_ROWS, LANES));
  if (!panels) return;
  const size_t across = parts_of(n, block_columns);
  const size_t down = parts_of(m, block_rows);
  for (size_t unit = task->from; unit < task->to; unit++) {
    const size_t item = unit / (across * down);
    const size_t top = unit / across % down * block_rows;
    const size_t left = unit % across * block_columns;
    const size_t bottom = smaller(m, top + block_rows);
    const size_t width = smaller(block_columns, n - left);
    const double *a_item = item_of(a, item, m * k);
    const double *b_item = item_of(b, item, n * k);
    if (is_symmetric && left >= bottom) continue;

    for (size_t l = 0; l < k; l += block_depth) {
      const size_t depth = smaller(block_depth, k - l);
      for (size_t j = 0; j < width; j += PANEL) {
        const size_t columns = smaller(PANEL, width - j);
        if (transposes_b) pack_transposed(panels + j * depth, b_item + (left + j) * k + l, k, depth, columns);
        else pack_panel(panels + j * depth, b_item + l * n + left + j, n, NULL, NULL, depth, columns);
      }
      if (is_sparse) {
        for (size_t i = top; i < bottom; i++) {
          const Target row = {out + (item * m + i) * n + left, n, 1, width, l > 0};
          multiply_sparse_row(a_item + i * k + l, (uint16_t *)(panels + panel_cells), panels, depth, row);
        }
        continue;
      }
      for (size_t i = is_symmetric && left > top ? left : top; i < bottom; i += TILE_ROWS) {
        const size_t height = smaller(TILE_ROWS, bottom - i);
        const Rows rows = transposes_a ? packed_columns(panels + panel_cells, a_item + l * m + i, m, depth, height)
                                       : rows_from(a_item + i * k + l, k, height, 1);
        const size_t needed = is_symmetric ? smaller(width, i + height - left) : width;
        multiply_rows(rows, panels, depth, (Target){out + (item * m + i) * n + left, n, height, needed, l > 0});
      }
    }
  }
}
