// Inner products of many rows with many others.
#pragma once
#include "vector.h"

typedef struct {
  const double *cells;
  size_t count;
  size_t stride;
} RowSet;

// Adds aᵢ · bⱼ to out[i · out_stride + j]. Rows have `length` cells, a multiple of LANES.
// With `is_lower`, cells above the diagonal are of no use, and some of them are skipped.
void add_dot_products(double *out, size_t out_stride, RowSet a, RowSet b, size_t length, bool is_lower);
