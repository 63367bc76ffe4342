#include "exact/groups.h"

#include "model/random_policy.h"

enum { VISITS = 256, LONGEST_WALK = 16 };

void groups_free(Groups *groups) {
  for (int g = 0; groups && g < groups->count; g++)
    rule_clear(&groups->rules[g]);
  if (groups)
    g_free(groups->rules);
  g_free(groups);
}

/* `of_law` numbers the groups from 0. */
static Groups *groups_new(const Noise *noise, const int *of_law, int count, double most) {
  Groups *groups = g_new0(Groups, 1);
  *groups = (Groups){count, g_new0(Rule, count), {0}, noise->typical};
  for (int g = 0; g < count; g++) {
    double outcomes = 1;
    for (int l = 0; l < noise->law_count; l++)
      outcomes *= of_law[l] == g ? noise->laws[l]->count : 1;
    if (outcomes > most) {
      groups_free(groups);
      return NULL;
    }
    const Rule rule = groups->rules[g] = rule_new((int)outcomes, noise->width);
    for (int k = 0; k < rule.count; k++) {
      double *point = rule.points + at(k, noise->width);
      doubles_copy(point, noise->typical, noise->width);
      rule.weights[k] = 1;
      for (int l = noise->law_count - 1, end = noise->width, rest = k; l >= 0; l--) {
        const Law *law = noise->laws[l];
        end -= law->width;
        for (int i = 0; i < law->width && of_law[l] == g; i++) {
          point[end + i] = law->values[at(rest % law->count, law->width) + i];
          groups->of_noise[end + i] = g;
        }
        rule.weights[k] *= of_law[l] == g ? law->probabilities[rest % law->count] : 1;
        rest /= of_law[l] == g ? law->count : 1;
      }
    }
  }
  return groups;
}

Groups *groups_whole(const Model *model, int t, double most) {
  return groups_new(model->noise[t], (const int[LIMIT_NOISES]){0}, 1, most);
}

double groups_predict(const Groups *groups, const Model *model, int t, const double *state,
                      const double *action, const double *noise, double *next) {
  const DdpPlugin *slots = model->slots;
  const double *usual = groups->count > 1 ? groups->typical : noise;
  double centre[DENSE_STATES];
  slots->dynamics(model->self, t, state, action, usual, centre);
  doubles_copy(next, centre, model->states);
  const double base = slots->cost(model->self, t, state, action, usual);
  double cost = base;
  for (int g = 0; groups->count > 1 && g < groups->count; g++) {
    double own[LIMIT_NOISES];
    double moved[DENSE_STATES];
    for (int i = 0; i < model->noises; i++)
      own[i] = groups->of_noise[i] == g ? noise[i] : usual[i];
    slots->dynamics(model->self, t, state, action, own, moved);
    for (int i = 0; i < model->states; i++)
      next[i] += moved[i] - centre[i];
    cost += isfinite(base) ? slots->cost(model->self, t, state, action, own) - base : 0;
  }
  return cost;
}

typedef struct Visit {
  double state[DENSE_STATES];
  double action[DENSE_ACTIONS];
  double noises[2][LIMIT_NOISES];
} Visit;

/* The noise with the laws `first` and `second` from the visit's other draw, where they are not -1.
 * Writes the next state, and returns the cost. */
static double swap_laws(Oracle *oracle, int t, const Visit *visit, int first, int second,
                        double *next) {
  const Noise *noise = oracle->model->noise[t];
  double values[LIMIT_NOISES];
  for (int l = 0, begin = 0; l < noise->law_count; begin += noise->laws[l++]->width)
    doubles_copy(values + begin, visit->noises[l == first || l == second] + begin,
                 noise->laws[l]->width);
  call_dynamics(oracle, t, visit->state, visit->action, values, next);
  return call_cost(oracle, t, visit->state, visit->action, values);
}

/* Two laws act apart if swapping both does what swapping each does, added up. */
static bool interact(Oracle *oracle, int t, const Visit *visit, int first, int second) {
  double nexts[4][DENSE_STATES];
  double costs[4];
  for (int k = 0; k < 4; k++)
    costs[k] = swap_laws(oracle, t, visit, k % 2 ? first : -1, k / 2 ? second : -1, nexts[k]);
  for (int i = 0; i < oracle->model->states; i++)
    if (nexts[0][i] + nexts[3][i] != nexts[1][i] + nexts[2][i] ||
        (nexts[1][i] != nexts[0][i] && nexts[2][i] != nexts[0][i]))
      return true;
  return fabs(costs[0] + costs[3] - costs[1] - costs[2]) > 1e-12 * largest_magnitude(costs, 4);
}

static bool draw_visit(Oracle *oracle, int t, int index, Visit *visit) {
  const Model *model = oracle->model;
  RandomPolicy policy = random_policy_new(model, random_key(PURPOSE_PROBE, index));
  doubles_copy(visit->state, model->initial, model->states);
  /* Any state that the model reaches will do to try period t's noise at. */
  for (int now = 0; now < MIN(index % LONGEST_WALK, model->horizon - 1); now++) {
    double next[DENSE_STATES];
    random_policy_leap(&policy, oracle, now, visit->state, visit->action);
    random_policy_step(&policy, oracle, now, visit->state, visit->action, visit->noises[0], next);
    if (!oracle_goes_on(oracle, now + 1, next))
      break;
    doubles_copy(visit->state, next, model->states);
  }
  random_policy_leap(&policy, oracle, t, visit->state, visit->action);
  for (int k = 0; k < 2; k++)
    call_draw_random(oracle, t, &policy.random, visit->noises[k]);
  return !oracle->fault;
}

Groups *groups_find(Oracle *oracle, int t, double most) {
  const Noise *noise = oracle->model->noise[t];
  const int laws = noise->law_count;
  int labels[LIMIT_NOISES] = {0};
  for (int l = 0; l < laws; l++)
    labels[l] = l;
  g_autofree Visit *visit = g_new0(Visit, 1);
  for (int index = 0; index < VISITS && draw_visit(oracle, t, index, visit); index++) {
    for (int pair = 0; pair < laws * laws; pair++) {
      const int kept = labels[pair / laws];
      const int merged = labels[pair % laws];
      if (kept < merged && interact(oracle, t, visit, pair / laws, pair % laws))
        for (int l = 0; l < laws; l++)
          labels[l] = labels[l] == merged ? kept : labels[l];
    }
  }
  int of_law[LIMIT_NOISES] = {0};
  int count = 0;
  for (int l = 0; l < laws; l++)
    of_law[l] = labels[l] == l ? count++ : of_law[labels[l]];
  return oracle_check(oracle, NULL) && count > 1 ? groups_new(noise, of_law, count, most) : NULL;
}
