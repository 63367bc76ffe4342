#include "exact/builder.h"

#include "model/importance.h"

#include <omp.h>

enum { FIRST_BATCH = 16, LARGEST_BATCH = 1 << 16, AUDIT_OUTCOMES = 1 << 15 };

/* A piece of a batch takes about this much work, or one state's. */
static const double PIECE_WORK = 4e4;

typedef struct Batch {
  Builder *builder;
  Expansion expansion;
  LatticePeriod *period;
  const int *places;
  int count;
  int piece; /* states */
  const Row **rows;
  StateTable *unknown; /* for each piece, where states are hashed */
} Batch;

static void expand_piece(Worker *worker, const void *state, int piece, double *work) {
  const Batch *batch = state;
  Expander *expander = &batch->builder->expanders[omp_get_thread_num()];
  Oracle *oracle = &worker->evaluator.call;
  const int end = MIN((piece + 1) * batch->piece, batch->count);
  for (int k = piece * batch->piece; k < end && !oracle->fault; k++)
    if (!batch->rows[k])
      batch->rows[k] = expand_state(expander, oracle, &batch->expansion,
                                    lattice_member(batch->period, batch->places[k]),
                                    lattice_row(batch->period, batch->places[k]));
  *work = oracle->work;
  if (expander->unknown.count > 0) {
    batch->unknown[piece] = expander->unknown;
    state_table_init(&expander->unknown, expander->unknown.width);
  }
}

/* Threads only read the states' numbers. New states are then numbered in order, and the rows that
 * met them are made again. */
static bool expand_batch(Batch *batch, GError **error) {
  Builder *builder = batch->builder;
  const int pieces = (batch->count + batch->piece - 1) / batch->piece;
  g_autofree double *works = doubles_new(pieces);
  g_autofree StateTable *unknown = g_new0(StateTable, pieces);
  batch->unknown = unknown;
  bool sound = true;
  for (bool again = true; again && sound;) {
    Loop loop = {.count = pieces, .rows = works, .width = 1, .everywhere = true};
    sound = pool_for(builder->pool, &loop, expand_piece, batch, error);
    again = false;
    for (int piece = 0; piece < pieces; piece++) {
      builder->work += works[piece];
      again = again || unknown[piece].count > 0;
      for (int k = 0; k < unknown[piece].count; k++)
        state_table_add(&builder->lattice->space->table, state_table_get(&unknown[piece], k));
      state_table_clear(&unknown[piece]);
      unknown[piece].count = 0;
    }
  }
  batch->unknown = NULL;
  builder->expanded += batch->count;
  return sound;
}

static double bytes_used(const Builder *builder) {
  const Lattice *lattice = builder->lattice;
  double bytes = lattice->space->table.count * (12.0 * lattice->space->width + 24);
  for (guint k = 0; k < lattice->stores->len; k++)
    bytes += row_store_bytes(g_ptr_array_index(lattice->stores, k));
  return bytes;
}

bool builder_allows(const Builder *builder, int t, double states, double work, GError **error) {
  const LatticeLimits *limits = &builder->limits;
  const int horizon = builder->lattice->model->horizon;
  if (states > limits->states)
    return fail_refused(error, "by period %d of %d it reaches about %.2g states; the limit is %.2g",
                        t + 1, horizon, states, limits->states);
  if (builder->work + work > limits->work)
    return fail_refused(error,
                        "by period %d of %d it has about %.2g transitions; the limit is about %.2g",
                        t + 1, horizon, (builder->work + work) / 10, limits->work / 10);
  return !ranks_any(bytes_used(builder) > limits->bytes) ||
         fail_refused(error, "by period %d of %d its transitions need over %.2g GB of memory",
                      t + 1, horizon, limits->bytes / 1e9);
}

int builder_expand(Builder *builder, int t, const GArray *places, GError **error) {
  Lattice *lattice = builder->lattice;
  LatticePeriod *period = &lattice->periods[t];
  const int total = (int)places->len;
  const int known = lattice->space->table.count;
  int changed = 0;
  /* Small batches first, so that a huge model is refused before much is stored. */
  for (int first = 0, size = FIRST_BATCH; first < total; size = MIN(4 * size, LARGEST_BATCH)) {
    const int count = MIN(size, total - first);
    g_autofree const Row **rows = g_new0(const Row *, count);
    const int piece = (int)CLAMP(PIECE_WORK / MAX(builder_work_per_state(builder), 1), 1, 256);
    Batch batch = {builder, {lattice->space, builder->groups, t},
                   period,  &g_array_index(places, int, first),
                   count,   piece,
                   rows,    NULL};
    deadline_show(builder->pool->deadline, "listing states",
                  (t + (double)first / total) / lattice->model->horizon);
    if (!expand_batch(&batch, error))
      return -1;
    const Row **all = (const Row **)(void *)period->rows->pdata;
    for (int k = 0; k < count; k++) {
      changed += all[batch.places[k]] && all[batch.places[k]] != rows[k];
      all[batch.places[k]] = rows[k];
    }
    first += count;
    /* Half of what the states so far suggest, since the first may not be typical. */
    if (!builder_allows(builder, t, lattice->space->table.count - known,
                        0.5 * (total - first) * builder_work_per_state(builder), error))
      return -1;
  }
  return changed;
}

typedef struct Audit {
  Builder *builder;
  Expansion expansion;
  Rule outcomes;
} Audit;

static void audit_state(Worker *worker, const void *state, int index, double *disagrees) {
  const Audit *audit = state;
  const LatticePeriod *period = &audit->builder->lattice->periods[audit->expansion.t];
  *disagrees = !expand_agrees(
      &audit->builder->expanders[omp_get_thread_num()], &worker->evaluator.call, &audit->expansion,
      lattice_member(period, index), lattice_row(period, index), &audit->outcomes, AUDIT_POINTS);
}

bool builder_audit(Builder *builder, int t, GError **error) {
  Lattice *lattice = builder->lattice;
  const Model *model = lattice->model;
  const Noise *noise = model->noise[t];
  Audit audit = {
      builder, {lattice->space, builder->groups, t}, rule_new(AUDIT_OUTCOMES, model->noises)};
  Random random = random_stream(pool_key(builder->pool, PURPOSE_POINTS, 0), t);
  for (int k = 0; k < AUDIT_OUTCOMES; k++) {
    /* On some draws a law's outcomes are all equally likely, so that its rare ones are tried. */
    double *values = audit.outcomes.points + at(k, model->noises);
    for (int l = 0; l < noise->law_count; values += noise->laws[l++]->width) {
      const Law *law = noise->laws[l];
      const int outcome = importance_tilts(k) && random_uniform(&random) < 0.5
                              ? random_below(&random, law->count)
                              : law_outcome(law, random_uniform(&random));
      doubles_copy(values, law->values + at(outcome, law->width), law->width);
    }
  }
  const int count = (int)lattice->periods[t].members->len;
  g_autofree double *disagrees = doubles_new(count);
  Loop loop = {.count = count,
               .rows = disagrees,
               .width = 1,
               .phase = "auditing the table",
               .from = (double)t / model->horizon,
               .to = (t + 1.0) / model->horizon};
  const bool done = pool_for(builder->pool, &loop, audit_state, &audit, error);
  lattice->audited = lattice->audited && largest_magnitude(disagrees, count) == 0;
  rule_clear(&audit.outcomes);
  return done;
}
