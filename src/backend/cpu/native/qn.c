// The k-th smallest distance between sorted values, for Qn, by the search of wasm/qn.ts: interpolated counts bracket
// the answer, and the distances in the bracket are listed and selected from.
#include "order.h"

// The values that are compared with a vector of origins without a branch.
enum { WINDOW = 2 * LANES };
// After this many interpolated counts, ties are likely and random pivots take over.
enum { INTERPOLATIONS = 6 };
// A bracket is listed once it holds at most this many distances per value.
enum { LISTED_PER_VALUE = 3 };

// The distances up to `limit`: their number, and for each i the first j with y[j] − y[i] beyond it.
typedef struct {
  double limit;
  int64_t count;
  int64_t *ends;
} Bound;

static size_t max_listed(size_t n) { return LISTED_PER_VALUE * n + 16; }

size_t distance_room(size_t n) { return 3 * room_for(n) + 2 * room_for(max_listed(n)); }

// The number of values in a window that lie within the limit of one origin.
INLINE size_t count_in_window(const double *window, double origin, vec limits) {
  size_t beyond = 0;
  UNROLLED for (int k = 0; k < WINDOW; k += LANES) {
    beyond += __builtin_popcount(lanes_below(limits, load(window + k) - origin));
  }
  return WINDOW - beyond;
}

// A vector of origins at a time. Their ends lie after those of the vector before, and nearly always within one window.
static Bound count_distances(const double *y, size_t n, double limit, int64_t *ends) {
  const vec limits = splat(limit);
  counts sums = splat_count(0);
  size_t j = 0;
  for (size_t i = 0; i < n; i += LANES) {
    const vec origins = load(y + i);
    const double last = y[smaller(i + LANES, n) - 1];
    counts even = splat_count(j);
    counts odd = splat_count(0);
    for (size_t passed = WINDOW; passed == WINDOW; j += passed) {
      passed = count_in_window(y + j, last, limits);
      UNROLLED for (int k = 0; k < WINDOW; k += 2) {
        even = count_at_most(even, y[j + k] - origins, limits);
        odd = count_at_most(odd, y[j + k + 1] - origins, limits);
      }
    }
    *(counts *)(ends + i) = even + odd;
    sums += even + odd;
  }
  int64_t sum = 0;
  for (size_t lane = 0; lane < LANES; lane++) sum += sums[lane];
  for (size_t padding = n; padding % LANES; padding++) sum -= ends[padding];
  return (Bound){limit, sum - (int64_t)(n * (n + 1) / 2), ends};
}

static void list_distances(double *list, const double *y, size_t n, const int64_t *starts, const int64_t *ends) {
  for (size_t i = 0; i < n; i++) {
    const int64_t count = ends[i] - starts[i];
    int64_t done = 0;
    do {
      store(list + done, load(y + starts[i] + done) - y[i]);
      done += LANES;
    } while (done < count);
    list += count;
  }
}

// The distance at this place of the bracket, in the order of listing.
static double distance_at(int64_t place, const double *y, const int64_t *starts, const int64_t *ends) {
  size_t i = 0;
  for (; place >= ends[i] - starts[i]; i++) place -= ends[i] - starts[i];
  return y[starts[i] + place] - y[i];
}

// Aims a little past the answer, on the side where the bracket is still wide.
static double next_limit(Bound low, Bound high, int64_t k, size_t n, double range) {
  const int64_t under = k - low.count;
  const int64_t over = high.count - k;
  const double margin = 0.15 * (under < over ? under : over) + n / 4.0;
  const double aim = k + (over > under ? margin : -margin);
  if (high.limit == range) return low.limit * aim / low.count;
  return low.limit + (high.limit - low.limit) * (aim - low.count) / (high.count - low.count);
}

double kth_distance(double *y, size_t n, int64_t k, double *work) {
  const double range = y[n - 1] - y[0];
  if (n < 2 || !isfinite(range)) return 0;
  for (size_t i = 0; i < WINDOW; i += LANES) store(y + n + i, splat(INFINITY));
  const size_t room = room_for(n);
  Bound low = {0, 0, (int64_t *)work};
  Bound high = {range, n * (n - 1) / 2, low.ends + room};
  int64_t *spare = high.ends + room;
  counts successors = splat_count(0);
  for (int lane = 0; lane < LANES; lane++) successors[lane] = lane + 1;
  for (size_t i = 0; i < n; i += LANES) {
    *(counts *)(low.ends + i) = successors + splat_count(i);
    *(counts *)(high.ends + i) = splat_count(n);
  }

  // At the normal the answer is a third of the interquartile range.
  double limit = (y[3 * n / 4] - y[n / 4]) / 3;
  uint32_t state = 1;
  for (int round = 0; (size_t)(high.count - low.count) > max_listed(n); round++) {
    if (high.limit == 0) return 0;
    if (round >= INTERPOLATIONS || (round > 0 && !(limit > low.limit && limit < high.limit))) {
      limit = distance_at(any_below(&state, high.count - low.count), y, low.ends, high.ends);
    }
    // At the top of the bracket, count just below it: either the top is the answer, or it drops out.
    const bool is_at_top = limit == high.limit;
    const Bound found = count_distances(y, n, is_at_top ? nextafter(limit, 0) : limit, spare);
    if (is_at_top && found.count < k) return high.limit;
    Bound *moved = found.count < k ? &low : &high;
    spare = moved->ends;
    *moved = found;
    limit = next_limit(low, high, k, n, range);
  }
  double *listed = work + 3 * room;
  list_distances(listed, y, n, low.ends, high.ends);
  return order_statistic(listed, high.count - low.count, k - low.count - 1, listed).value;
}
