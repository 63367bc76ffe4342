#include "linear/value.h"

enum { MOST_KEPT = 20000 }; /* arrays of stages that were read for one question */

LinearValue *linear_new(Graph *graph) {
  const int horizon = graph->model->horizon;
  LinearValue *linear = g_atomic_rc_box_new0(LinearValue);
  *linear =
      (LinearValue){.graph = graph, .cuts = g_new0(GArray *, horizon + 1), .bound = -INFINITY};
  for (int t = 0; t < horizon; t++) {
    linear->cuts[t] = g_array_new(FALSE, FALSE, sizeof(CutSet));
    g_array_set_clear_func(linear->cuts[t], (GDestroyNotify)cut_set_clear);
    for (int k = 0; k < graph_node_count(graph, t); k++) {
      const CutSet set = cut_set_new(graph_node(graph, t, k)->links);
      g_array_append_val(linear->cuts[t], set);
    }
  }
  return linear;
}

LinearValue *linear_copy(const LinearValue *linear) {
  LinearValue *copy = linear_new(g_atomic_rc_box_acquire(linear->graph));
  copy->bound = linear->bound;
  copy->work = linear->work;
  copy->rounds = linear->rounds;
  for (int t = 0; linear->cuts[t] && copy->cuts[t]; t++) {
    for (int k = 0; k < (int)linear->cuts[t]->len; k++) {
      cut_set_clear(linear_cuts(copy, t, k));
      *linear_cuts(copy, t, k) = cut_set_copy(linear_cuts(linear, t, k));
    }
  }
  return copy;
}

static void linear_clear(LinearValue *linear) {
  for (int t = 0; linear->cuts[t]; t++)
    g_array_unref(linear->cuts[t]);
  g_free(linear->cuts);
  graph_unref(linear->graph);
}

void linear_unref(LinearValue *linear) {
  g_atomic_rc_box_release_full(linear, (GDestroyNotify)linear_clear);
}

typedef struct Desk {
  bool *moving;
  Reader reader;
  Solver solver;
} Desk;

static void *desk_new(Evaluator *evaluator) {
  Desk *desk = g_new0(Desk, 1);
  desk->moving = g_new0(bool, evaluator->model->states);
  reader_init(&desk->reader, &evaluator->call, store_new(), desk->moving);
  solver_init(&desk->solver, &desk->reader);
  return desk;
}

static void desk_free(void *state) {
  Desk *desk = state;
  solver_clear(&desk->solver);
  g_hash_table_unref(desk->reader.store);
  reader_clear(&desk->reader);
  g_free(desk->moving);
  g_free(desk);
}

Solver *linear_solver(Evaluator *evaluator, bool continued) {
  static const SpaceType type = {desk_new, desk_free};
  Desk *desk = evaluator_space(evaluator, &type);
  if (continued)
    return &desk->solver;
  const bool *moving = ((const LinearValue *)evaluator->value->own)->graph->moving;
  Store *store = desk->reader.store;
  if (memcmp(desk->moving, moving, evaluator->model->states) != 0) {
    memcpy(desk->moving, moving, evaluator->model->states);
    reader_clear(&desk->reader);
    reader_init(&desk->reader, &evaluator->call, store, desk->moving);
  }
  reader_forget(&desk->reader);
  desk->solver.program->columns = 0;
  if (g_hash_table_size(store) > MOST_KEPT / (1 + desk->reader.width / 100U))
    g_hash_table_remove_all(store);
  return &desk->solver;
}

Answer linear_answer(Evaluator *evaluator, int t, Question question) {
  const LinearValue *linear = evaluator->value->own;
  Solver *solver = linear_solver(evaluator, question.warm);
  Situation situation;
  if (!graph_find(linear->graph, solver->reader, t, question.state, &situation))
    return (Answer){.bound = -INFINITY};
  question.stage = &situation.stage;
  question.cuts = linear_cuts(linear, t, situation.node);
  return solver_answer(solver, &question);
}

Answer linear_answer_outcome(Evaluator *evaluator, int t, const Outcome *outcome,
                             const double *links, double *state, Question question) {
  const LinearValue *linear = evaluator->value->own;
  const Situation *situation = graph_situation(linear->graph, t, outcome->situation);
  outcome_follow(evaluator->model, outcome, links, state);
  question.stage = &situation->stage;
  question.cuts = linear_cuts(linear, t, situation->node);
  question.state = state;
  question.noise = outcome->noise;
  return solver_answer(linear_solver(evaluator, question.warm), &question);
}

void linear_publish(Value *value, int t) {
  if (value->stages[t].count == 0)
    value_set_stage(value, t, NULL, 1, doubles_new(value->model->cells));
}
