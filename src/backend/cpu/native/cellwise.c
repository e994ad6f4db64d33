// Cell-by-cell arithmetic. Each loop is inlined once per operation, so that no choice is made inside it.
#include "functions.h"

// In the order of the host's lists.
enum { ABS, SQUARE, SQRT, RECIPROCAL, SIGN, EXP, LOG, TANH, LOG1P, ASINH, MAP_OPS };
enum { ADD, SUBTRACT, MULTIPLY, DIVIDE, MIN, MAX, GREATER, ADD_SQUARE, ZIP_OPS };

// The columns that are reduced at a time, so that their results stay in the first cache.
enum { REDUCED_COLUMNS = 1024 };

INLINE vec quotient(vec a, vec b) { return WHERE(b != splat(0), a / b); }

INLINE vec unary(size_t op, vec x) {
  switch (op) {
    case ABS: return magnitude(x);
    case SQUARE: return x * x;
    case SQRT: return root(x);
    case RECIPROCAL: return quotient(splat(1), x);
    case SIGN: return WHERE(x != splat(0), with_sign_of(splat(1), x));
    case EXP: return exp_of(x);
    case LOG: return log_of(x);
    case TANH: return tanh_of(x);
    case LOG1P: return log1p_of(x);
    default: return asinh_of(x);
  }
}

void map_kernel(Task *task) {
  const size_t wanted = next_size(task);
  double *out = next_array(task);
  const double *x = next_array(task);
  const size_t end = task->to;
  UNROLLED for (size_t op = 0; op < MAP_OPS; op++) {
    if (op != wanted) continue;
    for (size_t i = task->from; i < end; i += LANES) store_some(out + i, unary(op, load_some(x + i, end - i)), end - i);
  }
}

INLINE vec binary(size_t op, vec a, vec b) {
  switch (op) {
    case ADD: return a + b;
    case SUBTRACT: return a - b;
    case MULTIPLY: return a * b;
    case DIVIDE: return quotient(a, b);
    case MIN: return minimum(b, a);
    case MAX: return maximum(b, a);
    case GREATER: return WHERE(a > b, splat(1));
    default: return add_product(a, b, b);
  }
}

// Cells in a row, or with a step of 0 one vector that repeats.
typedef struct {
  const double *cells;
  size_t step;
} Run;

static void zip_runs(size_t wanted, double *out, Run a, Run b, size_t count) {
  UNROLLED for (size_t op = 0; op < ZIP_OPS; op++) {
    if (op != wanted) continue;
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) {
      store(out + i, binary(op, load(a.cells + i * a.step), load(b.cells + i * b.step)));
    }
    const size_t left = count - i;
    if (left == 0) return;
    const vec last = binary(op, load_first(a.cells + i * a.step, left), load_first(b.cells + i * b.step, left));
    store_first(out + i, last, left);
  }
}

typedef struct {
  Operand tensor;
  size_t rows;
  size_t columns;
} Broadcast;

static Broadcast next_broadcast(Task *task) {
  Broadcast operand = {.tensor = next_operand(task)};
  operand.rows = next_size(task);
  operand.columns = next_size(task);
  return operand;
}

// A single column is spread over `spare`.
INLINE Run run_at(Broadcast x, size_t item, size_t row, size_t start, double *spare) {
  const double *cells = item_of(x.tensor, item, x.rows * x.columns) + (x.rows > 1 ? row * x.columns : 0);
  if (x.columns > 1) return (Run){cells + start, 1};
  store(spare, splat(*cells));
  return (Run){spare, 0};
}

void zip_kernel(Task *task) {
  const size_t op = next_size(task);
  double *out = next_array(task);
  const Broadcast a = next_broadcast(task);
  const Broadcast b = next_broadcast(task);

  const size_t rows = a.rows > 1 ? a.rows : b.rows;
  const size_t columns = a.columns > 1 ? a.columns : b.columns;
  double spare[2][LANES];
  for (size_t cell = task->from; cell < task->to;) {
    const size_t item = cell / columns / rows;
    const size_t row = cell / columns % rows;
    const size_t start = cell % columns;
    const size_t count = smaller(columns - start, task->to - cell);
    zip_runs(op, out + cell, run_at(a, item, row, start, spare[0]), run_at(b, item, row, start, spare[1]), count);
    cell += count;
  }
}

void reduce_rows_kernel(Task *task) {
  const size_t op = next_size(task);
  double *out = next_array(task);
  const double *x = next_array(task);
  const size_t rows = next_size(task);
  const size_t columns = next_size(task);

  const double neutral = op == MIN ? INFINITY : op == MAX ? -INFINITY : 0;
  for (size_t cell = task->from; cell < task->to;) {
    const size_t start = cell % columns;
    const size_t count = smaller(REDUCED_COLUMNS, smaller(columns - start, task->to - cell));
    const double *first = x + cell / columns * rows * columns + start;
    double *target = out + cell;
    for (size_t j = 0; j < count; j++) target[j] = neutral;
    for (size_t i = 0; i < rows; i++) zip_runs(op, target, (Run){target, 1}, (Run){first + i * columns, 1}, count);
    cell += count;
  }
}
