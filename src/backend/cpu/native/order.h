// Sorting and order statistics of one tensor row.
#pragma once
#include "vector.h"

// The cells that a buffer for `count` values needs, with padding.
static inline size_t room_for(size_t count) { return round_up(count, LANES) + 32; }

// Sorts in place, in a buffer of room_for(count).
void sort_values(double *values, size_t count);

typedef struct {
  double value;
  // The order statistic after it; infinite after the largest.
  double following;
} Selected;

// The value of rank k, from 0, with `work` of 2 · room_for(count) cells. The values may lie at its start.
Selected order_statistic(const double *values, size_t count, size_t k, double *work);

// R's type 7 quantile, with the same `work`.
double quantile_of(const double *values, size_t count, double probability, double *work);

// The cells of `work` for `kth_distance`.
size_t distance_room(size_t count);

// The k-th smallest distance, from 1, between sorted values in a buffer of room_for(count).
double kth_distance(double *sorted, size_t count, int64_t k, double *work);

// A pseudo-random number below `count`. It steers a search and never its result.
static inline size_t any_below(uint32_t *state, size_t count) {
  *state = *state * 1664525 + 1013904223;
  return (size_t)(((unsigned __int128)*state * count) >> 32);
}
