#include "check/enumeration.h"

#include "numeric/state_table.h"

enum { COMPARED_DRAWS = 8 };

static const double PROBABILITY_TOLERANCE = 1e-9;

/* Next states, each with the probability that is claimed and the one that the noise gives. */
typedef struct Tally {
  StateTable states;
  double *claimed;
  double *actual;
} Tally;

static bool tally_outcomes(Inspector *inspector, const Visit *visit, Tally *tally) {
  const Model *model = inspector->model;
  const Rule *rule = &model->noise[visit->t]->exact;
  Call call = {.slot = SLOT_DYNAMICS,
               .care = CARE_LIGHT,
               .t = visit->t,
               .state = visit->state,
               .action = visit->action};
  for (int k = 0; k < rule->count; k++) {
    call.noise = rule->points + at(k, model->noises);
    const Reply next = inspect_call(inspector, &call);
    if (!next.sound)
      return false;
    tally->actual[state_table_add(&tally->states, next.first)] += rule->weights[k];
  }
  return true;
}

static bool compare_tally(Inspector *inspector, const Call *call, const Tally *tally, int listed) {
  for (int k = 0; k < tally->states.count; k++) {
    if (k < listed && fabs(tally->claimed[k] - tally->actual[k]) <= PROBABILITY_TOLERANCE)
      continue;
    g_autofree char *next =
        model_format_state(inspector->model, state_table_get(&tally->states, k));
    return inspector_find(inspector, FINDING_TRANSITIONS, call,
                          "gave the next state (%s) the probability %.10g, but under `dynamics` "
                          "it has %.10g",
                          next, tally->claimed[k], tally->actual[k]);
  }
  return true;
}

bool test_transitions(Inspector *inspector, const Visit *visit) {
  const Model *model = inspector->model;
  if (!model->slots->transitions || !model->finite_noise)
    return true;
  const Call call = {
      .slot = SLOT_TRANSITIONS, .t = visit->t, .state = visit->state, .action = visit->action};
  const Reply reply = inspect_call(inspector, &call);
  const int outcomes = model->noise[visit->t]->exact.count;
  if (!reply.sound)
    return true;
  if (reply.value < 1 || reply.value > outcomes)
    return inspector_find(inspector, FINDING_TRANSITIONS, &call,
                          "returned %g states; the noise has %d outcomes", reply.value, outcomes);
  g_autofree double *claimed = doubles_new(at(2, outcomes));
  g_autofree double *actual = doubles_new(at(2, outcomes));
  Tally tally = {.claimed = claimed, .actual = actual};
  state_table_init(&tally.states, model->states);
  for (int k = 0; k < (int)reply.value; k++)
    claimed[state_table_add(&tally.states, reply.first + at(k, model->states))] += reply.second[k];
  const int listed = tally.states.count;
  const bool passes =
      !tally_outcomes(inspector, visit, &tally) || compare_tally(inspector, &call, &tally, listed);
  state_table_clear(&tally.states);
  return passes;
}

static int kind_of(Inspector *inspector, int t, Care care) {
  return (int)inspect_call(inspector, &(Call){.slot = SLOT_PERIOD_KIND, .care = care, .t = t})
      .value;
}

/* The period whose work the host would use for period t. */
static int first_of_kind(Inspector *inspector, int t) {
  const int kind = kind_of(inspector, t, CARE_FULL);
  int first = 0;
  while (first < t && (kind < 0 || kind_of(inspector, first, CARE_LIGHT) != kind))
    first++;
  return first;
}

static bool same_noise(Inspector *inspector, int t, int other) {
  const Model *model = inspector->model;
  const Noise *one = model->noise[t];
  const Noise *two = model->noise[other];
  if (one->finite && two->finite)
    return one->exact.count == two->exact.count &&
           doubles_equal(one->exact.weights, two->exact.weights, one->exact.count) &&
           doubles_equal(one->exact.points, two->exact.points, one->exact.count * model->noises);
  for (int k = 0; k < COMPARED_DRAWS; k++) {
    double uniforms[LIMIT_NOISES];
    double draws[2][LIMIT_NOISES];
    random_fill(&inspector->random, uniforms, model->uniforms);
    noise_draw(one, model->self, t, uniforms, draws[0]);
    noise_draw(two, model->self, other, uniforms, draws[1]);
    if (!doubles_equal(draws[0], draws[1], model->noises))
      return false;
  }
  return true;
}

static bool same_result(Inspector *inspector, Call call, int other) {
  const Extents extents = call_extents(inspector->model, &call);
  const Reply here = inspect_call(inspector, &call);
  g_autofree double *first = doubles_clone(here.first, extents.outputs[0]);
  g_autofree double *second = doubles_clone(here.second, extents.outputs[1]);
  call.t = other;
  const Reply there = inspect_call(inspector, &call);
  bool same = nearly_equal(here.value, there.value, 0);
  for (size_t i = 0; i < extents.outputs[0]; i++)
    same = same && nearly_equal(first[i], there.first[i], 0);
  for (size_t i = 0; i < extents.outputs[1]; i++)
    same = same && nearly_equal(second[i], there.second[i], 0);
  return same || !here.sound || !there.sound;
}

bool test_period_kind(Inspector *inspector, const Visit *visit) {
  static const Slot slots[] = {SLOT_FINISHED, SLOT_ACTION_BOUNDS, SLOT_CONSTRAINTS, SLOT_DYNAMICS,
                               SLOT_COST};
  const Model *model = inspector->model;
  const int first = model->slots->period_kind ? first_of_kind(inspector, visit->t) : visit->t;
  if (first == visit->t)
    return true;
  Call call = {.slot = SLOT_PERIOD_KIND,
               .t = visit->t,
               .state = visit->state,
               .action = visit->action,
               .noise = visit->noise};
  if (!same_noise(inspector, visit->t, first))
    return inspector_find(inspector, FINDING_PERIOD_KIND, &(Call){.slot = call.slot, .t = call.t},
                          "gave periods %d and %d one kind, but their noise differs", first,
                          call.t);
  for (size_t k = 0; k < G_N_ELEMENTS(slots); k++) {
    Call compared = call;
    compared.slot = slots[k];
    if (slot_is_set(model->slots, slots[k]) &&
        (slots[k] != SLOT_CONSTRAINTS || model->shape.constraint_count > 0) &&
        !same_result(inspector, compared, first))
      return inspector_find(inspector, FINDING_PERIOD_KIND, &call,
                            "gave periods %d and %d one kind, but `%s` differs between them", first,
                            call.t, slot_info(slots[k])->name);
  }
  return true;
}
