// Vectors of float64, as wide as the instruction set that this is compiled for.
// The compiler never fuses or reorders arithmetic, so a cell's result does not depend on its lane or its tile.
#pragma once
#include <immintrin.h>
#include <math.h>
#include <string.h>

#include "task.h"

#define INLINE static inline __attribute__((always_inline))
// For a loop of constant length over values that must stay in registers.
#define UNROLLED _Pragma("GCC unroll 16")

#ifdef __AVX512F__
#include "avx512.h"
#else
#include "avx2.h"
#endif

typedef uint64_t bits __attribute__((vector_size(sizeof(vec))));

// Up to a vector, of the `left` cells that remain.
INLINE vec load_some(const double *cells, size_t left) { return left >= LANES ? load(cells) : load_first(cells, left); }

INLINE void store_some(double *cells, vec v, size_t left) {
  if (left >= LANES) store(cells, v);
  else store_first(cells, v, left);
}

// A bit for each lane that holds one of the `left` cells that remain.
INLINE unsigned lanes_left(size_t left) { return (1u << smaller(left, LANES)) - 1; }

// v where a comparison holds, and 0 elsewhere.
#define WHERE(comparison, v) ((vec)((bits)(comparison) & (bits)(v)))

// v in the lanes of the `left` cells that remain, and 0 in the others.
INLINE vec only_left(vec v, size_t left) {
  static const double LANE_NUMBERS[] = {0, 1, 2, 3, 4, 5, 6, 7};
  return left >= LANES ? v : WHERE(load(LANE_NUMBERS) < splat(left), v);
}

INLINE vec magnitude(vec v) { return (vec)((bits)v & ~(bits)splat(-0.0)); }

INLINE vec with_sign_of(vec size, vec v) { return (vec)((bits)size | ((bits)v & (bits)splat(-0.0))); }

// Appends the marked lanes to a list, which has room for a whole vector. Returns its new length.
INLINE size_t append(double *list, size_t length, vec v, unsigned lanes) {
  store(list + length, compress(v, lanes));
  return length + __builtin_popcount(lanes);
}

INLINE void clear(double *cells, size_t count) { memset(cells, 0, count * sizeof *cells); }

INLINE void copy(double *target, const double *source, size_t count) {
  for (size_t i = 0; i < count; i += LANES) store_some(target + i, load_some(source + i, count - i), count - i);
}

INLINE double dot(const double *a, const double *b, size_t count) {
  vec even = splat(0);
  vec odd = splat(0);
  size_t i = 0;
  for (; i + 2 * LANES <= count; i += 2 * LANES) {
    even = add_product(even, load(a + i), load(b + i));
    odd = add_product(odd, load(a + i + LANES), load(b + i + LANES));
  }
  for (; i < count; i += LANES) even = add_product(even, load_some(a + i, count - i), load_some(b + i, count - i));
  return total(even + odd);
}
