#include "simulate/recorded.h"

/* Noises that are tried, unless all outcomes of a finite law are; steps that move one of them
 * toward the record. */
enum { TRIALS = 32, MOST_STEPS = 30 };

/* Relative: how well a noise must reproduce the record, and how well two effects must agree. */
static const double MATCH = 1e-9;
static const double AGREEMENT = 1e-6;

typedef struct Step {
  const Model *model;
  const CallSite *site;
  const double *given;  /* the noise, with NaN where it is unknown */
  const double *target; /* the next exogenous states; NULL if they are not recorded */
  int unknowns;
  int unknown[LIMIT_NOISES];
} Step;

bool recorded_place(const Scenarios *scenarios, int path, int t, double *state, GError **error) {
  const Model *model = scenarios->model;
  const double *row = scenarios_row(scenarios, path, t);
  if (!row)
    return true;
  for (int e = 0; e < model->exogenous; e++)
    state[model->exogenous_index[e]] = row[e];
  g_autofree char *problem = model_state_problem(model, state);
  return !problem || fail_input(error, "in period %d, %s", t, problem);
}

static int trial_count(const Step *step) {
  const Noise *noise = step->model->noise[step->site->t];
  return noise->finite ? noise->exact.count : TRIALS;
}

/* The first is the middle of the law, and the next two lie far out, where rare events are. */
static void trial_noise(const Step *step, int k, double *values) {
  const Model *model = step->model;
  const Noise *noise = model->noise[step->site->t];
  if (noise->finite) {
    doubles_copy(values, noise->exact.points + at(k, model->noises), model->noises);
  } else {
    static const double fixed[] = {0.5, 1e-6, 1 - 1e-6};
    double uniforms[LIMIT_NOISES] = {0};
    for (int u = 0; u < noise->uniforms; u++)
      uniforms[u] = k < 3 ? fixed[k] : 0.001 + 0.998 * fmod(k * cbrt(u + 2.5) * (u + 1), 1);
    noise_draw(noise, model->self, step->site->t, uniforms, values);
  }
  for (int i = 0; i < model->noises; i++)
    values[i] = isnan(step->given[i]) ? values[i] : step->given[i];
}

static void advance(const Step *step, const double *noise, double *next) {
  const CallSite *site = step->site;
  step->model->slots->dynamics(step->model->self, site->t, site->state, site->action, noise, next);
}

/* Writes how far the next exogenous states are from the record; returns the length of that. */
static double miss(const Step *step, const double *noise, double *misses) {
  const Model *model = step->model;
  double next[LIMIT_STATES];
  advance(step, noise, next);
  for (int e = 0; e < model->exogenous; e++) {
    const int i = model->exogenous_index[e];
    misses[e] = (next[i] - step->target[e]) / (fabs(step->target[e]) + model->state[i].scale);
  }
  return sqrt(dot(misses, misses, model->exogenous));
}

/* The move of the unknowns that best cancels `misses`, by Gram-Schmidt on the slopes. An unknown
 * that adds nothing to the earlier ones stays where it is. */
static void find_move(const Step *step, double *noise, const double *misses, double *move) {
  const int rows = step->model->exogenous;
  const int n = step->unknowns;
  g_assert(rows > 0);
  g_autofree double *slopes = doubles_new(at(n, rows));
  g_autofree double *shares = doubles_new(at(n, n));
  for (int j = 0; j < n; j++) {
    double *slope = slopes + at(j, rows);
    const double kept = noise[step->unknown[j]];
    const double nudge = 1e-6 * (1 + fabs(kept));
    noise[step->unknown[j]] = kept + nudge;
    miss(step, noise, slope);
    noise[step->unknown[j]] = kept;
    for (int e = 0; e < rows; e++)
      slope[e] = (slope[e] - misses[e]) / nudge;
    const double whole = dot(slope, slope, rows);
    for (int i = 0; i < j; i++) {
      const double *earlier = slopes + at(i, rows);
      const double square = dot(earlier, earlier, rows);
      shares[at(i, n) + j] = square > 0 ? dot(earlier, slope, rows) / square : 0;
      for (int e = 0; e < rows; e++)
        slope[e] -= shares[at(i, n) + j] * earlier[e];
    }
    const double square = dot(slope, slope, rows);
    move[j] = square > 1e-12 * whole ? -dot(slope, misses, rows) / square : 0;
    if (!(square > 1e-12 * whole))
      doubles_zero(slope, rows);
  }
  for (int j = n - 1; j >= 0; j--)
    for (int i = 0; i < j; i++)
      move[i] -= shares[at(i, n) + j] * move[j];
}

/* Newton's method, with moves halved until they help. True if `noise` now leads to the record. */
static bool move_to_record(const Step *step, double *noise) {
  double misses[LIMIT_STATES];
  double distance = miss(step, noise, misses);
  for (int k = 0; k < MOST_STEPS && distance > 1e-14; k++) {
    double move[LIMIT_NOISES] = {0};
    double moved[LIMIT_NOISES];
    find_move(step, noise, misses, move);
    doubles_copy(moved, noise, step->model->noises);
    double reached = INFINITY;
    for (int halvings = 0; halvings < MOST_STEPS && !(reached < distance); halvings++) {
      for (int j = 0; j < step->unknowns; j++)
        moved[step->unknown[j]] = noise[step->unknown[j]] + ldexp(move[j], -halvings);
      reached = miss(step, moved, misses);
    }
    if (!(reached < distance))
      break;
    distance = reached;
    doubles_copy(noise, moved, step->model->noises);
  }
  return distance <= MATCH;
}

/* All that the record does not give: the other next states, then the cost and the terminal cost. */
static void find_effects(const Step *step, const double *noise, double *effects) {
  const Model *model = step->model;
  const CallSite *site = step->site;
  advance(step, noise, effects);
  for (int e = 0; step->target && e < model->exogenous; e++)
    effects[model->exogenous_index[e]] = step->target[e];
  const bool ends = !step->target && model->slots->terminal_cost &&
                    !model_finished(model, model->horizon, effects);
  effects[model->states] =
      model->slots->cost(model->self, site->t, site->state, site->action, noise);
  effects[model->states + 1] = ends ? model->slots->terminal_cost(model->self, effects) : 0;
  for (int e = 0; e < model->exogenous; e++)
    effects[model->exogenous_index[e]] = 0;
}

static bool effects_agree(const Model *model, const double *first, const double *second,
                          double tolerance) {
  for (int i = 0; i < model->states + 2; i++) {
    const double size = fabs(first[i]) + (i < model->states ? model->state[i].scale : 1e-3);
    if (first[i] != second[i] && !(fabs(first[i] - second[i]) <= tolerance * size))
      return false;
  }
  return true;
}

/* Which of the trial noises count: all; those that lead to the record; those that can be moved so.
 */
typedef enum Sieve { SIEVE_NONE, SIEVE_MATCHING, SIEVE_MOVED } Sieve;

/* Writes the first noise that passes, and returns how many do; -1 if their effects differ. */
static int sift(const Step *step, Sieve sieve, double *noise) {
  const Model *model = step->model;
  double first[LIMIT_STATES + 2];
  double effects[LIMIT_STATES + 2];
  const int trials = sieve == SIEVE_MOVED ? MIN(trial_count(step), TRIALS) : trial_count(step);
  int passed = 0;
  for (int k = 0; k < trials; k++) {
    double trial[LIMIT_NOISES];
    trial_noise(step, k, trial);
    if (sieve == SIEVE_MATCHING ? !(miss(step, trial, effects) <= MATCH)
                                : sieve == SIEVE_MOVED && !move_to_record(step, trial))
      continue;
    find_effects(step, trial, passed == 0 ? first : effects);
    if (passed++ == 0)
      doubles_copy(noise, trial, model->noises);
    else if (!effects_agree(model, first, effects, sieve == SIEVE_NONE ? 1e-13 : AGREEMENT))
      return -1;
  }
  return passed;
}

static bool refuse(const Step *step, bool ambiguous, GError **error) {
  const Model *model = step->model;
  g_autoptr(GString) names = g_string_new(NULL);
  for (int j = 0; j < step->unknowns; j++)
    g_string_append_printf(names, "%s%s", j > 0 ? ", " : "", model->noise_names[step->unknown[j]]);
  return fail_input(
      error, "period %d depends on noise that has no column (%s), and %s", step->site->t,
      names->str,
      !step->target ? "no row gives the states after it; add that row, or the noise's column"
      : ambiguous   ? "the recorded states do not settle it; add the noise's column"
                    : "no value of it leads to the next row's states; add the noise's column");
}

bool recorded_complete(const Scenarios *scenarios, int path, const CallSite *site, double *noise,
                       GError **error) {
  const Model *model = scenarios->model;
  double given[LIMIT_NOISES];
  doubles_copy(given, noise, model->noises);
  Step step = {.model = model,
               .site = site,
               .given = given,
               .target = scenarios_row(scenarios, path, site->t + 1)};
  for (int i = 0; i < model->noises; i++)
    if (isnan(given[i]))
      step.unknown[step.unknowns++] = i;
  if (step.unknowns == 0 || sift(&step, SIEVE_NONE, noise) > 0)
    return true;
  if (!step.target)
    return refuse(&step, true, error);
  const int outcomes = model->noise[site->t]->finite ? sift(&step, SIEVE_MATCHING, noise) : 0;
  if (outcomes != 0)
    return outcomes > 0 || refuse(&step, true, error);
  /* A single noise that fits does not show that no other would. */
  const int moved = sift(&step, SIEVE_MOVED, noise);
  return moved > 1 || refuse(&step, moved != 0, error);
}
