#include "model/caller.h"

#include "model/region.h"

void caller_init(Caller *caller, const Model *model) {
  *caller = (Caller){.model = model};
  caller->scratch = g_aligned_alloc0(model->shape.scratch_size / 8 + 2, 8 * sizeof(double), 64);
  caller->region.coefficients = doubles_new(at(model->shape.constraint_count, model->actions));
  if (model->shape.constraint_count > 0)
    caller->projection = quadratic_new(model->actions, model->shape.constraint_count);
}

void caller_clear(Caller *caller) {
  g_aligned_free(caller->scratch);
  g_free(caller->region.coefficients);
  quadratic_free(caller->projection);
  g_clear_error(&caller->fault);
}

static void append_part(GString *text, const char *label, char *values) {
  if (*values)
    g_string_append_printf(text, "%s (%s)", label, values);
  g_free(values);
}

char *call_site_format(const Model *model, const CallSite *site) {
  GString *text = g_string_new(NULL);
  g_string_printf(text, "in period %d", site->t);
  if (site->state)
    append_part(text, " at state", model_format_state(model, site->state));
  if (site->action)
    append_part(text, ", action", model_format_action(model, site->action));
  if (site->noise)
    append_part(text, ", noise", model_format_noise(model, site->noise));
  return g_string_free(text, FALSE);
}

void caller_fault(Caller *caller, const CallSite *site, const char *format, ...) {
  if (caller->fault || caller->probing)
    return;
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *problem = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  g_autofree char *place = call_site_format(caller->model, site);
  fail_run(&caller->fault, "model '%s': callback '%s' %s %s", caller->model->slots->name,
           site->slot, problem, place);
}

bool caller_check(Caller *caller, GError **error) {
  if (!caller->fault)
    return true;
  g_propagate_error(error, g_steal_pointer(&caller->fault));
  return false;
}

void caller_reject(Caller *caller, const CallSite *site, double *values, int count) {
  for (int i = 0; i < count && !caller->probing; i++) {
    if (!isfinite(values[i])) {
      caller_fault(caller, site, "returned %s",
                   isnan(values[i]) ? "NaN"
                   : values[i] > 0  ? "infinity"
                                    : "minus infinity");
      values[i] = 0;
    }
  }
}

static void hold_to_ranges(Caller *caller, const CallSite *site, double *state) {
  const Model *model = caller->model;
  g_autofree char *problem = model_state_problem(model, state);
  if (problem) {
    caller_fault(caller, site, "gave a state in which %s,", problem);
    doubles_copy(state, model->initial, model->states);
  }
}

void call_step(Caller *caller, int t, const double *state, const double *action,
               const double *noise, double *next) {
  const Model *model = caller->model;
  /* Not a number until written, so that a forgotten coordinate is caught. */
  for (int i = 0; i < model->states; i++)
    next[i] = NAN;
  call_dynamics(caller, t, state, action, noise, next);
  hold_to_ranges(caller, &(CallSite){"dynamics", t, state, action, noise}, next);
}

double call_terminal(Caller *caller, const double *state) {
  const Model *model = caller->model;
  if (!model->slots->terminal_cost || model_finished(model, model->horizon, state))
    return 0;
  double cost = model->slots->terminal_cost(model->self, state);
  caller_guard(caller, &(CallSite){"terminal_cost", model->horizon, state, NULL, NULL}, &cost, 1);
  return model->factors[model->horizon] * cost;
}

double call_expected_cost(Caller *caller, int t, const double *state, const double *action,
                          const Rule *rule) {
  const Model *model = caller->model;
  double cost = 0;
  if (model->slots->expected_cost) {
    cost = model->slots->expected_cost(model->self, t, state, action);
    if (G_UNLIKELY(!isfinite(cost)))
      caller_reject(caller, &(CallSite){"expected_cost", t, state, action, NULL}, &cost, 1);
    return model->factors[t] * cost;
  }
  int k = 0;
  for (; k < rule->count - rule->remote; k++)
    cost +=
        rule->weights[k] * call_cost(caller, t, state, action, rule->points + at(k, model->noises));
  for (const double usual = cost; k < rule->count; k++) {
    const double *noise = rule->points + at(k, model->noises);
    const double far = model->factors[t] * model->slots->cost(model->self, t, state, action, noise);
    cost += rule->weights[k] * caller_remote(caller, far, usual);
  }
  caller->work += 3.0 * rule->count;
  return cost;
}

void caller_verify_cost(Caller *caller, int t, const double *state, const double *action) {
  const Model *model = caller->model;
  const Rule *rule = &model->noise[t]->exact;
  if (!model->slots->expected_cost)
    return;
  double sum = 0;
  double size = 0;
  for (int k = 0; k < rule->count; k++) {
    const double cost = call_cost(caller, t, state, action, rule->points + at(k, model->noises));
    sum += rule->weights[k] * cost;
    size = MAX(size, fabs(cost));
  }
  const double closed = call_expected_cost(caller, t, state, action, rule);
  /* A closed form for a count need not cut its tail where the table does. */
  if (fabs(closed - sum) > 1e-7 * fabs(sum) + 1e-10 * (size + fabs(model->factors[t])))
    caller_fault(caller, &(CallSite){"expected_cost", t, state, action, NULL},
                 "gave %.10g, but 'cost' has the mean %.10g, so an expectation is wrong and no "
                 "result is given;",
                 closed / model->factors[t], sum / model->factors[t]);
}

static void tidy_bounds(Caller *caller, const CallSite *site, int j) {
  const Coordinate *action = &caller->model->action[j];
  double *lower = &caller->region.lower[j];
  double *upper = &caller->region.upper[j];
  const double given[2] = {*lower, *upper};
  if (action->integer) {
    *lower = ceil(*lower - 1e-9) + 0.0;
    *upper = floor(*upper + 1e-9) + 0.0;
    if (G_LIKELY(*lower <= *upper && *upper - *lower < 1e15))
      return;
  } else if (caller->probing || (*lower <= *upper && *lower<INFINITY && * upper> - INFINITY)) {
    return;
  } else if (*lower - *upper <= 1e-9 * (action->scale + fabs(*upper))) {
    *upper = *lower; /* crossed by rounding */
    return;
  }
  caller_fault(caller, site, "gave '%s' the bounds %g to %g, %s,", action->name, given[0], given[1],
               isnan(given[0]) || isnan(given[1]) ? "so it returned NaN or left one unwritten"
               : *lower < *upper                  ? "but an integer action needs finite ones"
                                                  : "which hold no action");
  *lower = *upper = 0;
}

const Region *call_region(Caller *caller, int t, const double *state) {
  const Model *model = caller->model;
  Region *region = &caller->region;
  for (int j = 0; j < model->actions; j++)
    region->lower[j] = region->upper[j] = NAN;
  model->slots->action_bounds(model->self, t, state, region->lower, region->upper);
  for (int j = 0; j < model->actions; j++)
    tidy_bounds(caller, &(CallSite){"action_bounds", t, state, NULL, NULL}, j);
  const int rows = model->shape.constraint_count;
  if (rows > 0) {
    const CallSite site = {"constraints", t, state, NULL, NULL};
    doubles_zero(region->coefficients, at(rows, model->actions));
    for (int r = 0; r < rows; r++)
      region->limits[r] = NAN;
    model->slots->constraints(model->self, t, state, region->coefficients, region->limits);
    caller_guard(caller, &site, region->coefficients, rows * model->actions);
    caller_guard(caller, &site, region->limits, rows);
  }
  return region;
}

void call_heuristic(Caller *caller, int which, int t, const double *state, double *action) {
  const Model *model = caller->model;
  for (int j = 0; j < model->actions; j++)
    action[j] = NAN;
  model->slots->heuristic(model->self, which, t, state, action, caller->scratch);
  caller_guard(caller, &(CallSite){"heuristic", t, state, NULL, NULL}, action, model->actions);
  caller->work += 500;
  if (!model->shape.bounds_only_prune) {
    region_admit(caller, t, state, action);
    return;
  }
  for (int j = 0; j < model->actions; j++)
    action[j] = model->action[j].integer ? round(action[j]) : action[j];
}

int call_draw(Caller *caller, int t, const double *uniforms, double *noise) {
  const Model *model = caller->model;
  const int outcome = noise_draw(model->noise[t], model->self, t, uniforms, noise);
  caller_guard(caller, &(CallSite){"ddp_function", t, NULL, NULL, NULL}, noise, model->noises);
  return outcome;
}

int call_draw_random(Caller *caller, int t, Random *random, double *noise) {
  double uniforms[LIMIT_NOISES];
  random_fill(random, uniforms, caller->model->noise[t]->uniforms);
  return call_draw(caller, t, uniforms, noise);
}

void call_sample_state(Caller *caller, int t, const double *uniforms, double *state) {
  const Model *model = caller->model;
  for (int i = 0; i < model->states; i++)
    state[i] = NAN;
  model->slots->sample_state(model->self, t, uniforms, state);
  hold_to_ranges(caller, &(CallSite){"sample_state", t, NULL, NULL, NULL}, state);
}
