#include "inner/beam.h"

#include "numeric/state_table.h"
#include "numeric/statistics.h"

/* Candidates that are moved on for each place in the beam; some of them will merge. */
enum { CANDIDATES_PER_PLACE = 3 };

typedef struct Beam {
  Greedy *greedy;
  /* Continuous actions are ranked by the policy's few points, and judged only if they are kept. */
  bool spreads;
  StateTable nodes;
  StateTable next_nodes;
  Buffer totals;
  Buffer next_totals;
  Buffer moves;  /* for each candidate: its node, then its action */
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
    const int listed = beam->spreads ? greedy_spread(greedy, t, state)
                                     : greedy_list(greedy, t, EXPECT_TO_JUDGE, state);
    result->exact = result->exact && greedy->complete;
    double *scores = buffer_reserve(&beam->scores, count + listed);
    double *move = buffer_reserve(&beam->moves, at(count + listed, m + 1)) + at(count, m + 1);
    for (int k = 0; k < listed; k++) {
      scores[count++] = base + greedy->values.values[k];
      *move++ = node;
      for (int j = 0; j < m; j++)
        *move++ = greedy->actions.values[at(k, m) + j];
    }
  }
  return count;
}

static double judge(const Beam *beam, int t, int candidate) {
  Evaluator *evaluator = beam->greedy->evaluator;
  const double *move = beam->moves.values + at(candidate, evaluator->model->actions + 1);
  const double *state = state_table_get(&beam->nodes, (int)move[0]);
  const double score = beam->scores.values[candidate];
  return !beam->spreads || !isfinite(score)
             ? score
             : score + evaluate_q(evaluator, t, EXPECT_TO_JUDGE, state, move + 1) -
                   evaluate_q(evaluator, t, EXPECT_TO_CHOOSE, state, move + 1);
}

/* Moves the `keep` best candidates to their next states, which become the nodes. */
static void advance(Beam *beam, int t, int count, int keep, BeamResult *result) {
  Evaluator *evaluator = beam->greedy->evaluator;
  const Model *model = evaluator->model;
  Cut cut = find_cut(beam, beam->scores.values, count, keep);
  double *totals = buffer_reserve(&beam->next_totals, MIN(count, keep));
  state_table_reset(&beam->next_nodes);
  for (int k = 0; k < count; k++) {
    if (!passes(&cut, beam->scores.values[k]))
      continue;
    const double score = judge(beam, t, k);
    const double *move = beam->moves.values + at(k, model->actions + 1);
    double next[DENSE_STATES];
    call_dynamics(&evaluator->call, t, state_table_get(&beam->nodes, (int)move[0]), move + 1,
                  evaluator_noise(evaluator, t), next);
    if (model_finished(model, t + 1, next)) {
      result->value = MIN(result->value, score);
      continue;
    }
    const int known = beam->next_nodes.count;
    const int node = state_table_add(&beam->next_nodes, next);
    totals[node] = node == known ? score : MIN(totals[node], score);
  }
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
    if (t + 1 == request->end) {
      const double *scores = beam->scores.values;
      result.value =
          MIN(result.value, count > 0 ? judge(beam, t, position_of_least(scores, count)) : 0);
      break;
    }
    const int keep =
        request->exact_only ? count : (beam->spreads ? 1 : CANDIDATES_PER_PLACE) * request->width;
    result.exact = result.exact && count <= keep;
    advance(beam, t, count, keep, &result);
  }
  return result;
}
