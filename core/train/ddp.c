#include "train/ddp.h"

#include "form/forms.h"
#include "train/schedule.h"
#include "train/stopping.h"
#include "train/validation.h"

enum { RETRIES = 3, MOST_RETRIED_STATES = 100000 };

Run *run_new(Pool *pool, GError **error) {
  g_autoptr(Run) run = g_new0(Run, 1);
  run->pool = pool;
  run->iterations = g_array_new(FALSE, TRUE, sizeof(Iteration));
  return start_find(pool->model, pool->settings->start, &run->start, error) ? g_steal_pointer(&run)
                                                                            : NULL;
}

void run_free(Run *run) {
  if (!run)
    return;
  g_array_unref(run->iterations);
  value_free(run->current);
  value_free(run->best);
  g_free(run);
}

/* Step 0 of the table: a first value, and what it is worth. */
static Value *initialise(const Run *run, Iteration *iteration, GError **error) {
  GError *cause = NULL;
  g_autoptr(Value) value = form_start(run->pool, &run->start, &cause);
  if (value && !validate(run->pool, value, iteration, &cause) && cause->code == HOST_ERROR_DUE)
    *iteration = validation_missed(value, STEP_START);
  if (cause && cause->code == HOST_ERROR_UNBOUNDED && run->start.kind != START_BACKWARD)
    g_prefix_error(&cause, "the start may cost too much to be fitted, so try without --start: ");
  return error_forgive(cause, HOST_ERROR_DUE, error) ? g_steal_pointer(&value) : NULL;
}

/* Step 1: sample states, solve a problem at each, and fit the next value to the minima. The start
 * has shown that the model is bounded, so if a later problem is not, a noisy fit has lost its
 * curvature: more states cure that. */
static Value *improve(const Run *run, Iteration *iteration, GError **error) {
  Refit refit = schedule_refit(run, iteration->step);
  for (int attempt = 0;; attempt++, refit.states *= 4) {
    g_autoptr(GError) cause = NULL;
    pool_set_due(run->pool, FITTING_SHARE);
    g_autoptr(Value) value = refit.base->form->improve(run->pool, &refit, &cause);
    if (value && validate(run->pool, value, iteration, &cause))
      return g_steal_pointer(&value);
    /* More cuts prove no less, so they are kept even if there is no time to judge them. */
    if (value && value->form->programmed && cause->code == HOST_ERROR_DUE) {
      *iteration = validation_missed(value, iteration->step);
      return g_steal_pointer(&value);
    }
    const bool unbounded = cause->code == HOST_ERROR_UNBOUNDED;
    if (unbounded && attempt < RETRIES && refit.states <= MOST_RETRIED_STATES)
      continue;
    if (unbounded)
      g_prefix_error(&cause,
                     "iteration %d fitted a value too noisy to use, so raise --states or use "
                     "--start backward: ",
                     run_count(run) + 1);
    g_propagate_error(error, g_steal_pointer(&cause));
    return NULL;
  }
}

static void keep(Run *run, Value *value, const Iteration *iteration) {
  value_free(run->current);
  run->current = value;
  g_array_append_vals(run->iterations, iteration, 1);
  if (!run->best || schedule_is_better(run, run_count(run) - 1, run->best_index)) {
    value_free(run->best);
    run->best = value_copy(value);
    run->best_index = run_count(run) - 1;
  }
}

bool run_train(Run *run, void (*observe)(const Run *run, void *state), void *state,
               GError **error) {
  Deadline *deadline = run->pool->deadline;
  pool_set_due(run->pool, FITTING_SHARE);
  while (run->stop == STOP_NOT_YET) {
    const double began = deadline_seconds(deadline);
    Iteration iteration = {.step = schedule_step(run)};
    GError *cause = NULL;
    Value *value = iteration.step == STEP_START ? initialise(run, &iteration, &cause)
                                                : improve(run, &iteration, &cause);
    if (!value) {
      run->stop = stopping_out_of_time(run);
      return error_forgive(cause, HOST_ERROR_DUE, error);
    }
    iteration.seconds = deadline_seconds(deadline) - began;
    keep(run, value, &iteration);
    run->stop = stopping_rule(run);
    if (observe)
      observe(run, state);
  }
  return true;
}
