// What a native kernel is given. It takes the units and arguments of the WebAssembly kernel of its name.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Memory that a thread keeps from one task to the next.
typedef struct {
  void *cells;
  size_t bytes;
} Scratch;

typedef struct {
  size_t from;
  size_t to;
  char *heap;
  const double *next_argument;
  Scratch *scratch;
  bool failed;
} Task;

// A tensor of which `share` consecutive results use each item.
typedef struct {
  const double *cells;
  size_t share;
} Operand;

// Room for `count` cells, on a cache line and with any content. Without memory the task fails, and this is NULL.
double *scratch_cells(Task *task, size_t count);

static inline double next_number(Task *task) { return *task->next_argument++; }

static inline size_t next_size(Task *task) { return (size_t)next_number(task); }

static inline bool next_flag(Task *task) { return next_number(task) != 0; }

// An array in the heap, or NULL for an absent one.
static inline void *next_array(Task *task) {
  const size_t address = next_size(task);
  return address ? task->heap + address : NULL;
}

static inline Operand next_operand(Task *task) {
  const double *cells = next_array(task);
  return (Operand){cells, next_size(task)};
}

static inline const double *item_of(Operand operand, size_t item, size_t cells) {
  return operand.cells + item / operand.share * cells;
}

static inline bool is_inactive(const double *active, size_t item) { return active && active[item] == 0; }

static inline size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

static inline size_t parts_of(size_t count, size_t size) { return (count + size - 1) / size; }

static inline size_t round_up(size_t count, size_t multiple) { return parts_of(count, multiple) * multiple; }

// Every kernel: its function, and its name in the WebAssembly module.
#define EACH_KERNEL(DO)                           \
  DO(matmul, "matmul")                            \
  DO(distances, "distances")                      \
  DO(ensemble_scores, "ensembleScores")           \
  DO(squared_distances, "squaredDistances")       \
  DO(outlyingness, "outlyingness")                \
  DO(nearest, "nearest")                          \
  DO(moments, "moments")                          \
  DO(cholesky, "cholesky")                        \
  DO(eigen, "eigen")                              \
  DO(mixture_density, "mixtureDensity")           \
  DO(mixture_step, "mixtureStep")                 \
  DO(sort, "sort")                                \
  DO(quantile, "quantile")                        \
  DO(select_smallest, "selectSmallest")           \
  DO(scale, "scale")                              \
  DO(pairwise_covariance, "pairwiseCovariance")   \
  DO(map, "map")                                  \
  DO(zip, "zip")                                  \
  DO(reduce_rows, "reduceRows")                   \
  DO(standardise, "standardise")

#define DECLARE_KERNEL(function, name) void function##_kernel(Task *task);
EACH_KERNEL(DECLARE_KERNEL)
