#include "check/tour.h"

#include "model/region.h"
#include "model/roam.h"

enum { BUCKETS = 192, LEAST_PATHS = 4, MOST_PATHS = 200, ATTEMPTS_TO_GO_ON = 8 };

static const double RARE = 1e-6; /* the tail of the noise that is tried on purpose */
/* Random actions without bounds may drive a sound model to overflow; stop this many scales out. */
static const double RUNAWAY = 1e3;

typedef struct Tour {
  Inspector *inspector;
  Roamer roamer;
  int heuristic; /* that leads the path, or -1 */
  bool bounded;
  int steps;
  double cost_total;
  int seen[BUCKETS];
  Visit *chosen; /* one for each bucket */
} Tour;

static bool reject_bounds(Inspector *inspector, const Call *call, Reply bounds) {
  const Model *model = inspector->model;
  int j = 0;
  for (; j + 1 < model->actions; j++) {
    const double lower = bounds.first[j];
    const double upper = bounds.second[j];
    if (model->action[j].integer ? !(ceil(lower) <= floor(upper) && upper - lower < 1e15)
                                 : !(upper - lower >= 0))
      break;
  }
  return inspector_find(inspector, FINDING_BOUNDS, call, "gave '%s' the bounds %.12g to %.12g",
                        model->action[j].name, bounds.first[j], bounds.second[j]);
}

static bool take_fault(Caller *caller) {
  const bool faulty = caller->fault != NULL;
  g_clear_error(&caller->fault);
  return faulty;
}

bool tour_region(Inspector *inspector, int t, const double *state) {
  const Call rows = {.slot = SLOT_CONSTRAINTS, .t = t, .state = state};
  if (inspector->model->shape.constraint_count > 0 && !inspect_call(inspector, &rows).sound)
    return false;
  const Call call = {.slot = SLOT_ACTION_BOUNDS, .t = t, .state = state};
  const Reply bounds = inspect_call(inspector, &call);
  if (!bounds.sound)
    return false;
  call_region(&inspector->caller, t, state);
  return !take_fault(&inspector->caller) || reject_bounds(inspector, &call, bounds);
}

static bool was_feasible(Inspector *inspector, int t, const double *state) {
  return !take_fault(&inspector->caller) ||
         inspector_find(inspector, FINDING_INFEASIBLE,
                        &(Call){.slot = SLOT_CONSTRAINTS, .t = t, .state = state},
                        "left no feasible action within the bounds");
}

static bool random_action(Tour *tour, int t, const double *state, double *action) {
  roamer_action(&tour->roamer, &tour->inspector->caller, t, state, action);
  return was_feasible(tour->inspector, t, state);
}

static bool corner_action(Inspector *inspector, int t, const double *state, double *action) {
  call_region(&inspector->caller, t, state);
  for (int j = 0; j < inspector->model->actions; j++)
    action[j] = region_place(&inspector->caller, j, random_below(&inspector->random, 2));
  region_admit(&inspector->caller, t, state, action);
  return was_feasible(inspector, t, state);
}

static bool heuristic_action(Tour *tour, int t, const double *state, double *action) {
  const Call call = {.slot = SLOT_HEURISTIC, .t = t, .state = state, .which = tour->heuristic};
  const Reply reply = inspect_call(tour->inspector, &call);
  if (!reply.sound)
    return random_action(tour, t, state, action);
  doubles_copy(action, reply.first, tour->inspector->model->actions);
  region_admit(&tour->inspector->caller, t, state, action);
  return was_feasible(tour->inspector, t, state);
}

static bool draw_noise(Inspector *inspector, int t, bool rare, double *values) {
  const Noise *noise = inspector->model->noise[t];
  double uniforms[LIMIT_NOISES];
  random_fill(&inspector->random, uniforms, noise->uniforms);
  if (rare && noise->uniforms > 0) {
    double *extreme = &uniforms[random_below(&inspector->random, noise->uniforms)];
    *extreme = *extreme < 0.5 ? RARE : 1 - RARE;
  }
  for (int i = 0, used = 0; i < noise->law_count; used += noise->laws[i++]->uniforms) {
    const Call call = {.slot = SLOT_DRAW, .t = t, .uniforms = uniforms + used, .which = i};
    if (noise->laws[i]->draw && !inspect_call(inspector, &call).sound)
      return false;
  }
  noise_draw(noise, inspector->model->self, t, uniforms, values);
  return true;
}

/* For the slots that write a state. */
static bool call_for_state(Inspector *inspector, const Call *call, double *state) {
  const Reply reply = inspect_call(inspector, call);
  if (!reply.sound)
    return false;
  doubles_copy(state, reply.first, inspector->model->states);
  g_autofree char *problem = model_state_problem(inspector->model, state);
  return !problem ||
         inspector_find(inspector, FINDING_RANGE, call, "gave a state in which %s", problem);
}

static void inspect_cost(Tour *tour, Call call) {
  Inspector *inspector = tour->inspector;
  call.slot = SLOT_COST;
  const Reply cost = inspect_call(inspector, &call);
  tour->cost_total += cost.sound ? fabs(cost.value) : 0;
  tour->steps++;
  if (!cost.sound || inspector->model->components == 0)
    return;
  call.slot = SLOT_COST_COMPONENTS;
  const Reply parts = inspect_call(inspector, &call);
  double sum = 0;
  double size = tour->cost_total / tour->steps * CHECK_TOLERANCE;
  for (int k = 0; k < inspector->model->components; k++) {
    sum += parts.first[k];
    size += fabs(parts.first[k]);
  }
  if (parts.sound && !nearly_equal(sum, cost.value, size))
    inspector_find(inspector, FINDING_COMPONENTS, &call,
                   "gave parts that add up to %.10g, but `cost` is %.10g", sum, cost.value);
}

/* Fills in the next state. */
static bool take_step(Tour *tour, Visit *visit) {
  Inspector *inspector = tour->inspector;
  const Model *model = inspector->model;
  const Call call = {.slot = SLOT_DYNAMICS,
                     .t = visit->t,
                     .state = visit->state,
                     .action = visit->action,
                     .noise = visit->noise};
  inspect_cost(tour, call);
  if (!call_for_state(inspector, &call, visit->next))
    return false;
  visit->goes_on = !inspect_finished(inspector, visit->t + 1, visit->next, CARE_FULL);
  if (visit->goes_on && visit->t + 1 == model->horizon && model->slots->terminal_cost)
    inspect_call(inspector,
                 &(Call){.slot = SLOT_TERMINAL_COST, .t = model->horizon, .state = visit->next});
  return true;
}

/* Moves the twin on under the visit's noise. False if it cannot go on. */
static bool step_twin(Tour *tour, Visit *visit, double *next) {
  Inspector *inspector = tour->inspector;
  const Model *model = inspector->model;
  const int t = visit->t;
  const Call call = {.slot = SLOT_DYNAMICS,
                     .t = t,
                     .state = visit->twin,
                     .action = visit->twin_action,
                     .noise = visit->noise};
  if (!tour_region(inspector, t, visit->twin) ||
      !corner_action(inspector, t, visit->twin, visit->twin_action)) {
    doubles_copy(visit->twin, visit->state, model->states);
    doubles_copy(visit->twin_action, visit->action, model->actions);
    return false;
  }
  if (!visit->goes_on || !call_for_state(inspector, &call, next) ||
      inspect_finished(inspector, t + 1, next, CARE_FULL))
    return false;
  for (int e = 0; e < model->exogenous; e++) {
    const int i = model->exogenous_index[e];
    if (fabs(next[i] - visit->next[i]) > 1e-9 * (fabs(next[i]) + model->state[i].scale)) {
      g_autofree char *state = model_format_state(model, visit->state);
      g_autofree char *action = model_format_action(model, visit->action);
      return inspector_find(
          inspector, FINDING_EXOGENOUS, &call,
          "moved the exogenous '%s' to %.12g, but to %.12g from state (%s) with action (%s)",
          model->state[i].name, next[i], visit->next[i], state, action);
    }
    next[i] = visit->next[i];
  }
  return true;
}

/* Each bucket holds one of its periods' visits, all of them equally likely. */
static void offer(Tour *tour, const Visit *visit) {
  Random *random = &tour->inspector->random;
  const int horizon = tour->inspector->model->horizon;
  const int bucket = horizon > BUCKETS
                         ? (int)((gint64)visit->t * (BUCKETS - 1) / (horizon - 1))
                         : visit->t + horizon * random_below(random, BUCKETS / horizon);
  if (random_below(random, ++tour->seen[bucket]) == 0)
    tour->chosen[bucket] = *visit;
}

/* Tests the visit's state, and moves it and its twin to the next period if it can. */
static bool advance(Tour *tour, Visit *visit) {
  Inspector *inspector = tour->inspector;
  const Model *model = inspector->model;
  const int t = visit->t;
  if (!tour_region(inspector, t, visit->state))
    return false;
  tour->bounded = tour->bounded && doubles_finite(inspector->caller.region.lower, model->actions) &&
                  doubles_finite(inspector->caller.region.upper, model->actions);
  if (!corner_action(inspector, t, visit->state, visit->action) ||
      !draw_noise(inspector, t, true, visit->noise) || !take_step(tour, visit) ||
      !draw_noise(inspector, t, false, visit->noise))
    return false;
  visit->goes_on = false;
  for (int attempt = 0; attempt < ATTEMPTS_TO_GO_ON && !visit->goes_on; attempt++) {
    const bool chosen = attempt > 0 ? corner_action(inspector, t, visit->state, visit->action)
                        : tour->heuristic >= 0
                            ? heuristic_action(tour, t, visit->state, visit->action)
                            : random_action(tour, t, visit->state, visit->action);
    if (!chosen || !take_step(tour, visit))
      return false;
    /* The closed forms are also asked about the action that stops. */
    if (!visit->goes_on && attempt == 0) {
      step_twin(tour, visit, visit->next);
      offer(tour, visit);
    }
  }
  double twin[LIMIT_STATES];
  const bool twin_goes_on = step_twin(tour, visit, twin);
  offer(tour, visit);
  doubles_copy(visit->state, visit->next, model->states);
  doubles_copy(visit->twin, twin_goes_on ? twin : visit->next, model->states);
  visit->t++;
  return visit->goes_on && visit->t < model->horizon;
}

static bool has_run_away(const Tour *tour, const double *state) {
  const Model *model = tour->inspector->model;
  for (int i = 0; i < model->states && !tour->bounded; i++)
    if (fabs(state[i]) > RUNAWAY * (model->state[i].scale + fabs(model->initial[i])))
      return true;
  return false;
}

/* One step from a state that no path led to. */
static void step_from(Tour *tour, int t, const double *state) {
  Visit visit = {.t = t};
  doubles_copy(visit.state, state, tour->inspector->model->states);
  doubles_copy(visit.twin, state, tour->inspector->model->states);
  if (!inspect_finished(tour->inspector, t, state, CARE_FULL))
    advance(tour, &visit);
}

/* The host fits every category in every period, whether or not a path gets there. */
static void try_other_categories(Tour *tour, const Visit *visit) {
  const Model *model = tour->inspector->model;
  double state[LIMIT_STATES];
  for (int i = 0; i < model->states; i++) {
    const Coordinate *coordinate = &model->state[i];
    state[i] =
        coordinate->category
            ? coordinate->lowest + random_below(&tour->inspector->random,
                                                (int)(coordinate->highest - coordinate->lowest) + 1)
            : visit->state[i];
  }
  step_from(tour, visit->t, state);
}

static void try_sampled_state(Tour *tour, int t) {
  Inspector *inspector = tour->inspector;
  double uniforms[LIMIT_STATES];
  double state[LIMIT_STATES];
  random_fill(&inspector->random, uniforms, inspector->model->states);
  if (call_for_state(inspector, &(Call){.slot = SLOT_SAMPLE_STATE, .t = t, .uniforms = uniforms},
                     state))
    step_from(tour, t, state);
}

static void walk_path(Tour *tour, int path) {
  Inspector *inspector = tour->inspector;
  const Model *model = inspector->model;
  tour->roamer = roamer_new(model, random_bits(&inspector->random));
  tour->heuristic = model->heuristics > 0 && path % 2 ? path / 2 % model->heuristics : -1;
  tour->bounded = true;
  Visit visit = {0};
  doubles_copy(visit.state, model->initial, model->states);
  doubles_copy(visit.twin, model->initial, model->states);
  if (inspect_finished(inspector, 0, model->initial, CARE_FULL))
    return;
  do {
    if (model->cells > 1 && path % 3 == 2)
      try_other_categories(tour, &visit);
  } while (advance(tour, &visit) && !has_run_away(tour, visit.state) &&
           !has_run_away(tour, visit.twin) && !inspector_due(inspector));
  for (int t = 0; model->slots->sample_state && path % 3 == 0 && t < model->horizon &&
                  !inspector_due(inspector);
       t++)
    try_sampled_state(tour, t);
}

void tour_model(Inspector *inspector, int steps) {
  const Model *model = inspector->model;
  g_autofree Visit *chosen = g_new(Visit, BUCKETS);
  Tour tour = {.inspector = inspector, .chosen = chosen};
  const int paths = CLAMP(steps / model->horizon, LEAST_PATHS + 2 * model->heuristics, MOST_PATHS);
  inspector_begin_stage(inspector);
  for (int path = 0; path < paths && !inspector_due(inspector); path++)
    walk_path(&tour, path);
  inspector->cost_size = tour.cost_total / MAX(tour.steps, 1);
  g_array_set_size(inspector->visits, 0);
  const int last = MIN(model->horizon, BUCKETS) - 1;
  if (tour.seen[last] > 0)
    g_array_append_val(inspector->visits, chosen[last]);
  /* A stride prime to BUCKETS spreads any first few visits over the horizon. */
  for (int k = 0; k < BUCKETS; k++) {
    const int bucket = k * 73 % BUCKETS;
    if (bucket != last && tour.seen[bucket] > 0)
      g_array_append_val(inspector->visits, chosen[bucket]);
  }
}
