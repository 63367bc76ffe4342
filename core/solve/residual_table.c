#include "solve/residual_table.h"

void residual_table_free(ResidualTable *table) {
  if (!table)
    return;
  for (int t = 0; t < table->lattice->model->horizon; t++)
    g_free(table->residuals[t]);
  g_free(table->residuals);
  g_free(table);
}

double residual_table_memory(const Lattice *lattice) {
  double entries = lattice->pairs_over_periods;
  for (guint i = 0; i < lattice->kinds->len; i++) {
    const Kind *kind = g_ptr_array_index(lattice->kinds, i);
    const Rule *rule = &lattice->model->noise[kind->period]->exact;
    /* Only the outcomes that paths meet get a table. */
    double met = 0;
    for (int k = 0; k < rule->count; k++)
      met += MIN(1, 2e4 * rule->weights[k]);
    entries += met * kind->pairs->len;
  }
  return 4 * entries;
}

static float round_down(double value) {
  const float nearest = (float)value;
  return nearest > value ? nextafterf(nearest, -INFINITY) : nearest;
}

/* W_t at every state of period t, by state number. */
static void tabulate_values(Crew *crew, const Lattice *lattice, int t, double *values) {
  const LatticePeriod *period = &lattice->periods[t];
#pragma omp parallel for schedule(dynamic, 128) num_threads(crew->threads)
  for (int i = 0; i < (int)period->members->len; i++) {
    Worker *worker = crew_worker(crew, i);
    const int state =
        period->kind ? lattice_row(period, i)->state : g_array_index(period->members, int, i);
    if (worker)
      values[state] = evaluate_w(&worker->evaluator, t, state_table_get(&lattice->states, state));
  }
}

static void tabulate_residuals(Crew *crew, ResidualTable *table, int t, const double *values,
                               const double *next) {
  const LatticePeriod *period = &table->lattice->periods[t];
  const Kind *kind = period->kind;
  float *residuals = table->residuals[t] = g_new0(float, kind->pairs->len + 1);
#pragma omp parallel for schedule(dynamic, 256) num_threads(crew->threads)
  for (int i = 0; i < (int)period->members->len; i++) {
    const LatticeRow *row = lattice_row(period, i);
    for (int p = row->first_pair; p < row->first_pair + row->pair_count; p++) {
      const LatticePair *pair = &g_array_index(kind->pairs, LatticePair, p);
      residuals[p] = round_down(crew->model->factors[t] * pair->cost +
                                lattice_mean(kind, pair, next) - values[row->state]);
    }
  }
}

ResidualTable *residual_table_new(Crew *crew, const Lattice *lattice, uint64_t key, int paths,
                                  GError **error) {
  const int horizon = crew->model->horizon;
  const int count = lattice->states.count;
  g_autoptr(ResidualTable) table = g_new(ResidualTable, 1);
  *table = (ResidualTable){lattice, g_new0(float *, horizon), 0};
  g_autofree double *both = doubles_new(at(2, count));
  for (int t = horizon; t >= 0; t--) {
    tabulate_values(crew, lattice, t, both + at(t % 2, count));
    if (t < horizon)
      tabulate_residuals(crew, table, t, both + at(t % 2, count), both + at((t + 1) % 2, count));
  }
  table->offset = both[0];
  if (!crew_gather(crew, NULL, 0, 0, error))
    return NULL;
  g_autofree int *outcomes = g_new(int, horizon);
  for (int path = 0; path < paths; path++) {
    Evaluator *evaluator = &crew->workers[0]->evaluator;
    evaluator_draw_path(evaluator, random_key(key, path), 0, horizon);
    memcpy(outcomes, evaluator->outcomes, horizon * sizeof *outcomes);
    for (int t = 0; t < horizon; t++)
      if (!lattice_prepare(crew, lattice, lattice->periods[t].kind, outcomes[t], error))
        return NULL;
  }
  return g_steal_pointer(&table);
}

double residual_table_minimum(const ResidualTable *table, Worker *worker) {
  const Lattice *lattice = table->lattice;
  const int count = lattice->states.count;
  const int horizon = lattice->model->horizon;
  double *both = buffer_reserve(&worker->rows, at(2, count));
  doubles_zero(both + at(horizon % 2, count), count);
  for (int t = horizon - 1; t >= 0; t--) {
    const LatticePeriod *period = &lattice->periods[t];
    const int *moves = period->kind->moves[worker->evaluator.outcomes[t]];
    const float *residuals = table->residuals[t];
    const double *later = both + at((t + 1) % 2, count);
    double *now = both + at(t % 2, count);
    for (int i = 0; i < (int)period->members->len; i++) {
      const LatticeRow *row = lattice_row(period, i);
      double least = row->pair_count > 0 ? INFINITY : 0;
      for (int p = row->first_pair; p < row->first_pair + row->pair_count; p++) {
        const double total = residuals[p] + later[moves[p]];
        least = MIN(least, total);
      }
      now[row->state] = least;
    }
  }
  return table->offset + both[0];
}
