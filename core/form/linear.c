/* Each period as a linear or mixed-integer program, with cuts for its future. */
#include "base/defaults.h"
#include "fit/plan.h"
#include "fit/start.h"
#include "linear/clusters.h"
#include "linear/rounds.h"
#include "linear/value_json.h"
#include "model/stated.h"
#include "model/statement.h"

static const char *obstacle(const Model *model) {
  return structure_supports(&model->structure, FACT(PIECEWISE_LINEAR) | FACT(NO_STOPPING))
             ? NULL
             : "a model that states its stages or declares DDP_PIECEWISE_LINEAR, with no stopping";
}

/* With continuous noise and no whole numbers, the other forms get a tighter certificate sooner. */
static bool suits(const Model *model, const Settings *settings) {
  Settings rest = *settings;
  rest.states = 0;
  return model->basis_levels == 0 && !plan_asks_for_regression(&rest) &&
         (model->finite_noise || model->continuous < model->actions);
}

static void blank(Value *value, int t) {
  if (!value->own) {
    Oracle oracle;
    oracle_init(&oracle, value->model);
    value->own = linear_new(graph_remake(&oracle, LISTING_NONE, NULL));
    oracle_clear(&oracle);
  }
  linear_publish(value, t);
}

/* Each step doubles the work so far, unless less should do: a gap falls about as the work to the
 * power of -3/4. */
static bool add_cuts(Pool *pool, Value *value, double gap, GError **error) {
  const LinearValue *linear = value->own;
  const double goal = plan_gap(value, pool->settings);
  const double growth = gap > 0 && goal > 0 ? pow(gap / goal, 4.0 / 3) - 1 : 1;
  const double work = CLAMP(linear->work * CLAMP(growth, LEAST_LINEAR_GROWTH, 1), FIRST_LINEAR_WORK,
                            LONGEST_LINEAR_STEP);
  const double room =
      plan_sets_goal(pool->settings) ? INFINITY : MAX(LINEAR_WORK - linear->work, work / 8);
  return rounds_add(pool, value, MIN(work, room), goal, error);
}

static bool start(Pool *pool, G_GNUC_UNUSED const Start *from, Value *value, GError **error) {
  deadline_show(pool->deadline, "reading the stages", 0);
  Graph *graph = graph_new(&pool->workers[0]->evaluator.call);
  if (!pool_check(pool, error)) {
    graph_unref(graph);
    return false;
  }
  value->own = linear_new(graph);
  return rounds_begin(pool, value, error) && add_cuts(pool, value, INFINITY, error);
}

static Value *improve(Pool *pool, const Refit *refit, GError **error) {
  g_autoptr(Value) next = value_copy(refit->base);
  linear_unref(next->own);
  next->own = linear_copy(refit->base->own);
  GError *cause = NULL;
  add_cuts(pool, next, refit->gap, &cause);
  /* Cuts only get better, so those that there was time for are kept. */
  return error_forgive(cause, HOST_ERROR_DUE, error) ? g_steal_pointer(&next) : NULL;
}

/* The longer a run has taken, the wider the gap that it settles for. */
static bool is_full(const Value *value, const Settings *settings, double gap) {
  const double share = ((const LinearValue *)value->own)->work / LINEAR_WORK;
  return !plan_sets_goal(settings) && (share >= 1 || gap < PATIENT_GAP / 100 * share * sqrt(share));
}

static OwnBound own_bound(const Value *value) {
  const LinearValue *linear = value->own;
  return (OwnBound){linear->bound - LINEAR_MARGIN * fabs(linear->bound),
                    linear->graph->exact && isfinite(linear->bound), linear->work};
}

/* A search that is cut short depends on where it starts, and W must not. */
static void evaluate(Evaluator *evaluator, int t, const double *states, int count, double *values) {
  const int n = evaluator->model->states;
  const bool mixed = ((const LinearValue *)evaluator->value->own)->graph->mixed;
  g_autofree int *order = clusters_chain(evaluator->model, states, count);
  for (int k = 0; k < count; k++) {
    const int i = order[k];
    if (k > 0 && doubles_equal(states + at(order[k - 1], n), states + at(i, n), n)) {
      values[i] = values[order[k - 1]];
      continue;
    }
    const Answer answer = linear_answer(
        evaluator, t, (Question){.state = states + at(i, n), .warm = k > 0 && !mixed});
    values[i] = answer.solved ? answer.value : evaluator->call.fault ? 0 : NAN;
  }
}

static double decide(Evaluator *evaluator, int t, const double *state, double *action) {
  const Model *model = evaluator->model;
  const bool complete = isfinite(((const LinearValue *)evaluator->value->own)->bound);
  const Answer answer =
      linear_answer(evaluator, t, (Question){.state = state, .acted = true, .bounded = complete});
  const double *solution = linear_solver(evaluator, true)->solution.values;
  for (int j = 0; j < model->actions; j++)
    action[j] = answer.solved ? solution[model->states + j] + 0.0 : 0;
  return answer.value;
}

static void show(Evaluator *evaluator, int t, const double *state, double *series) {
  const Model *model = evaluator->model;
  doubles_zero(series, model->stated->series->len);
  if (!linear_answer(evaluator, t, (Question){.state = state, .sloped = true}).solved)
    return;
  const Solver *solver = linear_solver(evaluator, true);
  g_autoptr(GArray) terms = g_array_new(FALSE, FALSE, sizeof(Shown));
  g_auto(LpDraft) draft = lp_draft_new();
  statement_draft(&evaluator->call, t, state, &draft, &(Labels){NULL, terms});
  for (guint k = 0; k < terms->len; k++) {
    const Shown *term = &g_array_index(terms, Shown, k);
    series[term->series] +=
        term->row >= 0
            ? solver->program->duals[solver->program->columns + term->row] / model->factors[t]
            : term->coefficient * (term->column < 0 ? 1 : solver->solution.values[term->column]);
  }
}

static int size(const Value *value, int t) {
  const LinearValue *linear = value->own;
  int count = 0;
  for (int k = 0; k < graph_node_count(linear->graph, t); k++)
    count += cut_set_count(linear_cuts(linear, t, k));
  return count;
}

static char *describe(const Value *value) {
  static const char *const notes[LISTINGS] = {
      "", "; they have slopes in the exogenous coordinates too",
      "; a few values of the exogenous coordinates stand for the others", ""};
  const Graph *graph = ((const LinearValue *)value->own)->graph;
  return g_strdup_printf("a set of up to %d cuts a period, since each period is a %s program%s",
                         value_size(value), graph->mixed ? "mixed-integer" : "linear",
                         notes[graph->listing]);
}

static void save(const Value *value, int t, json_t *object) {
  linear_to_json(value->own, t, object);
}

static bool load_whole(Value *value, const json_t *periods, GError **error) {
  value->own = linear_from_json(value->model, periods, error);
  for (int t = 0; t < value->model->horizon; t++)
    linear_publish(value, t);
  return value->own != NULL;
}

const Form FORM_LINEAR = {.name = "linear",
                          .programmed = true,
                          .gap = LINEAR_GAP,
                          .obstacle = obstacle,
                          .suits = suits,
                          .start = start,
                          .improve = improve,
                          .is_full = is_full,
                          .own_bound = own_bound,
                          .blank = blank,
                          .release = (GDestroyNotify)linear_unref,
                          .evaluate = evaluate,
                          .decide = decide,
                          .show = show,
                          .describe = describe,
                          .size = size,
                          .save = save,
                          .load_whole = load_whole};
