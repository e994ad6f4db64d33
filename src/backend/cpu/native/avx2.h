// The vector operations that differ by instruction set, for AVX2. avx512.h says what each does.
#pragma once

enum { LANES = 4 };
// With 16 registers, a tile of sums is this many vectors wide.
enum { TILE_VECTORS = 2 };
enum { DOT_ROWS = 4 };
enum { DOT_COLUMNS = 3 };

typedef __m256d vec;
typedef __m256 floats;
typedef __m256i counts;

INLINE vec splat(double value) { return _mm256_set1_pd(value); }
INLINE vec load(const double *cells) { return _mm256_loadu_pd(cells); }
INLINE void store(double *cells, vec v) { _mm256_storeu_pd(cells, v); }
INLINE vec add_product(vec sum, vec a, vec b) { return _mm256_fmadd_pd(a, b, sum); }
INLINE vec minimum(vec a, vec b) { return _mm256_min_pd(a, b); }
INLINE vec maximum(vec a, vec b) { return _mm256_max_pd(a, b); }
INLINE vec root(vec v) { return _mm256_sqrt_pd(v); }
INLINE double total(vec v) { return (v[0] + v[2]) + (v[1] + v[3]); }

INLINE counts splat_count(size_t count) { return _mm256_set1_epi64x(count); }
INLINE counts count_at_most(counts so_far, vec a, vec b) { return so_far - (counts)_mm256_cmp_pd(a, b, _CMP_LE_OQ); }

INLINE counts first_lanes(size_t count) {
  return _mm256_cmpgt_epi64(splat_count(count), _mm256_set_epi64x(3, 2, 1, 0));
}
INLINE vec load_first(const double *cells, size_t count) { return _mm256_maskload_pd(cells, first_lanes(count)); }
INLINE void store_first(double *cells, vec v, size_t count) { _mm256_maskstore_pd(cells, first_lanes(count), v); }

INLINE unsigned lanes_below(vec a, vec b) { return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ)); }

// A lane, as the numbers of its two 32-bit halves.
#define LANE(i) (2LL * (i) | (2LL * (i) + 1) << 32)

INLINE vec compress(vec v, unsigned lanes) {
  static const counts MARKED[1 << LANES] = {
      {0},
      {LANE(0)},
      {LANE(1)},
      {LANE(0), LANE(1)},
      {LANE(2)},
      {LANE(0), LANE(2)},
      {LANE(1), LANE(2)},
      {LANE(0), LANE(1), LANE(2)},
      {LANE(3)},
      {LANE(0), LANE(3)},
      {LANE(1), LANE(3)},
      {LANE(0), LANE(1), LANE(3)},
      {LANE(2), LANE(3)},
      {LANE(0), LANE(2), LANE(3)},
      {LANE(1), LANE(2), LANE(3)},
      {LANE(0), LANE(1), LANE(2), LANE(3)},
  };
  return (vec)_mm256_permutevar8x32_epi32((counts)v, MARKED[lanes]);
}

INLINE vec flipped(vec v, int flip) {
  if (flip == 1) return _mm256_permute_pd(v, 0x5);
  return flip == 2 ? _mm256_permute4x64_pd(v, 0x4e) : _mm256_permute4x64_pd(v, 0x1b);
}

INLINE vec ordered(vec v, int flip) {
  const vec other = flipped(v, flip);
  const vec low = minimum(v, other);
  const vec high = maximum(v, other);
  return flip == 1 ? _mm256_blend_pd(low, high, 0xa) : _mm256_blend_pd(low, high, 0xc);
}

INLINE void transpose(vec v[LANES]) {
  const vec even_top = _mm256_unpacklo_pd(v[0], v[1]);
  const vec odd_top = _mm256_unpackhi_pd(v[0], v[1]);
  const vec even_bottom = _mm256_unpacklo_pd(v[2], v[3]);
  const vec odd_bottom = _mm256_unpackhi_pd(v[2], v[3]);
  v[0] = _mm256_permute2f128_pd(even_top, even_bottom, 0x20);
  v[1] = _mm256_permute2f128_pd(odd_top, odd_bottom, 0x20);
  v[2] = _mm256_permute2f128_pd(even_top, even_bottom, 0x31);
  v[3] = _mm256_permute2f128_pd(odd_top, odd_bottom, 0x31);
}

INLINE floats splat_float(float value) { return _mm256_set1_ps(value); }
INLINE floats load_floats(const float *cells) { return _mm256_loadu_ps(cells); }
INLINE void store_as_floats(float *cells, vec v) { _mm_storeu_ps(cells, _mm256_cvtpd_ps(v)); }
INLINE floats add_float_product(floats sum, floats a, floats b) { return _mm256_fmadd_ps(a, b, sum); }
INLINE unsigned floats_not_below(floats a, floats b) { return _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_NLT_UQ)); }
