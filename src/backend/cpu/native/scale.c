// The robust scales, and the pairwise covariances that rest on them.
#include "order.h"

// The estimators' numbers, as the host passes them.
enum { MAD, QN, TAU };
// As in core/scale-constants.ts.
static const double TAU_WEIGHT_LIMIT = 4.5;
static const double TAU_SQUARE_LIMIT = 3;

typedef struct {
  size_t kind;
  double factor;
  int64_t qn_rank;
  size_t n;
  // Room for one tensor row, and for the selections.
  double *row;
  double *work;
} Estimator;

typedef struct {
  double center;
  // Without its consistency factor.
  double scale;
} Spread;

// Reads the last three arguments. Without memory, `row` is NULL.
static Estimator next_estimator(Task *task, size_t n) {
  Estimator estimator = {.n = n};
  estimator.kind = next_size(task);
  estimator.factor = next_number(task);
  estimator.qn_rank = next_size(task);
  const size_t work_cells = estimator.kind == QN ? distance_room(n) : 2 * room_for(n);
  double *scratch = scratch_cells(task, room_for(n) + work_cells);
  if (!scratch) return estimator;
  estimator.row = scratch;
  estimator.work = estimator.row + room_for(n);
  return estimator;
}

static Spread mad_of(const Estimator *e, const double *values) {
  const size_t n = e->n;
  const double median = quantile_of(values, n, 0.5, e->work);
  for (size_t i = 0; i < n; i += LANES) store(e->work + i, magnitude(load_some(values + i, n - i) - median));
  return (Spread){median, quantile_of(e->work, n, 0.5, e->work)};
}

static Spread tau_of(const Estimator *e, const double *values) {
  const size_t n = e->n;
  const Spread mad = mad_of(e, values);
  if (mad.scale == 0) return mad;
  const double inverse_limit = 1 / (TAU_WEIGHT_LIMIT * mad.scale);
  vec weights = splat(0);
  vec shifts = splat(0);
  for (size_t i = 0; i < n; i += LANES) {
    const vec offset = load_some(values + i, n - i) - mad.center;
    const vec u = offset * inverse_limit;
    const vec weight_root = only_left(maximum(1 - u * u, splat(0)), n - i);
    weights = add_product(weights, weight_root, weight_root);
    shifts = add_product(shifts, weight_root * weight_root, offset);
  }
  const double center = mad.center + total(shifts) / total(weights);

  const double inverse = 1 / mad.scale;
  vec squares = splat(0);
  for (size_t i = 0; i < n; i += LANES) {
    const vec size = magnitude(load_some(values + i, n - i) - center) * inverse;
    const vec capped = only_left(minimum(size, splat(TAU_SQUARE_LIMIT)), n - i);
    squares = add_product(squares, capped, capped);
  }
  return (Spread){center, mad.scale * sqrt(total(squares) / n)};
}

static Spread qn_of(const Estimator *e, const double *values) {
  const size_t n = e->n;
  copy(e->row, values, n);
  sort_values(e->row, n);
  return (Spread){e->row[(n - 1) / 2] / 2 + e->row[n / 2] / 2, kth_distance(e->row, n, e->qn_rank, e->work)};
}

static Spread spread_of(const Estimator *e, const double *values) {
  if (e->kind == QN) return qn_of(e, values);
  return e->kind == TAU ? tau_of(e, values) : mad_of(e, values);
}

// The zero-scale rule of the kernel contract.
static double tied_scale(const Estimator *e, const double *values, double center) {
  const size_t n = e->n;
  size_t count = 0;
  for (size_t i = 0; i < n; i += LANES) {
    const vec distance = magnitude(load_some(values + i, n - i) - center);
    count = append(e->row, count, distance, lanes_below(splat(0), distance) & lanes_left(n - i));
  }
  return count == 0 ? 0 : quantile_of(e->row, count, 0.5, e->work);
}

void scale_kernel(Task *task) {
  double *centers = next_array(task);
  double *scales = next_array(task);
  const double *x = next_array(task);
  const size_t tensor_rows = next_size(task);
  const size_t n = next_size(task);
  const Estimator estimator = next_estimator(task, n);
  if (!estimator.row) return;

  for (size_t row = 2 * task->from; row < smaller(2 * task->to, tensor_rows); row++) {
    const double *values = x + row * n;
    const Spread spread = spread_of(&estimator, values);
    centers[row] = spread.center;
    scales[row] = spread.scale > 0 ? estimator.factor * spread.scale : tied_scale(&estimator, values, spread.center);
  }
}

// The scale of a + sign · b.
static double combined_scale(const Estimator *e, const double *a, double sign, const double *b) {
  const size_t n = e->n;
  for (size_t t = 0; t < n; t += LANES) store(e->row + t, load_some(a + t, n - t) + sign * load_some(b + t, n - t));
  return e->factor * spread_of(e, e->row).scale;
}

void pairwise_covariance_kernel(Task *task) {
  const size_t skipped = next_size(task);
  double *out = next_array(task);
  const double *x = next_array(task);
  const size_t p = next_size(task);
  const size_t n = next_size(task);
  const Estimator estimator = next_estimator(task, n);
  if (!estimator.row) return;

  for (size_t unit = skipped + task->from; unit < skipped + task->to; unit++) {
    const size_t first_row = unit / (p * p) * p;
    const size_t i = unit / p % p;
    const size_t j = unit % p;
    if (i == j) out[unit] = 1;
    if (i <= j) continue;
    const double *a = x + (first_row + i) * n;
    const double *b = x + (first_row + j) * n;
    const double plus = combined_scale(&estimator, a, 1, b);
    const double minus = combined_scale(&estimator, a, -1, b);
    out[unit] = out[(first_row + j) * p + i] = (plus * plus - minus * minus) / 4;
  }
}
