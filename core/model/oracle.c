#include "model/oracle.h"

#include "model/region.h"
#include "model/statement.h"

void oracle_init(Oracle *oracle, const Model *model) {
  *oracle = (Oracle){.model = model, .cutoff = INFINITY};
  oracle->scratch = g_aligned_alloc0(model->shape.scratch_size / 8 + 2, 8 * sizeof(double), 64);
  oracle->region.coefficients = doubles_new(at(model->shape.constraint_count, model->actions));
  oracle->region.lower = doubles_new(at(2, model->actions) + model->shape.constraint_count);
  oracle->region.upper = oracle->region.lower + model->actions;
  oracle->region.limits = oracle->region.upper + model->actions;
  if (model->shape.constraint_count > 0 && !model->wide)
    oracle->projection = quadratic_new(model->actions, model->shape.constraint_count);
}

void oracle_clear(Oracle *oracle) {
  g_aligned_free(oracle->scratch);
  g_free(oracle->region.coefficients);
  g_free(oracle->region.lower);
  lp_draft_clear(&oracle->region.stated);
  quadratic_free(oracle->projection);
  g_clear_error(&oracle->fault);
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

void oracle_fault(Oracle *oracle, const CallSite *site, const char *format, ...) {
  if (oracle->fault || oracle->probing)
    return;
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *problem = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  g_autofree char *place = call_site_format(oracle->model, site);
  fail_run(&oracle->fault, "model '%s': callback '%s' %s %s", oracle->model->slots->name,
           site->slot, problem, place);
}

bool oracle_check(Oracle *oracle, GError **error) {
  if (!oracle->fault)
    return true;
  g_propagate_error(error, g_steal_pointer(&oracle->fault));
  return false;
}

void oracle_reject(Oracle *oracle, const CallSite *site, double *values, int count) {
  for (int i = 0; i < count && !oracle->probing; i++) {
    if (!isfinite(values[i])) {
      oracle_fault(oracle, site, "returned %s",
                   isnan(values[i]) ? "NaN"
                   : values[i] > 0  ? "infinity"
                                    : "minus infinity");
      values[i] = 0;
    }
  }
}

double oracle_odd_cost(Oracle *oracle, const CallSite *site, double cost) {
  if (oracle->model->sign * cost != INFINITY)
    oracle_reject(oracle, site, &cost, 1);
  return oracle->model->sign * cost;
}

static void hold_to_ranges(Oracle *oracle, const CallSite *site, double *state) {
  const Model *model = oracle->model;
  g_autofree char *problem = model_state_problem(model, state);
  if (problem) {
    oracle_fault(oracle, site, "gave a state in which %s,", problem);
    doubles_copy(state, model->initial, model->states);
  }
}

void call_step(Oracle *oracle, int t, const double *state, const double *action,
               const double *noise, double *next) {
  const Model *model = oracle->model;
  /* Not a number until written, so that a forgotten coordinate is caught. */
  for (int i = 0; i < model->states; i++)
    next[i] = NAN;
  call_dynamics(oracle, t, state, action, noise, next);
  hold_to_ranges(oracle, &(CallSite){"dynamics", t, state, action, noise}, next);
}

double call_terminal(Oracle *oracle, const double *state) {
  const Model *model = oracle->model;
  if (!model->slots->terminal_cost || model_finished(model, model->horizon, state))
    return 0;
  double cost = model->slots->terminal_cost(model->self, state);
  if (G_UNLIKELY(!isfinite(cost)))
    return oracle_odd_cost(oracle, &(CallSite){"terminal_cost", model->horizon, state, NULL, NULL},
                           cost);
  return model->factors[model->horizon] * cost;
}

double call_expected_cost(Oracle *oracle, int t, const double *state, const double *action,
                          const Rule *rule) {
  const Model *model = oracle->model;
  double cost = 0;
  if (model->slots->expected_cost) {
    cost = model->slots->expected_cost(model->self, t, state, action);
    if (G_UNLIKELY(!isfinite(cost)))
      return oracle_odd_cost(oracle, &(CallSite){"expected_cost", t, state, action, NULL}, cost);
    return model->factors[t] * cost;
  }
  if (oracle_stopped(oracle))
    return 0;
  if (model->stated) /* a stage never sees the noise that follows it */
    return call_cost(oracle, t, state, action, rule->points);
  int k = 0;
  for (; k < rule->count - rule->remote; k++)
    cost +=
        rule->weights[k] * call_cost(oracle, t, state, action, rule->points + at(k, model->noises));
  for (const double usual = cost; k < rule->count; k++) {
    const double *noise = rule->points + at(k, model->noises);
    const double far = model->factors[t] * model->slots->cost(model->self, t, state, action, noise);
    cost += rule->weights[k] * oracle_remote(oracle, far, usual);
  }
  oracle->work += 3.0 * rule->count;
  return cost;
}

void oracle_verify_cost(Oracle *oracle, int t, const double *state, const double *action) {
  const Model *model = oracle->model;
  const Rule *rule = &model->noise[t]->exact;
  if (!model->slots->expected_cost)
    return;
  double sum = 0;
  double size = 0;
  for (int k = 0; k < rule->count; k++) {
    const double cost = call_cost(oracle, t, state, action, rule->points + at(k, model->noises));
    sum += rule->weights[k] * cost;
    size = MAX(size, fabs(cost));
  }
  const double closed = call_expected_cost(oracle, t, state, action, rule);
  /* A closed form for a count need not cut its tail where the table does. */
  if (fabs(closed - sum) > 1e-7 * fabs(sum) + 1e-10 * (size + fabs(model->factors[t])))
    oracle_fault(oracle, &(CallSite){"expected_cost", t, state, action, NULL},
                 "gave %.10g, but 'cost' has the mean %.10g, so an expectation is wrong and no "
                 "result is given;",
                 closed / model->factors[t], sum / model->factors[t]);
}

static void tidy_bounds(Oracle *oracle, const CallSite *site, int j) {
  const Coordinate *action = &oracle->model->action[j];
  double *lower = &oracle->region.lower[j];
  double *upper = &oracle->region.upper[j];
  const double given[2] = {*lower, *upper};
  if (action->integer) {
    *lower = ceil(*lower - 1e-9) + 0.0;
    *upper = floor(*upper + 1e-9) + 0.0;
    if (G_LIKELY(*lower <= *upper && *upper - *lower < 1e15))
      return;
  } else if (oracle->probing || (*lower <= *upper && *lower<INFINITY && * upper> - INFINITY)) {
    return;
  } else if (*lower - *upper <= 1e-9 * (action->scale + fabs(*upper))) {
    *upper = *lower; /* crossed by rounding */
    return;
  }
  oracle_fault(oracle, site, "gave '%s' the bounds %g to %g, %s,", action->name, given[0], given[1],
               isnan(given[0]) || isnan(given[1]) ? "so it returned NaN or left one unwritten"
               : *lower < *upper                  ? "but an integer action needs finite ones"
                                                  : "which hold no action");
  *lower = *upper = 0;
}

const Region *call_region(Oracle *oracle, int t, const double *state) {
  const Model *model = oracle->model;
  Region *region = &oracle->region;
  if (model->stated) {
    lp_draft_clear(&region->stated);
    region->stated = lp_draft_new();
    statement_draft(oracle, t, state, &region->stated, NULL);
    for (int j = 0; j < model->actions; j++) {
      region->lower[j] =
          model->action[j].integer ? ceil(region->lower[j] - 1e-9) + 0.0 : region->lower[j];
      region->upper[j] =
          model->action[j].integer ? floor(region->upper[j] + 1e-9) + 0.0 : region->upper[j];
    }
    return region;
  }
  for (int j = 0; j < model->actions; j++)
    region->lower[j] = region->upper[j] = NAN;
  model->slots->action_bounds(model->self, t, state, region->lower, region->upper);
  for (int j = 0; j < model->actions; j++)
    tidy_bounds(oracle, &(CallSite){"action_bounds", t, state, NULL, NULL}, j);
  const int rows = model->shape.constraint_count;
  if (rows > 0) {
    const CallSite site = {"constraints", t, state, NULL, NULL};
    doubles_zero(region->coefficients, at(rows, model->actions));
    for (int r = 0; r < rows; r++)
      region->limits[r] = NAN;
    model->slots->constraints(model->self, t, state, region->coefficients, region->limits);
    oracle_guard(oracle, &site, region->coefficients, rows * model->actions);
    oracle_guard(oracle, &site, region->limits, rows);
  }
  return region;
}

void call_heuristic(Oracle *oracle, int which, int t, const double *state, double *action) {
  const Model *model = oracle->model;
  for (int j = 0; j < model->actions; j++)
    action[j] = NAN;
  model->slots->heuristic(model->self, which, t, state, action, oracle->scratch);
  oracle_guard(oracle, &(CallSite){"heuristic", t, state, NULL, NULL}, action, model->actions);
  oracle->work += 500;
  if (!model->shape.bounds_only_prune) {
    region_admit(oracle, t, state, action);
    return;
  }
  for (int j = 0; j < model->actions; j++)
    action[j] = model->action[j].integer ? round(action[j]) : action[j];
}

int call_draw(Oracle *oracle, int t, const double *uniforms, double *noise) {
  const Model *model = oracle->model;
  const int outcome = noise_draw(model->noise[t], model->self, t, uniforms, noise);
  oracle_guard(oracle, &(CallSite){"ddp_function", t, NULL, NULL, NULL}, noise, model->noises);
  return outcome;
}

int call_draw_random(Oracle *oracle, int t, Random *random, double *noise) {
  double uniforms[LIMIT_NOISES];
  random_fill(random, uniforms, oracle->model->noise[t]->uniforms);
  return call_draw(oracle, t, uniforms, noise);
}

void call_sample_state(Oracle *oracle, int t, const double *uniforms, double *state) {
  const Model *model = oracle->model;
  for (int i = 0; i < model->states; i++)
    state[i] = NAN;
  model->slots->sample_state(model->self, t, uniforms, state);
  hold_to_ranges(oracle, &(CallSite){"sample_state", t, NULL, NULL, NULL}, state);
}
