#include "linear/cutting.h"

#include "linear/envelope.h"
#include "value/cuts.h"

/* A box is made smaller while its cut leaves more than this share of what was missing. */
static const double LEFT_SHARE = 0.25;
static const double JUMP = 1e-2; /* as a share of a link */

typedef struct Cutter {
  Evaluator *evaluator;
  const Cutting *cutting;
  const Node *node;
  const double *links;
  double *state;
} Cutter;

/* Adds an outcome's share of a plane that has this value and these slopes at its next state. */
static void add_share(const Outcome *outcome, double value, const double *slopes, double *cut) {
  cut[0] += outcome->chance * value;
  for (int i = 0; i < outcome->map.rows; i++) {
    const SparseRow row = sparse_row(&outcome->map, i);
    for (int k = 0; k < row.count; k++)
      cut[1 + row.indices[k]] += outcome->chance * slopes[i] * row.entries[k];
  }
}

/* Turns the value at the trial point into a constant, and returns that value. */
static double finish(const Cutter *cutter, double *cut) {
  const int links = cutter->node->links;
  const double value = cut[0];
  cut[0] -= dot(cut + 1, cutter->links, links);
  doubles_copy(cut + 1 + links, cutter->links, links);
  return value;
}

static double cut_everywhere(const Cutter *cutter, double *cut) {
  cut[0] = 0;
  for (int k = 0; k < (int)cutter->node->outcomes->len && isfinite(cut[0]); k++) {
    const Outcome *outcome = node_outcome(cutter->node, k);
    const Answer answer = linear_answer_outcome(
        cutter->evaluator, cutter->cutting->t + 1, outcome, cutter->links, cutter->state,
        (Question){.warm = k > 0, .relaxed = true, .bounded = cutter->cutting->bounded});
    if (answer.solved)
      add_share(outcome, answer.bound, solver_slopes(linear_solver(cutter->evaluator, true)), cut);
    else
      cut[0] = -INFINITY;
  }
  return finish(cutter, cut);
}

/* Writes each outcome's value and then its slopes, with whole numbers; returns the mean value. */
static double measure_truth(const Cutter *cutter, double *truths) {
  const int n = cutter->evaluator->model->states;
  double mean = 0;
  for (int k = 0; k < (int)cutter->node->outcomes->len && isfinite(mean); k++) {
    const Outcome *outcome = node_outcome(cutter->node, k);
    const Answer answer =
        linear_answer_outcome(cutter->evaluator, cutter->cutting->t + 1, outcome, cutter->links,
                              cutter->state, (Question){.warm = true, .sloped = true});
    truths[at(k, n + 1)] = answer.bound;
    if (answer.solved)
      doubles_copy(truths + at(k, n + 1) + 1, solver_slopes(linear_solver(cutter->evaluator, true)),
                   n);
    mean += outcome->chance * answer.bound;
  }
  return mean;
}

/* The next states that links within a box can lead to. */
static void map_box(const Cutter *cutter, const Outcome *outcome, const double *box,
                    double *states) {
  const Model *model = cutter->evaluator->model;
  const int n = model->states;
  for (int i = 0; i < n; i++) {
    const SparseRow row = sparse_row(&outcome->map, i);
    states[i] = states[n + i] = outcome->shift[i];
    for (int k = 0; k < 2 * row.count; k++) {
      const double entry = row.entries[k / 2];
      const bool upper = k % 2;
      states[(upper ? n : 0) + i] +=
          entry * box[((entry > 0) == upper ? cutter->node->links : 0) + row.indices[k / 2]];
    }
    states[i] = MAX(states[i], model->state[i].lowest);
    states[n + i] = MIN(states[n + i], model->state[i].highest);
    if (model->state[i].integer) {
      states[i] = ceil(states[i] - 1e-6);
      states[n + i] = floor(states[n + i] + 1e-6);
    }
  }
}

/* `pulls` receives, for each link, where the states that hold the cut down lie: the summed blame
 * for those below the trial point, its mean distance, and the same for those above. */
static double cut_within(const Cutter *cutter, const double *truths, double *cut, double *pulls) {
  const Model *model = cutter->evaluator->model;
  const int n = model->states;
  const int links = cutter->node->links;
  g_autofree double *work = doubles_new(at(4, n));
  cut[0] = 0;
  doubles_zero(pulls, at(4, links));
  for (int k = 0; k < (int)cutter->node->outcomes->len && isfinite(cut[0]); k++) {
    const Outcome *outcome = node_outcome(cutter->node, k);
    const double *truth = truths + at(k, n + 1);
    Envelope envelope = {
        cutter->cutting->t + 1,         outcome,         cutter->links,  work, truth[0],
        cutter->cutting->tolerance / 2, work + at(2, n), work + at(3, n)};
    map_box(cutter, outcome, cut + cut_width(links), work);
    doubles_copy(envelope.slopes, truth + 1, n);
    const double value = envelope_support(cutter->evaluator, &envelope);
    add_share(outcome, value, envelope.slopes, cut);
    for (int i = 0; i < n && isfinite(value); i++) {
      const SparseRow row = sparse_row(&outcome->map, i);
      for (int e = 0; e < row.count && envelope.away[i] != 0; e++) {
        const double distance = envelope.away[i] / row.entries[e];
        const double blame = outcome->chance * MAX(truth[0] - value, 0) * fabs(envelope.away[i]) /
                             model->state[i].scale;
        double *pull = pulls + at(4, row.indices[e]) + (distance > 0 ? 2 : 0);
        pull[0] += blame;
        pull[1] += pull[0] > 0 ? blame / pull[0] * (distance - pull[1]) : 0;
      }
    }
  }
  return finish(cutter, cut);
}

/* Moves the face of the box that is most to blame toward the trial point. False if none can move.
 */
static bool shrink(const Cutter *cutter, const bool *whole, const double *pulls, double *box) {
  const int links = cutter->node->links;
  int worst = 0;
  for (int side = 1; side < 2 * links; side++)
    worst = pulls[at(2, side)] > pulls[at(2, worst)] ? side : worst;
  if (links == 0 || !(pulls[at(2, worst)] > 0))
    return false;
  const int i = worst / 2;
  double *face = &box[(worst % 2 ? links : 0) + i];
  const double here = whole[i] ? round(cutter->links[i]) : cutter->links[i];
  const double distance = worst % 2 ? MIN(pulls[at(2, worst) + 1], *face - here)
                                    : MAX(pulls[at(2, worst) + 1], *face - here);
  /* A state so near shows a jump in the cost. The policy stays on its dear side for as long as a
   * sliver of that side lacks a cut, until the sliver is within the solver's tolerances. */
  const bool jumps = fabs(distance) < JUMP * fabs(here) && distance != *face - here;
  const double moved = here + (whole[i] ? trunc(distance / 2) : distance * (jumps ? 0.99 : 0.5));
  const bool moves = fabs(distance) > 1e-12 * fabs(here) && moved != *face;
  *face = moves ? moved : *face;
  return moves;
}

/* A cut over an open box may have no finite constant. */
static void close_box(const Cutter *cutter, const bool *whole, double *box) {
  const Model *model = cutter->evaluator->model;
  const int links = cutter->node->links;
  const Sparse *map = &node_outcome(cutter->node, 0)->map;
  for (int i = 0; i < model->states; i++) {
    const SparseRow row = sparse_row(map, i);
    for (const int *l = row.indices; l < row.indices + row.count; l++) {
      const double here = whole[*l] ? round(cutter->links[*l]) : cutter->links[*l];
      const double reach = ceil(MAX(fabs(here), model->state[i].scale));
      box[*l] = isfinite(box[*l]) ? box[*l] : here - reach;
      box[links + *l] = isfinite(box[links + *l]) ? box[links + *l] : here + reach;
    }
  }
}

double cutting_make(Evaluator *evaluator, const Cutting *cutting, const Trial *trial,
                    double *cuts) {
  const LinearValue *linear = evaluator->value->own;
  const Node *node = graph_node(linear->graph, cutting->t, trial->node);
  const CutSet *set = linear_cuts(linear, cutting->t, trial->node);
  const int links = node->links;
  const int width = cutting_width(links);
  g_autofree double *state = doubles_new(evaluator->model->states);
  const Cutter cutter = {evaluator, cutting, node, trial->links, state};
  for (int k = 1; k <= LOCAL_CUTS && cutting->local; k++)
    cuts[at(k, width)] = -INFINITY;
  const int leaf = cut_set_leaf(set, trial->cell, trial->links);
  const double old = cut_set_value(set, leaf, trial->links);
  const double relaxed = cut_everywhere(&cutter, cuts);
  if (!cutting->local || !isfinite(relaxed))
    return relaxed - old;
  g_autofree double *truths =
      doubles_new(at((int)node->outcomes->len, evaluator->model->states + 1));
  const double truth = measure_truth(&cutter, truths);
  const double missing = truth - MAX(old, relaxed);
  const bool *whole = graph_situation(linear->graph, cutting->t, node->situation)->stage.link_whole;
  g_autofree double *box = doubles_new(at(2, links));
  g_autofree double *pulls = doubles_new(at(4, links));
  cut_set_box(set, leaf, box);
  for (int k = 1; k <= LOCAL_CUTS && missing > cutting->tolerance; k++) {
    double *cut = cuts + at(k, width);
    doubles_copy(cut + cut_width(links), box, at(2, links));
    const double value = cut_within(&cutter, truths, cut, pulls);
    if (!isfinite(value))
      close_box(&cutter, whole, box);
    else if (truth - value <= MAX(LEFT_SHARE * missing, cutting->tolerance) ||
             !shrink(&cutter, whole, pulls, box))
      break;
  }
  return truth - old;
}
