#include "inner/beam.h"

#include "numeric/state_table.h"
#include "numeric/statistics.h"

/* Candidates that are moved on for each place in the beam; some of them will merge. */
enum { CANDIDATES_PER_PLACE = 3 };
enum { MOVE_NODE, MOVE_GUESS, MOVE_ACTION };

typedef struct Beam {
  Greedy *greedy;
  /* Continuous actions are ranked by the policy's few points, and judged only if they are kept. */
  bool spreads;
  bool guesses; /* so are those of a form with a shortlist, by its guesses */
  StateTable nodes;
  StateTable next_nodes;
  Buffer totals;
  Buffer next_totals;
  Buffer moves; /* for each candidate: its node, the guess at its Q, and its action */
  Buffer
      trail; /* for each node of every period: the one before it, and that one's state and action */
  int layer; /* where the present nodes start in it */

  int last_period;
  double began;  /* the work before the search */
  Buffer scores; /* for each candidate */
  Buffer ranking;
} Beam;

static void *beam_new(Evaluator *evaluator) {
  Beam *beam = g_new0(Beam, 1);
  state_table_init(&beam->nodes, evaluator->model->states);
  state_table_init(&beam->next_nodes, evaluator->model->states);
  return beam;
}

static void beam_free(void *state) {
  Beam *beam = state;
  state_table_clear(&beam->nodes);
  state_table_clear(&beam->next_nodes);
  g_free(beam->totals.values);
  g_free(beam->next_totals.values);
  g_free(beam->moves.values);
  g_free(beam->trail.values);
  g_free(beam->scores.values);
  g_free(beam->ranking.values);
  g_free(beam);
}

/* The values that rank among the `keep` least: those below `level`, and `ties` equal to it. */
typedef struct Cut {
  double level;
  int ties;
} Cut;

static Cut find_cut(Beam *beam, const double *values, int count, int keep) {
  if (count <= keep)
    return (Cut){INFINITY, 0};
  double *ranking = buffer_reserve(&beam->ranking, count);
  doubles_copy(ranking, values, count);
  Cut cut = {select_rank(ranking, count, keep - 1), keep};
  for (int k = 0; k < count; k++)
    cut.ties -= ranking[k] < cut.level;
  return cut;
}

static bool passes(Cut *cut, double value) {
  return value < cut->level || (value == cut->level && cut->ties-- > 0);
}

/* Scores every action at the nodes that stay in the beam, and returns how many there are. */
static int expand(Beam *beam, const BeamRequest *request, int t, BeamResult *result) {
  Greedy *greedy = beam->greedy;
  const int m = greedy->evaluator->model->actions;
  Cut cut = find_cut(beam, beam->totals.values, beam->nodes.count, request->width);
  int count = 0;
  for (int node = 0; node < beam->nodes.count && !oracle_stopped(&greedy->evaluator->call);
       node++) {
    if (!passes(&cut, beam->totals.values[node]))
      continue;
    const double *state = state_table_get(&beam->nodes, node);
    const double base = beam->totals.values[node] -
                        (t > request->first ? evaluate_w(greedy->evaluator, t, state) : 0);
    const int listed = beam->guesses   ? greedy->evaluator->value->form->shortlist(greedy, t, state)
                       : beam->spreads ? greedy_spread(greedy, t, state)
                                       : greedy_list(greedy, t, EXPECT_TO_JUDGE, state);
    result->exact = result->exact && greedy->complete;
    if (request->exact_only && greedy->evaluator->call.work > beam->began + request->budget) {
      result->exact = false;
      return 0;
    }
    double *scores = buffer_reserve(&beam->scores, count + listed);
    double *move = buffer_reserve(&beam->moves, at(count + listed, m + MOVE_ACTION)) +
                   at(count, m + MOVE_ACTION);
    for (int k = 0; k < listed; k++) {
      scores[count++] = base + greedy->values.values[k];
      *move++ = node;
      *move++ = greedy->values.values[k];
      for (int j = 0; j < m; j++)
        *move++ = greedy->actions.values[at(k, m) + j];
    }
  }
  return count;
}

static const double *move_of(const Beam *beam, int candidate) {
  return beam->moves.values + at(candidate, beam->greedy->evaluator->model->actions + MOVE_ACTION);
}

static double judge(const Beam *beam, int t, int candidate) {
  const double *move = move_of(beam, candidate);
  const double *state = state_table_get(&beam->nodes, (int)move[MOVE_NODE]);
  const double score = beam->scores.values[candidate];
  return !(beam->spreads || beam->guesses) || !isfinite(score)
             ? score
             : score - move[MOVE_GUESS] +
                   evaluate_q(beam->greedy->evaluator, t, EXPECT_TO_JUDGE, state,
                              move + MOVE_ACTION);
}

/* The first place of the trail is kept for the end of the best path. */
static void mark(Beam *beam, int place, const double *move) {
  const Model *model = beam->greedy->evaluator->model;
  const int width = 1 + trajectory_width(model);
  double *entry = buffer_reserve(&beam->trail, at(place + 1, width)) + at(place, width);
  entry[0] = beam->layer + move[MOVE_NODE];
  doubles_copy(entry + 1, state_table_get(&beam->nodes, (int)move[MOVE_NODE]), model->states);
  doubles_copy(entry + 1 + model->states, move + MOVE_ACTION, model->actions);
}

static void retrace(const Beam *beam, const BeamRequest *request) {
  const int width = trajectory_width(request->best->model);
  request->best->end = beam->last_period + 1;
  const double *entry = beam->trail.values;
  for (int t = beam->last_period; t >= request->first; t--) {
    doubles_copy(trajectory_state(request->best, t), entry + 1, width);
    entry = beam->trail.values + at((int)entry[0], 1 + width);
  }
}

/* Moves the `keep` best candidates to their next states, which become the nodes. */
static void advance(Beam *beam, const BeamRequest *request, int t, int count, int keep,
                    BeamResult *result) {
  Evaluator *evaluator = beam->greedy->evaluator;
  const Model *model = evaluator->model;
  Cut cut = find_cut(beam, beam->scores.values, count, keep);
  double *totals = buffer_reserve(&beam->next_totals, MIN(count, keep));
  const int next_layer = beam->layer + beam->nodes.count;
  state_table_reset(&beam->next_nodes);
  for (int k = 0; k < count; k++) {
    if (!passes(&cut, beam->scores.values[k]))
      continue;
    const double score = judge(beam, t, k);
    const double *move = move_of(beam, k);
    double next[DENSE_STATES];
    if (t + 1 < request->end)
      call_dynamics(&evaluator->call, t, state_table_get(&beam->nodes, (int)move[MOVE_NODE]),
                    move + MOVE_ACTION, evaluator_noise(evaluator, t), next);
    const bool ends = t + 1 == request->end || model_finished(model, t + 1, next);
    const int known = beam->next_nodes.count;
    const int node = ends ? -1 : state_table_add(&beam->next_nodes, next);
    double *total = ends ? &result->value : &totals[node];
    if (node != known && !(score < *total))
      continue;
    *total = score;
    beam->last_period = ends ? t : beam->last_period;
    if (request->best)
      mark(beam, ends ? 0 : next_layer + node, move);
  }
  beam->layer = next_layer;
  evaluator->call.work += 5.0 * count + 20.0 * MIN(count, keep);
  const StateTable nodes = beam->nodes;
  const Buffer old_totals = beam->totals;
  beam->nodes = beam->next_nodes;
  beam->totals = beam->next_totals;
  beam->next_nodes = nodes;
  beam->next_totals = old_totals;
}

BeamResult beam_search(Greedy *greedy, const BeamRequest *request) {
  static const SpaceType type = {beam_new, beam_free};
  Beam *beam = evaluator_space(greedy->evaluator, &type);
  beam->greedy = greedy;
  beam->spreads = greedy->evaluator->value->form->scans && greedy->evaluator->model->continuous > 0;
  beam->guesses = greedy->evaluator->value->form->shortlist && !request->exact_only;
  beam->layer = 1;
  beam->began = greedy->evaluator->call.work;
  beam->last_period = request->first - 1;
  BeamResult result = {INFINITY, true};
  Oracle *oracle = &beam->greedy->evaluator->call;
  state_table_reset(&beam->nodes);
  state_table_add(&beam->nodes, request->state);
  buffer_reserve(&beam->totals, 1)[0] = 0;
  for (int t = request->first; t < request->end && beam->nodes.count > 0; t++) {
    result.exact = result.exact && beam->nodes.count <= request->width;
    if (oracle_stopped(oracle) || (request->exact_only && !result.exact))
      return (BeamResult){0, false};
    const int count = expand(beam, request, t, &result);
    const bool last = t + 1 == request->end;
    const int keep = last && !beam->guesses ? 1
                     : request->exact_only
                         ? count
                         : (beam->spreads ? 1 : CANDIDATES_PER_PLACE) * request->width;
    result.exact = result.exact && (count <= keep || (last && !beam->guesses));
    result.value = last && count == 0 ? MIN(result.value, 0) : result.value;
    advance(beam, request, t, count, keep, &result);
  }
  if (request->best && isfinite(result.value))
    retrace(beam, request);
  return result;
}
