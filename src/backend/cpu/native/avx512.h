// The vector operations that differ by instruction set, for AVX-512. avx2.h has the same ones.
#pragma once

enum { LANES = 8 };
// With 32 registers, a tile of sums is this many vectors wide.
enum { TILE_VECTORS = 4 };
enum { DOT_ROWS = 6 };
enum { DOT_COLUMNS = 4 };

typedef __m512d vec;
typedef __m512 floats;
typedef __m512i counts;

INLINE vec splat(double value) { return _mm512_set1_pd(value); }
INLINE vec load(const double *cells) { return _mm512_loadu_pd(cells); }
INLINE void store(double *cells, vec v) { _mm512_storeu_pd(cells, v); }
// sum + a · b, rounded once.
INLINE vec add_product(vec sum, vec a, vec b) { return _mm512_fmadd_pd(a, b, sum); }
INLINE vec minimum(vec a, vec b) { return _mm512_min_pd(a, b); }
INLINE vec maximum(vec a, vec b) { return _mm512_max_pd(a, b); }
INLINE vec root(vec v) { return _mm512_sqrt_pd(v); }
INLINE double total(vec v) { return _mm512_reduce_add_pd(v); }

// The first `count` cells, up to LANES. The other lanes are 0, and their memory is not touched.
INLINE vec load_first(const double *cells, size_t count) { return _mm512_maskz_loadu_pd((1u << count) - 1, cells); }
INLINE void store_first(double *cells, vec v, size_t count) { _mm512_mask_storeu_pd(cells, (1u << count) - 1, v); }

// A bit for each lane in which a < b.
INLINE unsigned lanes_below(vec a, vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
// The marked lanes, moved to the front.
INLINE vec compress(vec v, unsigned lanes) { return _mm512_mask_compress_pd(v, lanes, v); }

INLINE counts splat_count(size_t count) { return _mm512_set1_epi64(count); }
INLINE counts count_at_most(counts so_far, vec a, vec b) {
  return _mm512_mask_add_epi64(so_far, _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ), so_far, splat_count(1));
}

// Lane i gets lane i ^ flip, for a flip of 1, 2, 3, 4 or 7.
INLINE vec flipped(vec v, int flip) {
  if (flip == 1) return _mm512_permute_pd(v, 0x55);
  if (flip == 2) return _mm512_permutex_pd(v, 0x4e);
  if (flip == 3) return _mm512_permutex_pd(v, 0x1b);
  return _mm512_permutexvar_pd(_mm512_set_epi64(7, 6, 5, 4, 3, 2, 1, 0) ^ flip, v);
}

// Compares each lane with lane i ^ flip, and leaves the larger value in the later one.
INLINE vec ordered(vec v, int flip) {
  const vec other = flipped(v, flip);
  const unsigned later = flip == 1 ? 0xaa : flip < 4 ? 0xcc : 0xf0;
  return _mm512_mask_max_pd(minimum(v, other), later, v, other);
}

INLINE void transpose(vec v[LANES]) {
  vec pairs[LANES];
  vec quads[LANES];
  UNROLLED for (int i = 0; i < LANES; i += 2) {
    pairs[i] = _mm512_unpacklo_pd(v[i], v[i + 1]);
    pairs[i + 1] = _mm512_unpackhi_pd(v[i], v[i + 1]);
  }
  UNROLLED for (int i = 0; i < 4; i++) {
    const int first = (i & 1) + 2 * (i & 2);
    quads[first] = _mm512_shuffle_f64x2(pairs[first], pairs[first + 2], 0x88);
    quads[first + 2] = _mm512_shuffle_f64x2(pairs[first], pairs[first + 2], 0xdd);
  }
  UNROLLED for (int i = 0; i < 4; i++) {
    v[i] = _mm512_shuffle_f64x2(quads[i], quads[i + 4], 0x88);
    v[i + 4] = _mm512_shuffle_f64x2(quads[i], quads[i + 4], 0xdd);
  }
}

INLINE floats splat_float(float value) { return _mm512_set1_ps(value); }
INLINE floats load_floats(const float *cells) { return _mm512_loadu_ps(cells); }
INLINE void store_as_floats(float *cells, vec v) { _mm256_storeu_ps(cells, _mm512_cvtpd_ps(v)); }
INLINE floats add_float_product(floats sum, floats a, floats b) { return _mm512_fmadd_ps(a, b, sum); }
// A bit for each lane in which a < b is false, as it is for NaN.
INLINE unsigned floats_not_below(floats a, floats b) { return _mm512_cmp_ps_mask(a, b, _CMP_NLT_UQ); }
