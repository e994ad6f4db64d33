// Order statistics by quickselect, a vector at a time and without branches on the data.
#include "order.h"

// This many values are sorted instead.
enum { MAX_SORTED = 32 };

typedef struct {
  size_t below;
  size_t above;
} Sides;

// Lists the values under the pivot and those over it. Either list may take the place of the values.
static Sides partition(const double *values, size_t count, double pivot, double *below, double *above) {
  const vec pivots = splat(pivot);
  Sides sides = {0, 0};
  size_t i = 0;
  for (; i + LANES <= count; i += LANES) {
    const vec v = load(values + i);
    sides.below = append(below, sides.below, v, lanes_below(v, pivots));
    sides.above = append(above, sides.above, v, lanes_below(pivots, v));
  }
  const vec last = load_first(values + i, count - i);
  const unsigned present = lanes_left(count - i);
  sides.below = append(below, sides.below, last, lanes_below(last, pivots) & present);
  sides.above = append(above, sides.above, last, lanes_below(pivots, last) & present);
  return sides;
}

// The value in a small sample whose rank is about that of k, but a little nearer to the middle.
static double pivot_for(const double *values, size_t count, size_t k, uint32_t *state) {
  enum { SAMPLE = 16 };
  double sample[SAMPLE + 2 * LANES];
  for (size_t i = 0; i < SAMPLE; i++) sample[i] = values[any_below(state, count)];
  sort_values(sample, SAMPLE);
  const size_t rank = k * SAMPLE / count;
  return sample[2 * rank < SAMPLE ? rank + 1 : rank - 1];
}

static double least_of(const double *values, size_t count, double bound) {
  for (size_t i = 0; i < count; i++) bound = values[i] < bound ? values[i] : bound;
  return bound;
}

Selected order_statistic(const double *values, size_t count, size_t k, double *work) {
  double *below = work;
  double *above = work + room_for(count);
  double ceiling = INFINITY;
  uint32_t state = 1;
  while (count > MAX_SORTED) {
    const double pivot = pivot_for(values, count, k, &state);
    const Sides sides = partition(values, count, pivot, below, above);
    const size_t not_above = count - sides.above;
    if (k < sides.below) {
      values = below;
      count = sides.below;
      ceiling = pivot;
    } else if (k >= not_above) {
      values = above;
      count = sides.above;
      k -= not_above;
    } else {
      return (Selected){pivot, k + 1 < not_above ? pivot : least_of(above, sides.above, ceiling)};
    }
  }
  copy(work, values, count);
  sort_values(work, count);
  return (Selected){work[k], k + 1 < count ? work[k + 1] : ceiling};
}

double quantile_of(const double *values, size_t count, double probability, double *work) {
  const double position = probability * (count - 1);
  const double fraction = position - floor(position);
  const Selected at = order_statistic(values, count, position, work);
  const bool is_exact = fraction == 0 || at.following == at.value;
  // Adding 0 turns −0 into 0, which of the two is found being up to the pivots.
  return (is_exact ? at.value : (1 - fraction) * at.value + fraction * at.following) + 0;
}

void quantile_kernel(Task *task) {
  double *out = next_array(task);
  const double *x = next_array(task);
  const size_t n = next_size(task);
  const double probability = next_number(task);

  double *work = scratch_cells(task, 2 * room_for(n));
  if (!work) return;
  for (size_t row = task->from; row < task->to; row++) out[row] = quantile_of(x + row * n, n, probability, work);
}

// Ties go to the lower index.
static void mark_smallest(double *mask, const double *values, size_t n, size_t count, double *work) {
  const Selected threshold = order_statistic(values, n, count - 1, work);
  for (size_t i = 0; i < n; i += LANES) {
    store_some(mask + i, WHERE(load_some(values + i, n - i) <= splat(threshold.value), splat(1)), n - i);
  }
  if (threshold.following > threshold.value) return;
  size_t marked = dot(mask, mask, n);
  for (size_t i = n; marked > count && i-- > 0;) {
    if (values[i] != threshold.value) continue;
    mask[i] = 0;
    marked--;
  }
}

static bool differ(const double *a, const double *b, size_t n) {
  for (size_t i = 0; i < n; i += LANES) {
    if (lanes_below(splat(0), magnitude(load_some(a + i, n - i) - load_some(b + i, n - i)))) return true;
  }
  return false;
}

void select_smallest_kernel(Task *task) {
  double *masks = next_array(task);
  double *changed = next_array(task);
  const Operand x = next_operand(task);
  const Operand previous = next_operand(task);
  const double *active = next_array(task);
  const size_t n = next_size(task);
  const size_t count = next_size(task);

  double *work = scratch_cells(task, 2 * room_for(n));
  if (!work) return;
  for (size_t item = task->from; item < task->to; item++) {
    double *mask = masks + item * n;
    const double *before = previous.cells ? item_of(previous, item, n) : NULL;
    if (before && is_inactive(active, item)) copy(mask, before, n);
    else mark_smallest(mask, item_of(x, item, n), n, count, work);
    changed[item] = !before || differ(mask, before, n);
  }
}
