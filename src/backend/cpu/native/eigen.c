// The symmetric eigenproblem, by the steps of wasm/eigen.ts: Householder reduction, then QL with implicit shifts.
// Eigenvectors are the rows of Z, which is stored as column panels so that each stays in cache while it is turned.
#include <float.h>

#include "vector.h"

// Four vectors in turn hide the latency of a rotation.
enum { Z_VECTORS = 4 };
enum { Z_PANEL = Z_VECTORS * LANES };
// An eigenvalue takes two or three sweeps; this many only ends a search that cannot converge.
enum { MAX_SWEEPS = 60 };
// The rotations of this many sweeps are applied to a panel together.
enum { LOGGED_SWEEPS = 32 };
// In a matrix scaled to a largest cell of 1, smaller off-diagonal cells count as 0.
static const double NEGLIGIBLE = 1e-30;

typedef struct {
  size_t n;
  size_t stride;
  // The lower triangle, and later the reflectors.
  double *a;
  // The tridiagonal form, where e[i] joins i and i + 1.
  double *d;
  double *e;
  double *work;
  // NULL where no vectors are wanted.
  double *z;
} Problem;

// Sweeps whose rotations Z has yet to get. Each has 2n cells, for a cosine and a sine per row.
typedef struct {
  double *rotations;
  size_t count;
  size_t lows[LOGGED_SWEEPS];
  size_t highs[LOGGED_SWEEPS];
} SweepLog;

// w = A v for the leading `size` rows.
static void symmetric_product(const Problem *s, double *w, const double *v, size_t size) {
  clear(w, round_up(size, LANES));
  for (size_t i = 0; i < size; i++) {
    const double *row = s->a + i * s->stride;
    const vec weight = splat(v[i]);
    vec sums = splat(0);
    for (size_t j = 0; j < i; j += LANES) {
      const vec cells = load_some(row + j, i - j);
      sums = add_product(sums, cells, load(v + j));
      store(w + j, add_product(load(w + j), cells, weight));
    }
    s->work[s->stride + i] = total(sums) + row[i] * v[i];
  }
  for (size_t j = 0; j < size; j += LANES) store(w + j, load(w + j) + load_some(s->work + s->stride + j, size - j));
}

// A −= v w' + w v' on the lower triangle, and on the unused cells that share a vector with the diagonal.
static void subtract_outer_products(const Problem *s, const double *v, const double *w, size_t size) {
  for (size_t i = 0; i < size; i++) {
    double *row = s->a + i * s->stride;
    const vec vi = splat(-v[i]);
    const vec wi = splat(-w[i]);
    for (size_t j = 0; j <= i; j += LANES) {
      store(row + j, add_product(add_product(load(row + j), vi, load(w + j)), wi, load(v + j)));
    }
  }
}

// Row i of A becomes the v of the reflector I − v v'.
static void tridiagonalise(const Problem *s) {
  double *w = s->work;
  s->e[s->n - 1] = 0;
  for (size_t i = s->n - 1; i > 0; i--) {
    double *v = s->a + i * s->stride;
    const double last = v[i - 1];
    const double rest = dot(v, v, i - 1);
    s->d[i] = v[i];
    if (rest < NEGLIGIBLE * NEGLIGIBLE) {
      s->e[i - 1] = last;
      clear(v, i);
      continue;
    }
    const double length = copysign(sqrt(rest + last * last), last);
    s->e[i - 1] = -length;
    v[i - 1] = last + length;
    const double factor = 1 / sqrt(length * (last + length));
    for (size_t j = 0; j < i; j += LANES) store(v + j, load_some(v + j, i - j) * factor);
    symmetric_product(s, w, v, i);
    const vec minus_half = splat(-dot(v, w, i) / 2);
    for (size_t j = 0; j < i; j += LANES) store(w + j, add_product(load(w + j), minus_half, load(v + j)));
    subtract_outer_products(s, v, w, i);
  }
  s->d[0] = s->a[0];
}

// Sets the panel for the columns from `first` to the product of the reflectors.
static void reflect_panel(const Problem *s, size_t first) {
  double *panel = s->z + first * s->n;
  clear(panel, s->n * Z_PANEL);
  for (size_t j = first; j < smaller(s->n, first + Z_PANEL); j++) panel[j * Z_PANEL + j - first] = 1;
  for (size_t i = s->n - 1; i > 1; i--) {
    const double *v = s->a + i * s->stride;
    vec sums[Z_VECTORS] = {0};
    for (size_t k = 0; k < i; k++) {
      UNROLLED for (int c = 0; c < Z_VECTORS; c++) {
        sums[c] = add_product(sums[c], splat(v[k]), load(panel + k * Z_PANEL + c * LANES));
      }
    }
    for (size_t k = 0; k < i; k++) {
      const vec weight = splat(-v[k]);
      UNROLLED for (int c = 0; c < Z_VECTORS; c++) {
        double *cells = panel + k * Z_PANEL + c * LANES;
        store(cells, add_product(load(cells), weight, sums[c]));
      }
    }
  }
}

// Applies a sweep's rotations, from rows (high − 1, high) down to (low, low + 1).
static void rotate_panel(double *panel, const double *rotations, size_t low, size_t high) {
  vec carried[Z_VECTORS];
  UNROLLED for (int c = 0; c < Z_VECTORS; c++) carried[c] = load(panel + high * Z_PANEL + c * LANES);
  for (size_t i = high; i > low; i--) {
    const vec cosine = splat(rotations[2 * i]);
    const vec sine = splat(rotations[2 * i + 1]);
    UNROLLED for (int c = 0; c < Z_VECTORS; c++) {
      const vec cells = load(panel + (i - 1) * Z_PANEL + c * LANES);
      store(panel + i * Z_PANEL + c * LANES, add_product(sine * cells, cosine, carried[c]));
      carried[c] = add_product(cosine * cells, -sine, carried[c]);
    }
  }
  UNROLLED for (int c = 0; c < Z_VECTORS; c++) store(panel + low * Z_PANEL + c * LANES, carried[c]);
}

static void apply_sweeps(const Problem *s, SweepLog *log) {
  for (size_t first = 0; s->z && first < s->n; first += Z_PANEL) {
    for (size_t k = 0; k < log->count; k++) {
      rotate_panel(s->z + first * s->n, log->rotations + 2 * k * s->n, log->lows[k], log->highs[k]);
    }
  }
  log->count = 0;
}

// One implicit QL sweep with Wilkinson's shift on rows low..high. Returns the lowest row that it turned.
static size_t sweep(double *d, double *e, size_t low, size_t high, double *rotations) {
  const double gap = (d[low + 1] - d[low]) / (2 * e[low]);
  double lead = d[high] - d[low] + e[low] / (gap + copysign(sqrt(gap * gap + 1), gap));
  double sine = 1;
  double cosine = 1;
  double moved = 0;
  size_t i = high;
  for (; i > low; i--) {
    const double bulge = sine * e[i - 1];
    const double link = cosine * e[i - 1];
    const double radius = sqrt(fma(lead, lead, bulge * bulge));
    e[i] = radius;
    if (radius < 1e-140) break;
    sine = bulge / radius;
    cosine = lead / radius;
    const double diagonal = d[i] - moved;
    const double mixed = fma(cosine, 2 * link, (d[i - 1] - diagonal) * sine);
    moved = sine * mixed;
    d[i] = diagonal + moved;
    lead = fma(cosine, mixed, -link);
    rotations[2 * i] = cosine;
    rotations[2 * i + 1] = sine;
  }
  d[i] -= moved;
  if (i == low) e[low] = lead;
  e[high] = 0;
  return i;
}

static bool joins_next(const Problem *s, size_t i) {
  return i + 1 < s->n && fabs(s->e[i]) > DBL_EPSILON * (fabs(s->d[i]) + fabs(s->d[i + 1])) + NEGLIGIBLE;
}

static void diagonalise(const Problem *s, double *rotations) {
  SweepLog log = {.rotations = rotations};
  for (size_t low = 0; low < s->n; low++) {
    for (int sweeps = 0; sweeps < MAX_SWEEPS && joins_next(s, low); sweeps++) {
      size_t high = low + 1;
      while (joins_next(s, high)) high++;
      log.lows[log.count] = sweep(s->d, s->e, low, high, rotations + 2 * log.count * s->n);
      log.highs[log.count++] = high;
      if (log.count == LOGGED_SWEEPS) apply_sweeps(s, &log);
    }
  }
  apply_sweeps(s, &log);
}

// Copies the lower triangle, divided by the largest cell, which it returns.
static double load_scaled(const Problem *s, const double *matrix) {
  const size_t n = s->n;
  vec sizes = splat(DBL_MIN);
  for (size_t i = 0; i < n * n; i += LANES) sizes = maximum(magnitude(load_some(matrix + i, n * n - i)), sizes);
  double size = 0;
  for (int lane = 0; lane < LANES; lane++) size = sizes[lane] > size ? sizes[lane] : size;
  for (size_t i = 0; i < n; i++) {
    double *row = s->a + i * s->stride;
    for (size_t j = 0; j <= i; j += LANES) store(row + j, load_some(matrix + i * n + j, i + 1 - j) / size);
  }
  return size;
}

// Writes the eigenpairs from the largest value down. Equal values keep their order.
static void put_sorted(const Problem *s, double size, double *values, double *vectors) {
  const size_t n = s->n;
  double *order = s->work;
  for (size_t i = 0; i < n; i++) {
    size_t place = i;
    for (; place > 0 && s->d[(size_t)order[place - 1]] < s->d[i]; place--) order[place] = order[place - 1];
    order[place] = i;
  }
  for (size_t i = 0; i < n; i++) {
    const size_t source = order[i];
    values[i] = s->d[source] * size;
    for (size_t j = 0; vectors && j < n; j += Z_PANEL) {
      copy(vectors + i * n + j, s->z + j * n + source * Z_PANEL, smaller(Z_PANEL, n - j));
    }
  }
}

void eigen_kernel(Task *task) {
  double *values = next_array(task);
  double *vectors = next_array(task);
  const double *matrices = next_array(task);
  const size_t n = next_size(task);

  const size_t stride = (parts_of(n, LANES) | 1) * LANES;
  const size_t z_cells = vectors ? n * round_up(n, Z_PANEL) : 0;
  double *scratch = scratch_cells(task, (n + 4) * stride + z_cells + 2 * LOGGED_SWEEPS * n);
  if (!scratch) return;
  double *d = scratch + n * stride;
  double *z = d + 4 * stride;
  const Problem s = {n, stride, scratch, d, d + stride, d + 2 * stride, vectors ? z : NULL};
  for (size_t item = task->from; item < task->to; item++) {
    const double size = load_scaled(&s, matrices + item * n * n);
    tridiagonalise(&s);
    for (size_t first = 0; vectors && first < n; first += Z_PANEL) reflect_panel(&s, first);
    diagonalise(&s, z + z_cells);
    put_sorted(&s, size, values + item * n, vectors ? vectors + item * n * n : NULL);
  }
}
