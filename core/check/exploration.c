#include "check/exploration.h"

#include "model/random_policy.h"
#include "model/region.h"

enum { BUCKETS = 192, LEAST_PATHS = 4, MOST_PATHS = 200, ATTEMPTS_TO_GO_ON = 8 };

static const double RARE = 1e-6; /* the tail of the noise that is tried on purpose */
/* Random actions without bounds may drive a sound model to overflow; stop this many scales out. */
static const double RUNAWAY = 1e3;

typedef struct Exploration {
  Inspector *inspector;
  RandomPolicy random_policy;
  int heuristic; /* that leads the path, or -1 */
  bool bounded;
  int steps;
  double cost_total;
  int seen[BUCKETS];
  Visit *chosen; /* one for each bucket */
} Exploration;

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

static bool take_fault(Oracle *oracle) {
  const bool faulty = oracle->fault != NULL;
  g_clear_error(&oracle->fault);
  return faulty;
}

bool exploration_region(Inspector *inspector, int t, const double *state) {
  const Call rows = {.slot = SLOT_CONSTRAINTS, .t = t, .state = state};
  if (inspector->model->shape.constraint_count > 0 && !inspect_call(inspector, &rows).sound)
    return false;
  const Call call = {.slot = SLOT_ACTION_BOUNDS, .t = t, .state = state};
  const Reply bounds = inspect_call(inspector, &call);
  if (!bounds.sound)
    return false;
  call_region(&inspector->oracle, t, state);
  return !take_fault(&inspector->oracle) || reject_bounds(inspector, &call, bounds);
}

static bool was_feasible(Inspector *inspector, int t, const double *state) {
  return !take_fault(&inspector->oracle) ||
         inspector_find(inspector, FINDING_INFEASIBLE,
                        &(Call){.slot = SLOT_CONSTRAINTS, .t = t, .state = state},
                        "left no feasible action within the bounds");
}

static bool random_action(Exploration *exploration, int t, const double *state, double *action) {
  random_policy_action(&exploration->random_policy, &exploration->inspector->oracle, t, state,
                       action);
  return was_feasible(exploration->inspector, t, state);
}

static bool corner_action(Inspector *inspector, int t, const double *state, double *action) {
  call_region(&inspector->oracle, t, state);
  for (int j = 0; j < inspector->model->actions; j++)
    action[j] = region_place(&inspector->oracle, j, random_below(&inspector->random, 2));
  region_admit(&inspector->oracle, t, state, action);
  return was_feasible(inspector, t, state);
}

static bool heuristic_action(Exploration *exploration, int t, const double *state, double *action) {
  const Call call = {
      .slot = SLOT_HEURISTIC, .t = t, .state = state, .which = exploration->heuristic};
  const Reply reply = inspect_call(exploration->inspector, &call);
  if (!reply.sound)
    return random_action(exploration, t, state, action);
  doubles_copy(action, reply.first, exploration->inspector->model->actions);
  region_admit(&exploration->inspector->oracle, t, state, action);
  return was_feasible(exploration->inspector, t, state);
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

static void inspect_cost(Exploration *exploration, Call call) {
  Inspector *inspector = exploration->inspector;
  call.slot = SLOT_COST;
  const Reply cost = inspect_call(inspector, &call);
  exploration->cost_total += cost.sound ? fabs(cost.value) : 0;
  exploration->steps++;
  if (!cost.sound || inspector->model->components == 0)
    return;
  call.slot = SLOT_COST_COMPONENTS;
  const Reply parts = inspect_call(inspector, &call);
  double sum = 0;
  double size = exploration->cost_total / exploration->steps * CHECK_TOLERANCE;
  for (int k = 0; k < inspector->model->components; k++) {
    sum += parts.first[k];
    size += fabs(parts.first[k]);
  }
  if (parts.sound && !nearly_equal(sum, cost.value, size))
    inspector_find(inspector, FINDING_COMPONENTS, &call,
                   "gave parts that add up to %.10g, but `cost` is %.10g", sum, cost.value);
}

/* Fills in the next state. */
static bool take_step(Exploration *exploration, Visit *visit) {
  Inspector *inspector = exploration->inspector;
  const Model *model = inspector->model;
  const Call call = {.slot = SLOT_DYNAMICS,
                     .t = visit->t,
                     .state = visit->state,
                     .action = visit->action,
                     .noise = visit->noise};
  inspect_cost(exploration, call);
  if (!call_for_state(inspector, &call, visit->next))
    return false;
  visit->goes_on = !inspect_finished(inspector, visit->t + 1, visit->next, CARE_FULL);
  if (visit->goes_on && visit->t + 1 == model->horizon && model->slots->terminal_cost)
    inspect_call(inspector,
                 &(Call){.slot = SLOT_TERMINAL_COST, .t = model->horizon, .state = visit->next});
  return true;
}

/* Moves the twin on under the visit's noise. False if it cannot go on. */
static bool step_twin(Exploration *exploration, Visit *visit, double *next) {
  Inspector *inspector = exploration->inspector;
  const Model *model = inspector->model;
  const int t = visit->t;
  const Call call = {.slot = SLOT_DYNAMICS,
                     .t = t,
                     .state = visit->twin,
                     .action = visit->twin_action,
                     .noise = visit->noise};
  if (!exploration_region(inspector, t, visit->twin) ||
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
static void offer(Exploration *exploration, const Visit *visit) {
  Random *random = &exploration->inspector->random;
  const int horizon = exploration->inspector->model->horizon;
  const int bucket = horizon > BUCKETS
                         ? (int)((gint64)visit->t * (BUCKETS - 1) / (horizon - 1))
                         : visit->t + horizon * random_below(random, BUCKETS / horizon);
  if (random_below(random, ++exploration->seen[bucket]) == 0)
    exploration->chosen[bucket] = *visit;
}

/* Tests the visit's state, and moves it and its twin to the next period if it can. */
static bool advance(Exploration *exploration, Visit *visit) {
  Inspector *inspector = exploration->inspector;
  const Model *model = inspector->model;
  const int t = visit->t;
  if (!exploration_region(inspector, t, visit->state))
    return false;
  exploration->bounded = exploration->bounded &&
                         doubles_finite(inspector->oracle.region.lower, model->actions) &&
                         doubles_finite(inspector->oracle.region.upper, model->actions);
  if (!corner_action(inspector, t, visit->state, visit->action) ||
      !draw_noise(inspector, t, true, visit->noise) || !take_step(exploration, visit) ||
      !draw_noise(inspector, t, false, visit->noise))
    return false;
  visit->goes_on = false;
  for (int attempt = 0; attempt < ATTEMPTS_TO_GO_ON && !visit->goes_on; attempt++) {
    const bool chosen = attempt > 0 ? corner_action(inspector, t, visit->state, visit->action)
                        : exploration->heuristic >= 0
                            ? heuristic_action(exploration, t, visit->state, visit->action)
                            : random_action(exploration, t, visit->state, visit->action);
    if (!chosen || !take_step(exploration, visit))
      return false;
    /* The closed forms are also asked about the action that stops. */
    if (!visit->goes_on && attempt == 0) {
      step_twin(exploration, visit, visit->next);
      offer(exploration, visit);
    }
  }
  double twin[DENSE_STATES];
  const bool twin_goes_on = step_twin(exploration, visit, twin);
  offer(exploration, visit);
  doubles_copy(visit->state, visit->next, model->states);
  doubles_copy(visit->twin, twin_goes_on ? twin : visit->next, model->states);
  visit->t++;
  return visit->goes_on && visit->t < model->horizon;
}

static bool has_run_away(const Exploration *exploration, const double *state) {
  const Model *model = exploration->inspector->model;
  for (int i = 0; i < model->states && !exploration->bounded; i++)
    if (fabs(state[i]) > RUNAWAY * (model->state[i].scale + fabs(model->initial[i])))
      return true;
  return false;
}

/* One step from a state that no path led to. */
static void step_from(Exploration *exploration, int t, const double *state) {
  Visit visit = {.t = t};
  doubles_copy(visit.state, state, exploration->inspector->model->states);
  doubles_copy(visit.twin, state, exploration->inspector->model->states);
  if (!inspect_finished(exploration->inspector, t, state, CARE_FULL))
    advance(exploration, &visit);
}

/* The host fits every category in every period, whether or not a path gets there. */
static void try_other_categories(Exploration *exploration, const Visit *visit) {
  const Model *model = exploration->inspector->model;
  double state[DENSE_STATES];
  for (int i = 0; i < model->states; i++) {
    const Coordinate *coordinate = &model->state[i];
    state[i] =
        coordinate->category
            ? coordinate->lowest + random_below(&exploration->inspector->random,
                                                (int)(coordinate->highest - coordinate->lowest) + 1)
            : visit->state[i];
  }
  step_from(exploration, visit->t, state);
}

static void try_sampled_state(Exploration *exploration, int t) {
  Inspector *inspector = exploration->inspector;
  double uniforms[DENSE_STATES];
  double state[DENSE_STATES];
  random_fill(&inspector->random, uniforms, inspector->model->states);
  if (call_for_state(inspector, &(Call){.slot = SLOT_SAMPLE_STATE, .t = t, .uniforms = uniforms},
                     state))
    step_from(exploration, t, state);
}

static void trajectory_path(Exploration *exploration, int path) {
  Inspector *inspector = exploration->inspector;
  const Model *model = inspector->model;
  exploration->random_policy = random_policy_new(model, random_bits(&inspector->random));
  exploration->heuristic = model->heuristics > 0 && path % 2 ? path / 2 % model->heuristics : -1;
  exploration->bounded = true;
  Visit visit = {0};
  doubles_copy(visit.state, model->initial, model->states);
  doubles_copy(visit.twin, model->initial, model->states);
  if (inspect_finished(inspector, 0, model->initial, CARE_FULL))
    return;
  do {
    if (model->cells > 1 && path % 3 == 2)
      try_other_categories(exploration, &visit);
  } while (advance(exploration, &visit) && !has_run_away(exploration, visit.state) &&
           !has_run_away(exploration, visit.twin) && !inspector_due(inspector));
  for (int t = 0; model->slots->sample_state && path % 3 == 0 && t < model->horizon &&
                  !inspector_due(inspector);
       t++)
    try_sampled_state(exploration, t);
}

void exploration_model(Inspector *inspector, int steps) {
  const Model *model = inspector->model;
  g_autofree Visit *chosen = g_new(Visit, BUCKETS);
  Exploration exploration = {.inspector = inspector, .chosen = chosen};
  const int paths = CLAMP(steps / model->horizon, LEAST_PATHS + 2 * model->heuristics, MOST_PATHS);
  inspector_begin_stage(inspector);
  for (int path = 0; path < paths && !inspector_due(inspector); path++)
    trajectory_path(&exploration, path);
  inspector->cost_size = exploration.cost_total / MAX(exploration.steps, 1);
  g_array_set_size(inspector->visits, 0);
  const int last = MIN(model->horizon, BUCKETS) - 1;
  if (exploration.seen[last] > 0)
    g_array_append_val(inspector->visits, chosen[last]);
  /* A stride prime to BUCKETS spreads any first few visits over the horizon. */
  for (int k = 0; k < BUCKETS; k++) {
    const int bucket = k * 73 % BUCKETS;
    if (bucket != last && exploration.seen[bucket] > 0)
      g_array_append_val(inspector->visits, chosen[bucket]);
  }
}
