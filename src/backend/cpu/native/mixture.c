// Gaussian mixtures in natural parameters, a block of observations at a time.
#include "dots.h"
#include "functions.h"
#include "tile.h"

// The observations in a block, and in a unit of `mixtureDensity`.
enum { BLOCK = 256 };
// The spare vector keeps the rows out of each other's cache sets.
enum { STRIDE = BLOCK + LANES };
// A first coefficient below this is the contract's mark of a component that is left out.
static const double ABSENT = -1e36;
// A term this far below the largest gets no share. It is far under the contract's NEGLIGIBLE_SHARE.
static const double NEGLIGIBLE = -25;

typedef struct {
  size_t d;
  size_t q;
  // The components that are present: their numbers, and their coefficients one after another.
  size_t count;
  double *numbers;
  double *coefficients;
  // A block's features and logits, in rows STRIDE apart.
  double *features;
  double *logits;
  double *panel;
  double *sums;
} Mixture;

// Without memory, `features` is NULL.
static Mixture mixture_in(Task *task, size_t d, size_t q, size_t components) {
  Mixture m = {.d = d, .q = q};
  m.features = scratch_cells(task, (q + components) * STRIDE + q * PANEL + components * (2 * q + 1));
  if (!m.features) return m;
  m.logits = m.features + q * STRIDE;
  m.panel = m.logits + components * STRIDE;
  m.coefficients = m.panel + q * PANEL;
  m.sums = m.coefficients + components * q;
  m.numbers = m.sums + components * q;
  return m;
}

static void list_present(Mixture *m, const double *coefficients, size_t components) {
  m->count = 0;
  for (size_t k = 0; k < components; k++) {
    if (!(coefficients[k * m->q] > ABSENT)) continue;
    copy(m->coefficients + m->count * m->q, coefficients + k * m->q, m->q);
    m->numbers[m->count++] = k;
  }
}

// Observations past `width` are 0, up to a whole vector.
static void put_features(const Mixture *m, const double *x, size_t n, size_t width) {
  const bool is_diagonal = m->q == 1 + 2 * m->d;
  for (size_t t = 0; t < width; t += LANES) store(m->features + t, splat(1));
  double *product = m->features + (1 + m->d) * STRIDE;
  for (size_t i = 0; i < m->d; i++) {
    double *row = m->features + (1 + i) * STRIDE;
    for (size_t t = 0; t < width; t += LANES) store(row + t, load_some(x + i * n + t, width - t));
    for (size_t j = is_diagonal ? i : 0; j <= i; j++, product += STRIDE) {
      const double *other = m->features + (1 + j) * STRIDE;
      for (size_t t = 0; t < width; t += LANES) store(product + t, load(row + t) * load(other + t));
    }
  }
}

INLINE void put_panel_logits(const Mixture *m, int vectors, size_t left) {
  for (size_t k = 0; k < m->count; k += TILE_ROWS) {
    const Rows rows = rows_from(m->coefficients + k * m->q, m->q, m->count - k, 1);
    Tile tile;
    clear_tile(&tile);
    add_steps(&tile, vectors, &rows, m->panel, m->q);
    UNROLLED for (size_t r = 0; r < TILE_ROWS; r++) {
      UNROLLED for (int v = 0; v < vectors; v++) {
        if (k + r < m->count) store(m->logits + (k + r) * STRIDE + left + v * LANES, tile.at[r][v]);
      }
    }
  }
}

static void put_logits(const Mixture *m, const double *x, size_t n, size_t width) {
  put_features(m, x, n, width);
  for (size_t left = 0; left < width; left += PANEL) {
    pack_panel(m->panel, m->features + left, STRIDE, NULL, NULL, m->q, width - left);
    WITH_VECTORS(width - left, put_panel_logits(m, vectors, left));
  }
}

INLINE vec largest_logit(const Mixture *m, size_t t) {
  vec largest = splat(-INFINITY);
  for (size_t k = 0; k < m->count; k++) largest = maximum(largest, load(m->logits + k * STRIDE + t));
  return largest;
}

void mixture_density_kernel(Task *task) {
  double *out = next_array(task);
  const Operand x = next_operand(task);
  const Operand coefficients = next_operand(task);
  const size_t d = next_size(task);
  const size_t n = next_size(task);
  const size_t components = next_size(task);
  const size_t q = next_size(task);

  Mixture m = mixture_in(task, d, q, components);
  if (!m.features) return;
  const size_t blocks = parts_of(n, BLOCK);
  for (size_t unit = task->from; unit < task->to; unit++) {
    const size_t item = unit / blocks;
    const size_t start = unit % blocks * BLOCK;
    const size_t width = smaller(BLOCK, n - start);
    list_present(&m, item_of(coefficients, item, components * q), components);
    put_logits(&m, item_of(x, item, d * n) + start, n, width);
    for (size_t t = 0; t < width; t += LANES) {
      const vec largest = largest_logit(&m, t);
      vec sum = splat(0);
      for (size_t k = 0; k < m.count; k++) sum += exp_of(load(m.logits + k * STRIDE + t) - largest);
      store_some(out + item * n + start + t, largest + log_of(sum), width - t);
    }
  }
}

// Turns a block's logits into responsibilities, and returns their entropy.
static double put_responsibilities(const Mixture *m, size_t width) {
  vec entropy = splat(0);
  for (size_t t = 0; t < width; t += LANES) {
    const vec largest = largest_logit(m, t);
    vec sum = splat(0);
    vec spread = splat(0);
    for (size_t k = 0; k < m->count; k++) {
      double *cells = m->logits + k * STRIDE + t;
      const vec log_ratio = load(cells) - largest;
      const vec term = WHERE(log_ratio > splat(NEGLIGIBLE), exp_of(log_ratio));
      store(cells, term);
      sum += term;
      spread = add_product(spread, term, log_ratio);
    }
    const vec inverse = only_left(1 / sum, width - t);
    for (size_t k = 0; k < m->count; k++) store(m->logits + k * STRIDE + t, load(m->logits + k * STRIDE + t) * inverse);
    entropy += only_left(log_of(sum), width - t) - spread * inverse;
  }
  return total(entropy);
}

void mixture_step_kernel(Task *task) {
  double *all_sums = next_array(task);
  double *entropies = next_array(task);
  const Operand x = next_operand(task);
  const Operand coefficients = next_operand(task);
  const Operand sizes = next_operand(task);
  const double *active = next_array(task);
  const size_t d = next_size(task);
  const size_t n = next_size(task);
  const size_t components = next_size(task);
  const size_t q = next_size(task);

  Mixture m = mixture_in(task, d, q, components);
  if (!m.features) return;
  for (size_t item = task->from; item < task->to; item++) {
    if (is_inactive(active, item)) continue;
    const size_t size = *item_of(sizes, item, 1);
    list_present(&m, item_of(coefficients, item, components * q), components);
    clear(m.sums, m.count * q);
    entropies[item] = 0;
    for (size_t start = 0; start < size; start += BLOCK) {
      const size_t width = smaller(BLOCK, size - start);
      put_logits(&m, item_of(x, item, d * n) + start, n, width);
      entropies[item] += put_responsibilities(&m, width);
      const RowSet responsibilities = {m.logits, m.count, STRIDE};
      add_dot_products(m.sums, q, responsibilities, (RowSet){m.features, q, STRIDE}, round_up(width, LANES), false);
    }
    double *sums = all_sums + item * components * q;
    clear(sums, components * q);
    for (size_t k = 0; k < m.count; k++) copy(sums + (size_t)m.numbers[k] * q, m.sums + k * q, q);
  }
}
