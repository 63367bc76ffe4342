#include "inner/riccati.h"

#include "numeric/box.h"

/* Up to this many states and BOX_MAX_SIZE actions, the pass is compiled for each size. */
enum { SMALL_STATES = 4, SMALL_WIDTH = SMALL_STATES + BOX_MAX_SIZE };

typedef struct Sizes {
  int states;
  int actions;
} Sizes;

/* A quadratic model of the cost to go: in the states alone, or in all of a period's variables. */
typedef struct Bowl {
  double *gradient;
  double *hessian;
} Bowl;

typedef struct Riccati {
  Newton *newton;
  const PathObjective *objective;
  const Trajectory *trajectory;
  double damping;
} Riccati;

/* local = this period's own terms + the next period's bowl seen through the dynamics. */
ALWAYS_INLINE void look_through(Sizes sizes, const NewtonStage *stage, const Bowl *next,
                                const Bowl *local) {
  const int states = sizes.states;
  const int size = states + sizes.actions;
  const double *dynamics = stage->response.dynamics;
  for (int v = 0; v < size; v++) {
    double bent[DENSE_STATES];
    for (int s = 0; s < states; s++)
      bent[s] = dot(next->hessian + at(s, states), dynamics + at(v, states), states);
    local->gradient[v] = stage->gradient[v] + dot(dynamics + at(v, states), next->gradient, states);
    for (int w = 0; w <= v; w++)
      local->hessian[at(v, size) + w] = local->hessian[at(w, size) + v] =
          stage->hessian[at(v, size) + w] + dot(dynamics + at(w, states), bent, states);
  }
}

/* What is added to the curvature of a stage's problem: as little as makes it convex. */
typedef struct Shift {
  double amount;
  double size; /* of the problem's numbers */
  bool bounded;
} Shift;

ALWAYS_INLINE Shift first_shift(Sizes sizes, const NewtonStage *stage, const Bowl *local,
                                double damping) {
  const int m = sizes.actions;
  const double slope = largest_magnitude(local->gradient + sizes.states, m);
  double bend = 0;
  bool bounded = true;
  for (int c = 0; c < m; c++) {
    const double row = largest_magnitude(
        local->hessian + at(sizes.states + c, sizes.states + m) + sizes.states, c + 1);
    bend = MAX(bend, row);
    bounded = bounded && stage->now.upper[c] - stage->now.lower[c] < INFINITY;
  }
  const double size = MAX(slope + bend, 1e-280);
  return (Shift){((bounded ? 1e-5 : 1e-12) + damping) * slope + 1e-15 * size, size, bounded};
}

ALWAYS_INLINE bool raise_shift(Shift *shift) {
  shift->amount = MAX(4 * shift->amount, 1e-6 * shift->size);
  return isfinite(shift->amount);
}

static bool solve_with_rows(Quadratic *problem, Shift shift) {
  const int m = problem->size;
  /* An action pressed against its bound stays there, so its curvature must not count. */
  for (int c = 0; c < m && problem->row_count == 0; c++)
    if (problem->gradient[c] > 0 ? problem->lower[c] == 0 : problem->upper[c] == 0)
      problem->hessian[at(c, m) + c] += 1e3 * shift.size;
  while (!quadratic_factor(problem, shift.amount))
    if (!raise_shift(&shift))
      return false;
  return quadratic_solve(problem);
}

/* Writes the step and, if the state is free, the feedback. */
static void solve_any(const Riccati *pass, Sizes sizes, int t, const Bowl *local) {
  Newton *newton = pass->newton;
  const NewtonStage *stage = &newton->stages[t];
  Quadratic *problem = newton->stage_problem;
  const int states = sizes.states;
  const int m = sizes.actions;
  newton_pose_region(newton, &pass->objective->evaluator->call, t,
                     trajectory_state(pass->trajectory, t));
  for (int c = 0; c < m; c++) {
    problem->gradient[c] = local->gradient[states + c];
    doubles_copy(problem->hessian + at(c, m), local->hessian + at(states + c, states + m) + states,
                 m);
  }
  if (!solve_with_rows(problem, first_shift(sizes, stage, local, pass->damping))) {
    doubles_zero(problem->step, m);
    problem->active_count = 0;
  }
  doubles_copy(stage->step, problem->step, m);
  for (int s = 0; t > pass->objective->first && s < states; s++) {
    const double *limits = stage->response.limits + at(s, 2 * m + problem->row_count);
    double changes[DENSE_ACTIONS];
    for (int k = 0; k < problem->active_count; k++) {
      const int constraint = problem->active[k];
      changes[k] =
          limits[constraint] / (constraint < 2 * m ? 1 : newton->row_sizes[constraint - 2 * m]);
    }
    quadratic_sensitivity(problem, local->hessian + at(s, states + m) + states, changes,
                          stage->feedback + at(s, m));
  }
}

/* The same for a few actions that have only bounds. */
ALWAYS_INLINE void solve_small(const Riccati *pass, Sizes sizes, int t, const Bowl *local) {
  const NewtonStage *stage = &pass->newton->stages[t];
  const int states = sizes.states;
  const int m = sizes.actions;
  Box box = {0};
  for (int c = 0; c < m; c++) {
    box.gradient[c] = local->gradient[states + c];
    box.lower[c] = stage->now.lower[c];
    box.upper[c] = stage->now.upper[c];
    for (int d = 0; d < m; d++)
      box.hessian[c][d] = local->hessian[at(states + c, states + m) + states + d];
  }
  Shift shift = first_shift(sizes, stage, local, pass->damping);
  bool solved = false;
  /* A shift that only just makes the problem convex would send the step, and the feedback, far.
   * Without bounds that is wanted, to show that there is no minimum. */
  for (int needed = 1, met = 0; met < needed;) {
    solved = box_solve(&box, m, shift.amount);
    met = solved ? met + 1 : 0;
    needed = solved || !shift.bounded ? needed : 2;
    if (met < needed && !raise_shift(&shift))
      break;
  }
  for (int c = 0; c < m; c++)
    stage->step[c] = solved ? box.step[c] : 0;
  for (int s = 0; t > pass->objective->first && s < states; s++) {
    const double *limits = stage->response.limits + at(s, 2 * m);
    double moves[BOX_MAX_SIZE] = {0};
    for (int c = 0; c < m; c++)
      moves[c] = box.sides[c] == SIDE_FREE    ? 0
                 : box.sides[c] == SIDE_LOWER ? -limits[c]
                                              : limits[m + c];
    box_respond(&box, m, local->hessian + at(s, states + m) + states, moves);
    for (int c = 0; c < m; c++)
      stage->feedback[at(s, m) + c] = solved ? moves[c] : 0;
  }
}

/* The bowl in the states alone, once the actions follow step + feedback. */
ALWAYS_INLINE void eliminate_actions(Sizes sizes, const NewtonStage *stage, const Bowl *local,
                                     const Bowl *result) {
  const int states = sizes.states;
  const int m = sizes.actions;
  const int size = states + m;
  double slopes[DENSE_ACTIONS];
  for (int c = 0; c < m; c++)
    slopes[c] = local->gradient[states + c] +
                dot(local->hessian + at(states + c, size) + states, stage->step, m);
  for (int s = 0; s < states; s++) {
    const double *follows = stage->feedback + at(s, m);
    const double *mixed = local->hessian + at(s, size) + states;
    double bent[DENSE_ACTIONS];
    for (int c = 0; c < m; c++)
      bent[c] = mixed[c] + dot(local->hessian + at(states + c, size) + states, follows, m);
    result->gradient[s] = local->gradient[s] + dot(mixed, stage->step, m) + dot(follows, slopes, m);
    for (int r = 0; r <= s; r++)
      result->hessian[at(s, states) + r] = result->hessian[at(r, states) + s] =
          local->hessian[at(s, size) + r] + dot(stage->feedback + at(r, m), bent, m) +
          dot(local->hessian + at(r, size) + states, follows, m);
  }
}

ALWAYS_INLINE double go_back(const Riccati *pass, Sizes sizes, bool small, const Bowl *local,
                             const Bowl *next) {
  const int first = pass->objective->first;
  const int size = sizes.states + sizes.actions;
  double promise = 0;
  for (int t = pass->trajectory->end - 1; t >= first; t--) {
    const NewtonStage *stage = &pass->newton->stages[t];
    if (t + 1 < pass->trajectory->end) {
      look_through(sizes, stage, next, local);
    } else {
      doubles_copy(local->gradient, stage->gradient, size);
      doubles_copy(local->hessian, stage->hessian, at(size, size));
    }
    if (small)
      solve_small(pass, sizes, t, local);
    else
      solve_any(pass, sizes, t, local);
    promise -= dot(stage->step, local->gradient + sizes.states, sizes.actions);
    if (t > first)
      eliminate_actions(sizes, stage, local, next);
  }
  return promise;
}

ALWAYS_INLINE double go_back_small(const Riccati *pass, int states, int actions) {
  double local_gradient[SMALL_WIDTH] = {0};
  double local_hessian[SMALL_WIDTH * SMALL_WIDTH] = {0};
  double next_gradient[SMALL_STATES] = {0};
  double next_hessian[SMALL_STATES * SMALL_STATES] = {0};
  return go_back(pass, (Sizes){states, actions}, true, &(Bowl){local_gradient, local_hessian},
                 &(Bowl){next_gradient, next_hessian});
}

/* A copy for every size serves only an optimised build. */
#if defined(__SANITIZE_ADDRESS__) || !defined(__OPTIMIZE__)
static double by_sizes(const Riccati *pass, Sizes sizes) {
  return go_back_small(pass, sizes.states, sizes.actions);
}
#else
/* Each is a function of its own: in one body they take the compiler minutes. */
#define PASS(states, actions)                                                                      \
  DDP_VECTORISED static double pass_##states##_##actions(const Riccati *pass) {                    \
    return go_back_small(pass, states, actions);                                                   \
  }
#define PASSES(states) PASS(states, 1) PASS(states, 2) PASS(states, 3) PASS(states, 4)
PASSES(1)
PASSES(2)
PASSES(3)
PASSES(4)

static double by_sizes(const Riccati *pass, Sizes sizes) {
  static double (*const passes[SMALL_STATES][BOX_MAX_SIZE])(const Riccati *) = {
      {pass_1_1, pass_1_2, pass_1_3, pass_1_4},
      {pass_2_1, pass_2_2, pass_2_3, pass_2_4},
      {pass_3_1, pass_3_2, pass_3_3, pass_3_4},
      {pass_4_1, pass_4_2, pass_4_3, pass_4_4}};
  return passes[sizes.states - 1][sizes.actions - 1](pass);
}
#endif

double riccati_pass(Newton *newton, const PathObjective *objective, const Trajectory *trajectory,
                    double damping) {
  const Riccati pass = {newton, objective, trajectory, damping};
  const Sizes sizes = {newton->variables.states, newton->variables.actions};
  const int size = sizes.states + sizes.actions;
  const bool small = sizes.states > 0 && sizes.states <= SMALL_STATES && sizes.actions > 0 &&
                     sizes.actions <= BOX_MAX_SIZE && newton->stage_problem->row_count == 0;
  objective->evaluator->call.work +=
      (trajectory->end - objective->first) * (small ? 0.5 : 2) * (50.0 + size * size * size);
  if (small)
    return by_sizes(&pass, sizes);
  const Bowl local = {newton->work, newton->work + size};
  const Bowl next = {local.hessian + at(size, size), local.hessian + at(size + 1, size)};
  return go_back(&pass, sizes, false, &local, &next);
}
