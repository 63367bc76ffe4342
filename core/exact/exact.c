#include "exact/exact.h"

#include "base/memory.h"
#include "model/region.h"

void exact_clear(Exact *result) { g_clear_pointer(&result->bounds, g_array_unref); }

Lattice *exact_enumerate(Pool *pool, GError **error) {
  const double memory = memory_available();
  const LatticeLimits limits = {MIN(LIMIT_TABLE_STATES, memory / 200), LIMIT_EXACT_WORK, memory / 2,
                                INFINITY};
  g_autoptr(GError) cause = NULL;
  Lattice *lattice = lattice_new(pool, limits, &cause);
  if (cause && cause->code == HOST_ERROR_REFUSED)
    fail_input(error, "model '%s' %s: %s", pool->model->slots->name,
               !structure_supports(&pool->model->structure, LATTICE_NEEDS)
                   ? "cannot be enumerated"
                   : "is too large to enumerate",
               cause->message);
  else if (cause)
    g_propagate_error(error, g_steal_pointer(&cause));
  return lattice;
}

void exact_choose(Pool *pool, int choice, Exact *result) {
  Worker *worker = pool->workers[0];
  region_list(&worker->evaluator.call, 0, pool->model->initial, &worker->rows);
  doubles_copy(result->action, worker->rows.values + at(choice, pool->model->actions),
               pool->model->actions);
}

bool exact_backward(Pool *pool, Exact *result, GError **error) {
  g_autoptr(Lattice) lattice = exact_enumerate(pool, error);
  Optimum optimum;
  if (!lattice || !induction_run(pool, lattice, NULL, &optimum, error))
    return false;
  *result = (Exact){.value = pool->model->sign * optimum.value, .states = lattice->states};
  exact_choose(pool, optimum.choice, result);
  return true;
}
