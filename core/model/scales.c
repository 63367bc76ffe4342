#include "model/scales.h"

#include "base/defaults.h"
#include "model/region.h"

enum {
  PLAN_PATHS = 2,
  NARROWINGS = 25, /* each to a quarter */
  ROUNDS = 2,
  TRIED_PERIODS = 8,
  EVERY_PERIOD = -1
};

/* Trials cost several hundred paths an action, so beyond this many periods times actions there are
 * none. */
static const double MOST_TRIED = 5000;
/* A guess at a scale stands unless it is this many times too large. */
static const double TOO_LARGE = 64;
/* A range is loose only if it is this wide, and this many times the size that matters. */
static const double LEAST_LOOSE_RANGE = 9000;
static const double LOOSE_RATIO = 500;

/* An action with no bound is tried from this size down, and again from 1. */
static const double OPEN_SIZE = 0x1p48;

/* Each action is as near zero as it may be, and is then moved, in one period or in all. */
typedef struct Plan {
  int first_path;
  int paths;
  int period;
  double moves[DENSE_ACTIONS];
} Plan;

typedef struct PlanCost {
  double total; /* infinite if the model fails under the plan */
  double magnitude;
  double moved[DENSE_ACTIONS]; /* the farthest that each action really went */
} PlanCost;

static void add_cost(PlanCost *sum, double cost) {
  sum->total += cost;
  sum->magnitude += fabs(cost);
}

static void follow_plan(Oracle *oracle, const Plan *plan, int path, PlanCost *sum) {
  const Model *model = oracle->model;
  Random random = {random_key(PURPOSE_PROBE, path)};
  double states[2][DENSE_STATES] = {{0}};
  doubles_copy(states[0], model->initial, model->states);
  int t = 0;
  for (; t < model->horizon && oracle_goes_on(oracle, t, states[t % 2]); t++) {
    const double *state = states[t % 2];
    double idle[DENSE_ACTIONS] = {0};
    double action[DENSE_ACTIONS] = {0};
    double noise[LIMIT_NOISES] = {0};
    region_admit(oracle, t, state, idle);
    const bool moves = plan->period == t || plan->period == EVERY_PERIOD;
    for (int j = 0; j < model->actions; j++)
      action[j] = idle[j] + (moves ? plan->moves[j] : 0);
    if (moves)
      region_admit(oracle, t, state, action);
    for (int j = 0; j < model->actions; j++)
      sum->moved[j] = MAX(sum->moved[j], fabs(action[j] - idle[j]));
    call_draw_random(oracle, t, &random, noise);
    call_step(oracle, t, state, action, noise, states[(t + 1) % 2]);
    add_cost(sum, call_cost(oracle, t, state, action, noise));
  }
  if (oracle_goes_on(oracle, t, states[t % 2]))
    add_cost(sum, call_terminal(oracle, states[t % 2]));
}

static PlanCost try_plan(Oracle *oracle, const Plan *plan) {
  PlanCost sum = {0};
  for (int k = 0; k < plan->paths; k++)
    follow_plan(oracle, plan, plan->first_path + k, &sum);
  if (!oracle_check(oracle, NULL))
    sum.total = INFINITY;
  return sum;
}

static bool is_better(const PlanCost *tried, const PlanCost *best) {
  return tried->total < best->total - 1e-6 * MIN(best->magnitude, tried->magnitude);
}

/* Tries every size for one action, or for all at once if it is negative. Of equally good sizes it
 * keeps the smallest. */
static void improve_plan(Oracle *oracle, int action, double most, Plan *plan, PlanCost *best) {
  for (int k = 2 * NARROWINGS + 1; k >= 0; k--) {
    Plan other = *plan;
    for (int j = 0; j < oracle->model->actions; j++)
      if (j == action || action < 0)
        other.moves[j] = k / 2 == NARROWINGS ? 0 : ldexp(k % 2 ? most : -most, -2 * (k / 2));
    const PlanCost tried = try_plan(oracle, &other);
    if (is_better(&tried, best)) {
      *plan = other;
      *best = tried;
    }
  }
}

/* For an action that the best plan does not use: the longest move that does not multiply the cost,
 * and still changes it. */
static double longest_sensible_move(Oracle *oracle, int action, double most, const Plan *plan,
                                    const PlanCost *best) {
  double longest = 0;
  for (int sign = 1; sign >= -1; sign -= 2) {
    Plan other = *plan;
    double previous = best->total;
    /* A huge price on a huge range leaves only a tiny move sensible. */
    for (int k = 2 * NARROWINGS - 1; k >= 0; k--) {
      other.moves[action] = sign * ldexp(most, -2 * k);
      const PlanCost tried = try_plan(oracle, &other);
      if (!(tried.total <= best->total + 4 * best->magnitude))
        break;
      if (tried.total != previous)
        longest = MAX(longest, tried.moved[action]);
      previous = tried.total;
    }
  }
  return longest;
}

/* About the longest move in the plan's period, up to `most`, that is better than none; or 0. */
static double longest_gainful_move(Oracle *oracle, Plan plan, int action, double most) {
  const PlanCost idle = try_plan(oracle, &plan);
  for (int k = 0; k < 2 * NARROWINGS; k++) {
    plan.moves[action] = ldexp(k % 2 ? -most : most, -2 * (k / 2));
    const PlanCost tried = try_plan(oracle, &plan);
    if (is_better(&tried, &idle) || !isfinite(idle.total))
      return isfinite(idle.total) ? tried.moved[action] : most;
  }
  return 0;
}

/* The same over a few periods, until it reaches `enough`. */
static double longest_in_any_period(Oracle *oracle, int action, double most, double enough) {
  const int horizon = oracle->model->horizon;
  const int count = MIN(horizon, TRIED_PERIODS);
  double longest = 0;
  for (int k = 0; k < MAX(count, PLAN_PATHS) && longest < enough; k++) {
    /* The first two, then evenly to the last. */
    const int place = k % count;
    const int period = place < 2 ? place : 1 + (place - 1) * (horizon - 2) / (count - 2);
    const Plan plan = {k % PLAN_PATHS, 1, period, {0}};
    const double move = longest_gainful_move(oracle, plan, action, most);
    longest = MAX(longest, move);
  }
  return longest;
}

bool scales_find_loose(Model *model, const double *ranges) {
  const double widest = MIN(largest_magnitude(ranges, model->actions), OPEN_SIZE);
  if (widest < LEAST_LOOSE_RANGE || (double)model->horizon * model->actions > MOST_TRIED)
    return false;
  Oracle oracle;
  oracle_init(&oracle, model);
  oracle_limit(&oracle, model->clock, ROUGH_SHARE / 2);
  Plan plan = {0, PLAN_PATHS, EVERY_PERIOD, {0}};
  PlanCost best = try_plan(&oracle, &plan);
  /* All together first, since neither buying nor burning may pay without the other. */
  improve_plan(&oracle, -1, widest, &plan, &best);
  for (int k = 0; k < ROUNDS * model->actions; k++)
    improve_plan(&oracle, k % model->actions, MIN(ranges[k % model->actions], widest), &plan,
                 &best);
  double sizes[DENSE_ACTIONS] = {0};
  for (int j = 0; j < model->actions && isfinite(best.total); j++) {
    if (ranges[j] < LEAST_LOOSE_RANGE)
      continue;
    Plan without = plan;
    without.moves[j] = 0;
    const PlanCost idle = try_plan(&oracle, &without);
    sizes[j] = is_better(&best, &idle) ? 4 * best.moved[j]
                                       : longest_sensible_move(&oracle, j, ranges[j], &plan, &best);
    /* A price for "never" in one period makes any move in all of them look foolish. */
    const double single = longest_in_any_period(&oracle, j, MIN(ranges[j], widest), INFINITY);
    sizes[j] =
        single > LOOSE_RATIO * sizes[j] && LOOSE_RATIO * single < ranges[j] ? single : sizes[j];
  }
  oracle_clear(&oracle);
  bool any = false;
  for (int j = 0; j < model->actions; j++) {
    Coordinate *action = &model->action[j];
    action->loose = sizes[j] > 0 && LOOSE_RATIO * sizes[j] < ranges[j];
    action->scale = action->loose ? sizes[j] : action->scale;
    any = any || action->loose;
  }
  model->structure.evidence[FACT_LOOSE_BOUNDS] = any ? EVIDENCE_FOUND : EVIDENCE_NONE;
  return any;
}

void scales_size_open(const Model *model, const bool *open, double *scales) {
  if ((double)model->horizon * model->actions > MOST_TRIED / 4)
    return;
  Oracle oracle;
  oracle_init(&oracle, model);
  oracle_limit(&oracle, model->clock, ROUGH_SHARE / 2);
  Plan plan = {0, PLAN_PATHS, EVERY_PERIOD, {0}};
  PlanCost best = try_plan(&oracle, &plan);
  for (int j = -1; j < model->actions; j++) {
    improve_plan(&oracle, j, OPEN_SIZE, &plan, &best);
    improve_plan(&oracle, j, 1, &plan, &best);
  }
  for (int j = 0; j < model->actions; j++) {
    Plan without = plan;
    without.moves[j] = 0;
    const PlanCost idle = try_plan(&oracle, &without);
    /* One that pays at any size is unbounded, which the solver will say. */
    const double size = best.moved[j];
    if (open[j] && is_better(&best, &idle) && isfinite(idle.total) && size > 0 &&
        size < OPEN_SIZE / 4 && (size > LOOSE_RATIO * scales[j] || size * LOOSE_RATIO < scales[j]))
      scales[j] = 2 * size;
  }
  oracle_clear(&oracle);
}

double scales_narrow(const Model *model, int action, double guess) {
  if ((double)model->horizon * model->continuous > MOST_TRIED)
    return guess;
  Oracle oracle;
  oracle_init(&oracle, model);
  oracle_limit(&oracle, model->clock, ROUGH_SHARE / 2);
  const double longest = longest_in_any_period(&oracle, action, guess, guess / TOO_LARGE);
  oracle_clear(&oracle);
  return longest > 0 && TOO_LARGE * longest < guess ? 4 * longest : guess;
}
