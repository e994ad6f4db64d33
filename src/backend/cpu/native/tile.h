// The register tile under products and distances.
// A panel is a strip of PANEL columns stored row after row, so that a tile reads it in one stream.
#pragma once
#include "vector.h"

enum { TILE_ROWS = 6 };
enum { PANEL = TILE_VECTORS * LANES };

typedef struct {
  vec at[TILE_ROWS][TILE_VECTORS];
} Tile;

// The rows of a tile's left operand, whose cells are `step` apart.
typedef struct {
  const double *at[TILE_ROWS];
  size_t step;
} Rows;

// Runs a statement with `vectors` as a constant: the number of vectors that hold `width` ≥ 1 columns of a panel.
#define WITH_VECTORS(width, statement)                     \
  do {                                                     \
    if ((width) > PANEL - LANES) {                         \
      const int vectors = TILE_VECTORS;                    \
      statement;                                           \
    } else if ((width) <= LANES) {                         \
      const int vectors = 1;                               \
      statement;                                           \
    } else if ((width) <= 2 * LANES) {                     \
      const int vectors = 2;                               \
      statement;                                           \
    } else {                                               \
      const int vectors = TILE_VECTORS - 1;                \
      statement;                                           \
    }                                                      \
  } while (0)

// `count` rows, `stride` apart. The last is repeated to fill the tile.
INLINE Rows rows_from(const double *first, size_t stride, size_t count, size_t step) {
  Rows rows = {.step = step};
  UNROLLED for (size_t r = 0; r < TILE_ROWS; r++) rows.at[r] = first + smaller(r, count - 1) * stride;
  return rows;
}

INLINE void clear_tile(Tile *tile) {
  UNROLLED for (int r = 0; r < TILE_ROWS; r++) {
    UNROLLED for (int v = 0; v < TILE_VECTORS; v++) tile->at[r][v] = splat(0);
  }
}

// Adds column l of the rows from `top` up to `bottom`, times row l of the panel.
INLINE void add_step(Tile *tile, int top, int bottom, int vectors, const Rows *rows, const double *panel, size_t l) {
  vec cells[TILE_VECTORS];
  UNROLLED for (int v = 0; v < vectors; v++) cells[v] = load(panel + l * PANEL + v * LANES);
  UNROLLED for (int r = top; r < bottom; r++) {
    const vec factor = splat(rows->at[r][l * rows->step]);
    UNROLLED for (int v = 0; v < vectors; v++) tile->at[r][v] = add_product(tile->at[r][v], factor, cells[v]);
  }
}

// Adds the rows times `depth` rows of the panel. Each cell is one chain of sums, in the order of the inner axis.
INLINE void add_steps(Tile *tile, int vectors, const Rows *rows, const double *panel, size_t depth) {
  for (size_t l = 0; l < depth; l++) add_step(tile, 0, TILE_ROWS, vectors, rows, panel, l);
}

// Packs `width` ≥ 1 columns of `depth` rows, less each row's centre. `picked` and `center` may be NULL.
// Padding, up to a whole vector, is finite.
INLINE void pack_panel(double *panel, const double *x, size_t stride, const int32_t *picked, const double *center,
                       size_t depth, size_t width) {
  for (size_t l = 0; l < depth; l++) {
    const double *row = x + (picked ? (size_t)picked[l] : l) * stride;
    const vec shift = splat(center ? center[l] : 0);
    double *target = panel + l * PANEL;
    if (width >= PANEL) {
      UNROLLED for (size_t j = 0; j < PANEL; j += LANES) store(target + j, load(row + j) - shift);
    } else {
      for (size_t j = 0; j < width; j += LANES) store(target + j, load_some(row + j, width - j) - shift);
    }
  }
}
