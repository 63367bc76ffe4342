#include "linear/path.h"

#include "linear/links.h"
#include "numeric/branch.h"

enum { MOST_ROUNDS = 500, LEAST_NODES = 20, MOST_NODES = 5000 };
static const double TOLERANCE = 1e-6;

typedef struct Path {
  Evaluator *evaluator;
  const Trajectory *policy;
  Reader reader;
  int count; /* stages, with the terminal one */
  LinearStage *stages;
  Placed *placed;
  Program *program;
  bool belied;
} Path;

/* W's slopes at a state of period t. Between whole numbers they are differences. */
static void take_slopes(Evaluator *evaluator, int t, const double *state, bool warm,
                        double *slopes) {
  const Model *model = evaluator->model;
  const Answer answer =
      linear_answer(evaluator, t, (Question){.state = state, .warm = warm, .sloped = true});
  doubles_zero(slopes, model->states);
  if (!answer.solved)
    return;
  doubles_copy(slopes, solver_slopes(linear_solver(evaluator, true)), model->states);
  g_autofree double *moved = doubles_clone(state, model->states);
  const bool probing = evaluator->call.probing;
  evaluator->call.probing = true;
  for (int i = 0; i < model->states; i++) {
    const Coordinate *coordinate = &model->state[i];
    double rise = 0;
    int steps = 0;
    for (int side = -1; side <= 1 && coordinate->integer && !coordinate->exogenous; side += 2) {
      moved[i] = state[i] + side;
      if (moved[i] < coordinate->lowest || moved[i] > coordinate->highest)
        continue;
      const Answer other = linear_answer(evaluator, t, (Question){.state = moved, .warm = true});
      rise += other.solved ? side * (other.value - answer.value) : 0;
      steps += other.solved;
    }
    moved[i] = state[i];
    slopes[i] = steps > 0 ? rise / steps : slopes[i];
  }
  evaluator->call.probing = probing;
}

static void add_prices(Path *path, int t, const double *noise, double weight, bool warm,
                       double *prices) {
  Oracle *oracle = &path->evaluator->call;
  const int n = oracle->model->states;
  const double *state = trajectory_state(path->policy, t);
  g_autofree double *next = doubles_new(at(2, n));
  call_dynamics(oracle, t, state, trajectory_action(path->policy, t), noise, next);
  if (!model_holds(oracle->model, next))
    return;
  take_slopes(path->evaluator, t + 1, next, warm, next + n);
  const Sparse response = links_dynamics(&path->reader, t, state, noise, NULL);
  for (int i = 0; i < n; i++) {
    const SparseRow row = sparse_row(&response, i);
    for (int k = 0; k < row.count; k++)
      prices[row.indices[k]] += weight * next[n + i] * row.entries[k];
  }
}

/* The mean slope less the realised one. Duals may tie, so both must be the same function of the
 * noise: one warm series covers finite noise, and otherwise each starts cold. */
static void price_period(Path *path, int t, const Rule *rule, double *prices) {
  Evaluator *evaluator = path->evaluator;
  const Model *model = evaluator->model;
  const bool finite = model->noise[t]->finite;
  evaluator->call.probing = true;
  for (int k = 0; k < rule->count; k++)
    add_prices(path, t, rule->points + at(k, model->noises),
               rule->weights[k] - (finite && k == evaluator->outcomes[t]), finite && k > 0, prices);
  if (!finite)
    add_prices(path, t, evaluator_noise(evaluator, t), -1, false, prices);
  evaluator->call.probing = false;
}

/* Ties period t's state to the links before it. */
static void connect(const Path *path, int t, const Outcome *outcome, LpDraft *draft) {
  const int first = path->placed[t].first_column;
  for (int i = 0; i < path->evaluator->model->states; i++) {
    if (!path->reader.moving[i])
      continue;
    lp_draft_at(draft, first + i)->lower = -INFINITY;
    lp_draft_at(draft, first + i)->upper = INFINITY;
    const SparseRow map = sparse_row(&outcome->map, i);
    const int row = lp_draft_row(draft, outcome->shift[i], outcome->shift[i]);
    lp_draft_entry(draft, row, first + i, 1);
    for (int k = 0; k < map.count; k++)
      lp_draft_entry(draft, row,
                     path->placed[t - 1].first_column +
                         path->stages[t - 1].link_columns[map.indices[k]],
                     -map.entries[k]);
  }
}

/* Returns the objective at the policy's trajectory. */
static double draft_period(Path *path, int t, GArray *outcomes, LpDraft *draft) {
  Evaluator *evaluator = path->evaluator;
  const Model *model = evaluator->model;
  const double *point = trajectory_state(path->policy, t);
  const bool acts = t < model->horizon;
  const Rule *rule = acts ? evaluator_general_rule(evaluator, t) : NULL;
  const Rule realised = {1, evaluator->noise + at(acts ? t : 0, model->noises), &(double){1}, 0};
  LinearStage *stage = &path->stages[t];
  if (!acts)
    reader_forget(&path->reader);
  if (!stage_read(&path->reader, t, point, (Rules){rule, &realised}, stage, outcomes))
    return 0;
  stage->outcomes = NULL;
  const int first = (int)draft->columns->len;
  path->placed[t] = (Placed){stage,
                             first,
                             (int)draft->rows->len,
                             {.kind = ROW_COST, .group = t},
                             path->placed[t].witnesses};
  lp_draft_append(draft, &stage->lp);
  if (t > 0)
    connect(path, t, &g_array_index(outcomes, Outcome, t - 1), draft);
  g_autofree double *prices = doubles_new(path->reader.width);
  if (rule && stage->future >= 0) {
    *lp_draft_at(draft, first + stage->future) = (LpColumn){0};
    price_period(path, t, rule, prices);
  }
  for (int v = 0; v < path->reader.width; v++)
    lp_draft_at(draft, first + v)->cost += prices[v];
  return acts ? dot(prices, point, path->reader.width) +
                    call_expected_cost(&evaluator->call, t, point, point + model->states, rule)
              : call_terminal(&evaluator->call, point);
}

static Verdict relax(void *state, G_GNUC_UNUSED int region) {
  Path *path = state;
  for (int round = 0;
       round < MOST_ROUNDS && !path->belied && !oracle_stopped(&path->evaluator->call); round++) {
    const Verdict verdict = program_solve(path->program);
    if (verdict != VERDICT_OPTIMAL)
      return verdict;
    int added = 0;
    for (int t = 0; t < path->count; t++) {
      const int pieces = solver_separate(&path->reader, &path->placed[t], path->program, false);
      path->belied = path->belied || pieces == BARE_COST_BELIED;
      added += MAX(pieces, 0);
    }
    for (int t = 0; t < path->count && added == 0; t++)
      path->belied =
          path->belied || (path->stages[t].cost &&
                           !bare_cost_verify(&path->reader, &path->placed[t], path->program));
    if (added == 0 && !path->belied)
      return verdict;
  }
  return VERDICT_FAILED;
}

static double solve(Path *path, const LpDraft *draft, double own, double budget) {
  Oracle *oracle = &path->evaluator->call;
  const Lp lp = lp_keep(path->reader.store, draft);
  const double size = (double)lp.columns + lp.matrix.rows;
  if (3.0 * size * lp.matrix.rows > 10 * budget) {
    fail_refused(&oracle->fault, "a path's program is too large to solve in the time allowed");
    return 0;
  }
  program_load(path->program, &lp, false);
  path->program->clock = oracle->clock;
  path->program->cutoff = oracle->cutoff;
  g_autofree double *solution = doubles_new(lp.columns);
  const double node_work =
      program_is_small(&lp) ? 0.5 * lp.columns * lp.matrix.rows + 40 * size : 1e3 * size;
  const Branching branching = {path->program,
                               lp.whole,
                               path,
                               relax,
                               NULL,
                               (int)CLAMP(budget / node_work, LEAST_NODES, MOST_NODES),
                               lp.mixed ? own : INFINITY,
                               TOLERANCE};
  const Branched found = branch_and_bound(&branching, solution);
  oracle->work += path->program->work;
  double bound = found.bound;
  for (int t = 0; t < path->count; t++)
    bound -= path->stages[t].cost ? path->stages[t].cost->error : 0;
  if (!oracle_stopped(oracle) && (path->belied ? path->reader.plain : !isfinite(bound)))
    fail_refused(&oracle->fault, "%s",
                 path->belied
                     ? "the model declares DDP_PIECEWISE_LINEAR, but the cost is not convex"
                     : "a path's program has no minimum; give every variable bounds");
  return own - bound;
}

/* NaN if the cost is not the sum of parts that it seemed to be. */
static double try_path(Evaluator *evaluator, const Trajectory *policy, double budget, bool plain) {
  const Model *model = evaluator->model;
  const int count = model->horizon + (model->slots->terminal_cost != NULL);
  g_autofree LinearStage *stages = g_new0(LinearStage, count);
  g_autofree Placed *placed = g_new0(Placed, count);
  g_autofree bool *moving = g_new(bool, model->states);
  for (int i = 0; i < model->states; i++)
    moving[i] = !model->state[i].exogenous;
  g_autoptr(GHashTable) store = store_new();
  g_autoptr(Program) program = program_new();
  g_autoptr(GArray) witnesses = g_array_new(FALSE, FALSE, sizeof(double));
  g_autoptr(GArray) outcomes = g_array_new(FALSE, FALSE, sizeof(Outcome));
  g_auto(LpDraft) draft = lp_draft_new();
  Path path = {evaluator, policy, .count = count, stages, placed, program, false};
  reader_init(&path.reader, &evaluator->call, store, moving);
  path.reader.plain = plain;
  double own = 0;
  for (int t = 0; t < count && !oracle_stopped(&evaluator->call); t++) {
    placed[t].witnesses = witnesses;
    own += draft_period(&path, t, outcomes, &draft);
  }
  const double gap = oracle_stopped(&evaluator->call) ? 0 : solve(&path, &draft, own, budget);
  reader_clear(&path.reader);
  return path.belied && !plain ? NAN : gap;
}

double path_gap(Evaluator *evaluator, const Trajectory *policy, double budget) {
  const double gap = try_path(evaluator, policy, budget, false);
  return isnan(gap) ? try_path(evaluator, policy, budget, true) : gap;
}
