#include "exact/induction.h"

#include "model/region.h"

enum { PIECE = 256 }; /* states */

typedef struct Step {
  const Lattice *lattice;
  const LatticePeriod *period;
  double discount;
  const double *next;
  double *values;
  TablePeriod *kept;
} Step;

static Loop loop_over(const LatticePeriod *period) {
  return (Loop){.count = ((int)period->members->len + PIECE - 1) / PIECE, .everywhere = true};
}

static void end_piece(Worker *worker, const void *state, int piece, G_GNUC_UNUSED double *row) {
  const Step *step = state;
  for (int i = piece * PIECE; i < MIN((piece + 1) * PIECE, (int)step->period->members->len); i++) {
    double coordinates[DENSE_STATES];
    space_state(step->lattice->space, lattice_member(step->period, i), coordinates);
    step->values[lattice_member(step->period, i)] =
        call_terminal(&worker->evaluator.call, coordinates);
  }
}

bool induction_end(Pool *pool, const Lattice *lattice, double *values, GError **error) {
  const Step step = {
      .lattice = lattice, .period = &lattice->periods[pool->model->horizon], .values = values};
  Loop loop = loop_over(step.period);
  return !pool->model->slots->terminal_cost || pool_for(pool, &loop, end_piece, &step, error);
}

static void induce_piece(Worker *worker, const void *state, int piece, G_GNUC_UNUSED double *out) {
  const Step *step = state;
  double *q = buffer_reserve(&worker->rows, REGION_MAX_LISTED);
  for (int i = piece * PIECE; i < MIN((piece + 1) * PIECE, (int)step->period->members->len); i++) {
    const Row *row = lattice_row(step->period, i);
    q[0] = 0;
    row_q(row, step->discount, step->next, q);
    double least = q[0];
    for (int a = 1; a < row->actions; a++)
      least = q[a] < least ? q[a] : least;
    step->values[lattice_member(step->period, i)] = least;
    if (!step->kept)
      continue;
    uint16_t choice = 0;
    while (q[choice] > least)
      choice++;
    step->kept->values[i] = least;
    step->kept->choices[i] = choice;
  }
}

static bool holds(const LatticePeriod *period, int number) {
  for (int i = 0; i < (int)period->members->len; i++)
    if (lattice_member(period, i) == number)
      return true;
  return false;
}

bool induction_run(Pool *pool, const Lattice *lattice, TablePeriod *table, Optimum *optimum,
                   GError **error) {
  const Model *model = pool->model;
  const size_t size = space_size(lattice->space);
  const int initial = lattice_member(&lattice->periods[0], 0);
  g_autofree double *both = doubles_new(2 * size);
  if (!induction_end(pool, lattice, both + size * (model->horizon % 2), error))
    return false;
  const LatticePeriod *last = &lattice->periods[model->horizon - 1];
  const bool everywhere = table && lattice->stationary &&
                          lattice->states == (int)last->members->len && holds(last, initial);
  for (int t = model->horizon - 1; t >= 0; t--) {
    const Step step = {lattice,
                       everywhere ? last : &lattice->periods[t],
                       fabs(model->factors[t]),
                       both + size * ((t + 1) % 2),
                       both + size * (t % 2),
                       table ? &table[t] : NULL};
    const guint count = step.period->members->len;
    if (table)
      table[t] = (TablePeriod){g_array_ref(step.period->members), g_new(double, count + 1),
                               g_new(uint16_t, count + 1)};
    Loop loop = loop_over(step.period);
    deadline_show(pool->deadline, "backward induction", 1 - (t + 1.0) / model->horizon);
    if (!pool_for(pool, &loop, induce_piece, &step, error))
      return false;
  }
  const Row *first = lattice_row(&lattice->periods[0], 0);
  g_autofree double *q = doubles_new(first->actions);
  row_q(first, 1, both + size, q);
  *optimum = (Optimum){both[initial], position_of_least(q, first->actions)};
  return optimum->value < INFINITY ||
         fail_input(
             error,
             "model '%s': every policy may come to a state in which each action has an infinite %s",
             model->slots->name, model->sign > 0 ? "cost" : "loss");
}
