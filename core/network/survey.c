#include "network/survey.h"

#include "model/random_policy.h"
#include "model/region.h"
#include "network/symmetry.h"

enum { PATHS = 48, PERIODS = 24, MOST_LEVELS = 12, TRIED_VIEWS = MOST_VIEWS + 1 };
/* A positive coordinate that spans this factor may be better seen as a logarithm. */
static const double WIDE_SPAN = 8;
/* The share of pairs in which a further view may tell more, and still be left out. */
static const double SELDOM = 0.02;

typedef struct Survey {
  Oracle *oracle;
  Design *design;
  int pairs;
  int tells[TRIED_VIEWS][DENSE_STATES]; /* pairs in which only this view showed a difference */
  bool varies[DENSE_STATES];            /* before the decision */
  double lowest[DENSE_STATES];
  double highest[DENSE_STATES];
  bool lopsided; /* an exchange of coordinates has changed something */
  bool by_action;
  bool by_noise;
  bool by_both;
} Survey;

typedef struct Step {
  double state[DENSE_STATES];
  double action[DENSE_ACTIONS];
} Step;

static bool differ(double first, double second) {
  return fabs(first - second) > 1e-9 * (fabs(first) + fabs(second));
}

/* A view tells more if it moves a coordinate in a direction that no earlier view does. */
static void compare(Survey *survey, int t, const Step *first, const Step *second,
                    const double *noise) {
  const Model *model = survey->oracle->model;
  bool rose[DENSE_STATES] = {false};
  bool fell[DENSE_STATES] = {false};
  survey->pairs++;
  for (int view = 0; view < TRIED_VIEWS; view++) {
    const double *fixed = view < MOST_VIEWS ? design_noise(model, survey->design, t, view) : noise;
    double next[2][DENSE_STATES];
    call_dynamics(survey->oracle, t, first->state, first->action, fixed, next[0]);
    call_dynamics(survey->oracle, t, second->state, second->action, fixed, next[1]);
    if (model_finished(model, t + 1, next[0]) || model_finished(model, t + 1, next[1]))
      continue;
    for (int i = 0; i < model->states; i++) {
      bool *seen = next[1][i] > next[0][i] ? &rose[i] : &fell[i];
      survey->tells[view][i] += differ(next[0][i], next[1][i]) && !*seen;
      *seen = *seen || differ(next[0][i], next[1][i]);
    }
  }
}

static void try_costs(Survey *survey, int t, const Step *step, RandomPolicy *policy,
                      const double *noise) {
  Oracle *oracle = survey->oracle;
  double other[DENSE_ACTIONS];
  random_policy_leap(policy, oracle, t, step->state, other);
  const double *typical = oracle->model->noise[t]->typical;
  for (int view = 0; view < MOST_VIEWS; view++) {
    const double *fixed = view < 2 ? design_noise(oracle->model, survey->design, t, view) : noise;
    const double costs[] = {call_cost(oracle, t, step->state, step->action, typical),
                            call_cost(oracle, t, step->state, other, typical),
                            call_cost(oracle, t, step->state, step->action, fixed),
                            call_cost(oracle, t, step->state, other, fixed)};
    survey->by_action = survey->by_action || costs[0] != costs[1] || costs[2] != costs[3];
    survey->by_noise = survey->by_noise || costs[0] != costs[2] || costs[1] != costs[3];
    survey->by_both = survey->by_both || differ(costs[0] + costs[3], costs[1] + costs[2]);
  }
}

static void walk(Survey *survey) {
  Oracle *oracle = survey->oracle;
  const Model *model = oracle->model;
  g_autofree Step *steps = g_new0(Step, PATHS);
  g_autofree RandomPolicy *policies = g_new(RandomPolicy, PATHS);
  for (int path = 0; path < PATHS; path++) {
    policies[path] = random_policy_new(model, random_key(PURPOSE_PROBE, path));
    doubles_copy(steps[path].state, model->initial, model->states);
  }
  for (int t = 0; t < model->horizon && !oracle_stopped(oracle); t++) {
    Step last;
    for (int path = 0, going = 0; path < PATHS; path++) {
      Step *step = &steps[path];
      if (isnan(step->state[0]))
        continue;
      double noise[LIMIT_NOISES];
      double next[DENSE_STATES];
      random_policy_action(&policies[path], oracle, t, step->state, step->action);
      random_policy_step(&policies[path], oracle, t, step->state, step->action, noise, next);
      if (t % (model->horizon / PERIODS + 1) == 0 || t + 1 == model->horizon) {
        try_costs(survey, t, step, &policies[path], noise);
        /* An exchanged state may be one that the model cannot reach, and fails at. */
        if (!survey->lopsided && !oracle->fault) {
          const bool holds = symmetry_holds(oracle, t, step->state, step->action, noise, t + path);
          survey->lopsided = !oracle_check(oracle, NULL) || !holds;
        }
        if (going > 0)
          compare(survey, t, &last, step, noise);
      }
      for (int i = 0; i < model->states; i++) {
        survey->varies[i] = survey->varies[i] || step->state[i] != model->initial[i];
        survey->lowest[i] = MIN(survey->lowest[i], step->state[i]);
        survey->highest[i] = MAX(survey->highest[i], step->state[i]);
      }
      going++;
      last = *step;
      doubles_copy(step->state, next, model->states);
      step->state[0] = model_finished(model, t + 1, next) ? NAN : next[0];
    }
  }
}

static bool is_category(const Coordinate *coordinate) {
  const double levels = coordinate->highest - coordinate->lowest + 1;
  return coordinate->integer && (coordinate->category || coordinate->exogenous) && levels > 2 &&
         levels <= MOST_LEVELS;
}

typedef struct Choices {
  bool sorts;
  bool logarithms;
} Choices;

/* Returns what it has made use of. */
static Choices add_view(const Survey *survey, Choices choices, int view, Design *design) {
  const Model *model = survey->oracle->model;
  bool left[DENSE_STATES];
  Choices used = {false, false};
  for (int i = 0; i < model->states; i++)
    left[i] = design->views == 0 ? survey->varies[i]
                                 : survey->tells[view][i] > (view > 0) * SELDOM * survey->pairs;
  for (int i = 0; i < model->states; i++) {
    const Coordinate *coordinate = &model->state[i];
    const bool wide = choices.logarithms && !coordinate->integer && survey->lowest[i] > 0 &&
                      survey->highest[i] > WIDE_SPAN * survey->lowest[i];
    const bool leads = left[i];
    const int first = design->count;
    for (int j = i; j < model->states && leads && design->count < MOST_INPUTS; j++) {
      if (j > i && !(left[j] && choices.sorts && symmetry_look_alike(model, i, j)))
        continue;
      left[j] = false;
      design->inputs[design->count++] = (Input){view, j, wide ? ENCODING_LOGARITHM : ENCODING_PLAIN,
                                                1e-3 * survey->lowest[i], j > i};
      used = (Choices){used.sorts || j > i, used.logarithms || wide};
    }
    for (int level = 1;
         design->count > first && !design->inputs[design->count - 1].sorted &&
         is_category(coordinate) && coordinate->lowest + level < coordinate->highest &&
         design->count < MOST_INPUTS;
         level++)
      design->inputs[design->count++] =
          (Input){view, i, ENCODING_LEVEL, coordinate->lowest + level, false};
  }
  return used;
}

/* -1 if even the last view that was tried tells more. */
static int count_views(const Survey *survey) {
  int views = 1;
  for (int view = 1; view < TRIED_VIEWS; view++)
    for (int i = 0; i < survey->oracle->model->states; i++)
      views = survey->tells[view][i] > SELDOM * survey->pairs ? view + 1 : views;
  return views > MOST_VIEWS ? -1 : views;
}

GPtrArray *survey_designs(Oracle *oracle, bool after) {
  const Model *model = oracle->model;
  g_autofree Survey *survey = g_new0(Survey, 1);
  survey->oracle = oracle;
  survey->design = design_new(model, 0);
  doubles_copy(survey->lowest, model->initial, model->states);
  doubles_copy(survey->highest, model->initial, model->states);
  walk(survey);
  survey->design->views = after ? count_views(survey) : 0;
  survey->design->cost = survey->by_both      ? COST_ENTANGLED
                         : !survey->by_action ? COST_OF_STATE
                         : survey->by_noise   ? COST_SEPARATE
                                              : COST_CERTAIN;
  GPtrArray *designs = g_ptr_array_new_with_free_func((GDestroyNotify)design_unref);
  for (int k = 0; k < 4 && survey->design->views >= 0; k++) {
    const Choices choices = {k % 2, k / 2};
    Design *design = design_copy(model, survey->design);
    Choices used = {false, false};
    for (int view = 0; view < MAX(design->views, 1); view++) {
      const Choices more = add_view(survey, choices, view, design);
      used = (Choices){used.sorts || more.sorts, used.logarithms || more.logarithms};
    }
    if ((survey->lopsided ? used.sorts == choices.sorts : choices.sorts) &&
        used.logarithms == choices.logarithms)
      g_ptr_array_add(designs, design);
    else
      design_unref(design);
  }
  design_unref(survey->design);
  return designs;
}
