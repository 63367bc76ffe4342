#include "linear/rounds.h"

#include "linear/cutting.h"
#include "linear/links.h"
#include "value/cuts.h"

enum {
  /* Many small rounds learn faster than a few large ones, until there are many cuts. */
  LEAST_PATHS = 4,
  MOST_PATHS = 32,
  ROUNDS_PER_DOUBLING = 150,
  RELAXED_ROUNDS = 5, /* before whole numbers are looked at */
  QUIET_ROUNDS = 8,
  SWEEPS = 6
};

/* A forward pass leaves these for each period, and then the links and the state. */
enum { PASS_NODE, PASS_CELL, PASS_WORK, PASS_HEAD };
/* A backward step leaves these, and then its cuts. */
enum { MADE_MISSING, MADE_WORK, MADE_HEAD };

typedef struct Round {
  Pool *pool;
  Value *value;
  LinearValue *linear;
  int links; /* the most of any node */
  int width; /* of a step */
  uint64_t key;
  Cutting cutting;
  const double *steps; /* of the period that is being worked on, `stride` apart */
  size_t stride;
  int *chosen; /* those that differ */
} Round;

static Round round_new(Pool *pool, Value *value) {
  Round round = {.pool = pool, .value = value, .linear = value->own};
  const Graph *graph = round.linear->graph;
  for (int t = 0; t < pool->model->horizon; t++)
    for (int k = 0; k < graph_node_count(graph, t); k++)
      round.links = MAX(round.links, graph_node(graph, t, k)->links);
  round.width = PASS_HEAD + round.links + pool->model->states;
  pool_use(pool, value, ACCURACY_FITTING);
  return round;
}

/* Solves period t after an outcome of the step before, or at the start. */
static void take_step(Worker *worker, const Round *round, int t, const Outcome *outcome,
                      const double *before, double *step) {
  Evaluator *evaluator = &worker->evaluator;
  double *state = step + PASS_HEAD + round->links;
  Question question = {.state = state, .relaxed = !round->cutting.local};
  doubles_copy(state, evaluator->model->initial, evaluator->model->states);
  const Answer answer =
      outcome ? linear_answer_outcome(evaluator, t, outcome, before + PASS_HEAD, state, question)
              : linear_answer(evaluator, 0, question);
  const Solver *solver = linear_solver(evaluator, true);
  if (answer.solved && !evaluator->model->stated && solver->stage.future >= 0)
    links_verify(solver->reader, &solver->stage, solver->solution.values);
  step[PASS_NODE] =
      answer.solved
          ? graph_situation(round->linear->graph, t, outcome ? outcome->situation : 0)->node
          : -1;
  step[PASS_CELL] = answer.cell;
  step[PASS_WORK] = evaluator->call.work;
  evaluator->call.work = 0;
  doubles_copy(step + PASS_HEAD, solver->links.values, answer.solved ? solver->stage.links : 0);
}

/* Some paths favour the rare outcomes, whose futures need cuts too. */
static const Outcome *draw_outcome(const Node *node, bool broad, Random *random) {
  const int count = (int)node->outcomes->len;
  double total = 0;
  for (int k = 0; k < count; k++)
    total += broad ? sqrt(node_outcome(node, k)->chance) : node_outcome(node, k)->chance;
  int k = 0;
  for (double rest = total * random_uniform(random); k + 1 < count; k++)
    if ((rest -= broad ? sqrt(node_outcome(node, k)->chance) : node_outcome(node, k)->chance) < 0)
      break;
  return node_outcome(node, k);
}

static void go_forward(Worker *worker, const void *state, int path, double *steps) {
  const Round *round = state;
  Random random = random_stream(round->key, path);
  take_step(worker, round, 0, NULL, NULL, steps);
  for (int t = 1; t < worker->evaluator.model->horizon; t++, steps += round->width) {
    steps[round->width + PASS_NODE] = -1;
    if (steps[PASS_NODE] >= 0) {
      const Node *node = graph_node(round->linear->graph, t - 1, (int)steps[PASS_NODE]);
      take_step(worker, round, t, draw_outcome(node, path % LEAST_PATHS == 0, &random), steps,
                steps + round->width);
    }
  }
}

static void make_cuts(Worker *worker, const void *state, int index, double *made) {
  const Round *round = state;
  const double *step = round->steps + round->stride * round->chosen[index];
  const Trial trial = {(int)step[PASS_NODE], (int)step[PASS_CELL], step + PASS_HEAD};
  made[MADE_MISSING] = cutting_make(&worker->evaluator, &round->cutting, &trial, made + MADE_HEAD);
  made[MADE_WORK] = worker->evaluator.call.work;
}

static void keep_cuts(const Round *round, int node, const double *cuts) {
  const Graph *graph = round->linear->graph;
  const int t = round->cutting.t;
  CutSet *set = linear_cuts(round->linear, t, node);
  const bool *whole =
      graph_situation(graph, t, graph_node(graph, t, node)->situation)->stage.link_whole;
  for (int k = 0; k <= (round->cutting.local ? LOCAL_CUTS : 0);
       k++, cuts += cutting_width(set->links))
    if (doubles_finite(cuts, cut_width(set->links)))
      cut_set_add(set, cuts, k > 0 ? cuts + cut_width(set->links) : NULL, whole);
}

/* Cuts period t at `count` steps. Adds to `missing` how far the old cuts were off, on average. */
static bool go_back(Round *round, int t, int count, double *missing, GError **error) {
  g_autofree int *chosen = g_new(int, count + 1);
  int distinct = 0;
  for (int i = 0; i < count; i++) {
    const double *step = round->steps + round->stride * i;
    value_cover(round->value, t, step + PASS_HEAD + round->links, 1,
                round->value->stages[t].count > 0);
    linear_publish(round->value, t);
    round->linear->work += step[PASS_WORK];
    bool fresh = step[PASS_NODE] >= 0;
    for (int k = MAX(distinct - MOST_PATHS, 0); k < distinct && fresh; k++) {
      const double *other = round->steps + round->stride * chosen[k];
      fresh = !doubles_equal(step, other, PASS_WORK) ||
              !doubles_equal(step + PASS_HEAD, other + PASS_HEAD, round->links);
    }
    chosen[distinct] = i;
    distinct += fresh;
  }
  const int width =
      MADE_HEAD + (round->cutting.local ? 1 + LOCAL_CUTS : 1) * cutting_width(round->links);
  g_autofree double *rows = doubles_new(at(distinct, width));
  round->chosen = chosen;
  round->cutting.t = t;
  const bool made = pool_for(round->pool, &(Loop){.count = distinct, .rows = rows, .width = width},
                             make_cuts, round, error);
  round->chosen = NULL;
  for (int k = 0; k < distinct && made; k++) {
    const double *row = rows + at(k, width);
    keep_cuts(round, (int)round->steps[round->stride * chosen[k] + PASS_NODE], row + MADE_HEAD);
    *missing += (isfinite(row[MADE_MISSING]) ? MAX(row[MADE_MISSING], 0) : INFINITY) / distinct;
    round->linear->work += row[MADE_WORK];
  }
  return made;
}

static void visit_node(Worker *worker, const void *state, int index, double *step) {
  const Round *round = state;
  const Graph *graph = round->linear->graph;
  const int t = round->cutting.t;
  const Situation *situation = graph_situation(graph, t, graph_node(graph, t, index)->situation);
  take_step(worker, round, t,
            t > 0 ? node_outcome(graph_node(graph, t - 1, situation->source), situation->outcome)
                  : NULL,
            t > 0 ? round->steps + round->stride * situation->source : NULL, step);
}

/* One way to every node, and a cut there. */
static bool sweep(Round *round, GError **error) {
  const Graph *graph = round->linear->graph;
  g_autoptr(GPtrArray) layers = g_ptr_array_new_with_free_func(g_free);
  round->stride = round->width;
  for (int t = 0; t < round->pool->model->horizon; t++) {
    const int count = graph_node_count(graph, t);
    double *steps = doubles_new(at(count, round->width));
    g_ptr_array_add(layers, steps);
    round->cutting.t = t;
    if (!pool_for(round->pool, &(Loop){.count = count, .rows = steps, .width = round->width},
                  visit_node, round, error))
      return false;
    round->steps = steps;
  }
  for (int t = round->pool->model->horizon - 1; t >= 0; t--) {
    round->steps = g_ptr_array_index(layers, t);
    deadline_show(round->pool->deadline, "making the first cuts", 1 - (t + 1.0) / layers->len);
    if (!go_back(round, t, graph_node_count(graph, t), &(double){0}, error))
      return false;
  }
  return true;
}

static bool take_bound(const Round *round, bool bounded, GError **error) {
  Evaluator *evaluator = &round->pool->workers[0]->evaluator;
  const Question question = {.state = evaluator->model->initial, .bounded = bounded};
  const double bound = linear_answer(evaluator, 0, question).bound;
  if (!pool_check(round->pool, error))
    return false;
  round->linear->bound = MAX(round->linear->bound, bound);
  return true;
}

bool rounds_begin(Pool *pool, Value *value, GError **error) {
  Round round = round_new(pool, value);
  /* Each sweep may cure one more period of having no minimum. */
  const int sweeps = SWEEPS + MIN(pool->model->horizon, 10 * SWEEPS);
  for (int k = 1; k <= sweeps && !isfinite(round.linear->bound); k++) {
    round.cutting.bounded = k == sweeps;
    if (!sweep(&round, error) || !take_bound(&round, k == sweeps, error))
      return false;
  }
  return true;
}

static bool add_round(Round *round, double *missing, GError **error) {
  const int horizon = round->pool->model->horizon;
  const int done = round->linear->rounds++;
  const int paths = (int)MIN(LEAST_PATHS * (1 + done / ROUNDS_PER_DOUBLING), MOST_PATHS);
  round->key = pool_key(round->pool, PURPOSE_STATES, done);
  round->stride = at(horizon, round->width);
  round->cutting.local = round->linear->graph->mixed && done >= RELAXED_ROUNDS;
  g_autofree double *steps = doubles_new(round->stride * paths);
  if (!pool_for(round->pool, &(Loop){.count = paths, .rows = steps, .width = round->stride},
                go_forward, round, error))
    return false;
  for (int t = horizon - 1; t >= 0; t--) {
    round->steps = steps + at(t, round->width);
    if (!go_back(round, t, paths, missing, error))
      return false;
  }
  return take_bound(round, false, error);
}

bool rounds_add(Pool *pool, Value *value, double work, double goal, GError **error) {
  Round round = round_new(pool, value);
  LinearValue *linear = round.linear;
  const double before = linear->work;
  for (int quiet = 0;
       quiet < QUIET_ROUNDS && (linear->work - before < work ||
                                (linear->graph->mixed && linear->rounds <= RELAXED_ROUNDS));) {
    const double allowed = MAX(goal, 1e-7) * fabs(linear->bound);
    double missing = 0;
    round.cutting.tolerance = 0.2 * allowed / pool->model->horizon;
    if (!add_round(&round, &missing, error))
      return false;
    quiet = missing <= 0.3 * allowed && round.cutting.local == linear->graph->mixed ? quiet + 1 : 0;
    deadline_show(pool->deadline, "adding cuts", MIN((linear->work - before) / work, 1));
  }
  return true;
}
