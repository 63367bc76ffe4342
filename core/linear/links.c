#include "linear/links.h"

#include "linear/tangent.h"

#include <float.h>

typedef struct Motion {
  Reader *reader;
  int t;
  const double *noise;
  double *origin; /* the variables as near zero as their ranges allow */
  double *random;
  double *next;
} Motion;

static void call(void *state, const double *point, double *next) {
  const Motion *motion = state;
  Oracle *oracle = motion->reader->oracle;
  for (int i = 0; i < oracle->model->states; i++)
    next[i] = NAN;
  call_dynamics(oracle, motion->t, point, point + oracle->model->states, motion->noise, next);
  oracle->work += 20 + 4.0 * oracle->model->states;
}

static Motion motion_new(Reader *reader, int t, const double *state) {
  const Model *model = reader->oracle->model;
  const Motion motion = {reader,
                         t,
                         NULL,
                         doubles_new(reader->width),
                         doubles_new(reader->width),
                         doubles_new(model->states)};
  for (int i = 0; i < model->states; i++)
    motion.origin[i] =
        reader->moving[i] ? CLAMP(0, model->state[i].lowest, model->state[i].highest) : state[i];
  Random random = {PURPOSE_PROBE};
  doubles_copy(motion.random, motion.origin, reader->width);
  for (int k = 0; k < reader->count; k++) {
    const int v = reader->variables[k];
    const double share = 0.1 + 0.9 * random_uniform(&random);
    const double x = motion.origin[v] + 2 * reader->scales[v];
    motion.random[v] =
        v >= model->states ? share * x
        : model->state[v].highest > motion.origin[v]
            ? motion.origin[v] + share * (MIN(x, model->state[v].highest) - motion.origin[v])
            : MAX(motion.origin[v] - share * reader->scales[v], model->state[v].lowest);
  }
  return motion;
}

static void motion_clear(Motion *motion) {
  g_free(motion->origin);
  g_free(motion->random);
  g_free(motion->next);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Motion, motion_clear)

/* The first coordinate that these slopes do not predict; -1 if there is none. */
static int find_misfit(Motion *motion, const Sparse *slopes, double *constants) {
  call(motion, motion->origin, constants);
  call(motion, motion->random, motion->next);
  for (int i = 0; i < slopes->rows; i++) {
    const SparseRow row = sparse_row(slopes, i);
    constants[i] -= sparse_dot(row, motion->origin);
    if (!tangents_agree(motion->next[i], constants[i] + sparse_dot(row, motion->random),
                        fabs(constants[i]) + tangents_size(row, motion->random)) ||
        (row.count > 0 && !motion->reader->moving[i]))
      return i;
  }
  return -1;
}

static Sparse read_slopes(Motion *motion, double *constants) {
  Reader *reader = motion->reader;
  const Model *model = reader->oracle->model;
  if (reader->dynamics.starts && find_misfit(motion, &reader->dynamics, constants) < 0)
    return reader->dynamics;
  const Function function = {reader,        model->states,     call, motion,
                             reader->count, reader->variables, 0};
  g_autofree bool *wanted = g_new(bool, model->states);
  memset(wanted, true, model->states);
  g_auto(Tangents) tangents = tangents_new(model->states);
  tangents_measure(&function, motion->origin, wanted, &tangents);
  reader->dynamics = sparse_keep(reader->store, tangents.slopes, model->states, reader->width);
  const int misfit = find_misfit(motion, &reader->dynamics, constants);
  if (misfit >= 0)
    reader_refuse(reader, motion->t,
                  reader->moving[misfit] ? "the dynamics of '%s' are not affine"
                                         : "decisions move '%s', which is declared DDP_EXOGENOUS,",
                  model->state[misfit].name);
  return reader->dynamics;
}

Sparse links_dynamics(Reader *reader, int t, const double *state, const double *noise,
                      double *constants) {
  g_auto(Motion) motion = motion_new(reader, t, state);
  g_autofree double *own = doubles_new(reader->oracle->model->states);
  motion.noise = noise;
  return read_slopes(&motion, constants ? constants : own);
}

void links_verify(Reader *reader, const LinearStage *stage, const double *point) {
  const Model *model = reader->oracle->model;
  const int n = model->states;
  const Rule *rule = stage->outcomes;
  g_auto(Motion) motion = motion_new(reader, stage->t, stage->state);
  g_autofree double *middle = doubles_clone(point, reader->width);
  g_autofree double *ends = doubles_new(at(2, n));
  for (int k = 0; k < reader->count; k++)
    middle[reader->variables[k]] =
        (point[reader->variables[k]] + motion.random[reader->variables[k]]) / 2;
  for (int k = 0; k < rule->count - rule->remote && !oracle_stopped(reader->oracle); k++) {
    motion.noise = rule->points + at(k, model->noises);
    call(&motion, point, ends);
    call(&motion, motion.random, ends + n);
    call(&motion, middle, motion.next);
    for (int i = 0; i < n; i++)
      if (fabs(ends[i] + ends[n + i] - 2 * motion.next[i]) >
          1e-7 * (fabs(ends[i]) + fabs(ends[n + i]) + reader->scales[i]))
        reader_refuse(reader, stage->t, "the dynamics of '%s' are not affine",
                      model->state[i].name);
  }
}

typedef struct Linking {
  Reader *reader;
  LpDraft *draft;
  int count;        /* outcomes */
  Sparse *slopes;   /* by outcome */
  double *shifts;   /* outcomes x states */
  int *own;         /* each steady coordinate's link; -1 for the others */
  int *by_variable; /* its link, or -1 */
  GArray *columns;
  GArray *whole;
} Linking;

static bool is_steady(const Linking *linking, int i) {
  const SparseRow first = sparse_row(&linking->slopes[0], i);
  for (int k = 1; k < linking->count; k++) {
    const SparseRow row = sparse_row(&linking->slopes[k], i);
    if (row.entries != first.entries || row.indices != first.indices || row.count != first.count)
      if (row.count != first.count || !doubles_equal(row.entries, first.entries, row.count) ||
          memcmp(row.indices, first.indices, row.count * sizeof *row.indices) != 0)
        return false;
  }
  return true;
}

/* An action that is the link as it stands needs no row. */
static int add_link(const Linking *linking, SparseRow row, double constant, bool whole) {
  const int link = (int)linking->columns->len;
  const bool bare = row.count == 1 && row.entries[0] == 1 && constant == 0;
  int column = bare ? row.indices[0] : -1;
  if (bare && linking->by_variable[column] >= 0)
    return linking->by_variable[column];
  if (bare)
    linking->by_variable[column] = link;
  if (column < linking->reader->oracle->model->states) {
    column = lp_draft_column(linking->draft, (LpColumn){0, -INFINITY, INFINITY, false});
    const int number = lp_draft_row(linking->draft, constant, constant);
    lp_draft_entry(linking->draft, number, column, 1);
    for (int k = 0; k < row.count; k++)
      lp_draft_entry(linking->draft, number, row.indices[k], -row.entries[k]);
  }
  g_array_append_val(linking->columns, column);
  g_array_append_val(linking->whole, whole);
  return link;
}

static void add_links(const Linking *linking) {
  const Model *model = linking->reader->oracle->model;
  for (int i = 0; i < model->states; i++) {
    linking->own[i] = -1;
    if (linking->reader->moving[i] && is_steady(linking, i)) {
      const double first = linking->shifts[i];
      linking->own[i] =
          add_link(linking, sparse_row(&linking->slopes[0], i), first, model->state[i].integer);
      for (int k = 0; k < linking->count; k++)
        linking->shifts[at(k, model->states) + i] -= first;
    }
    for (int k = 0; k < linking->count && linking->own[i] < 0; k++) {
      const SparseRow row = sparse_row(&linking->slopes[k], i);
      for (const int *v = row.indices; v < row.indices + row.count; v++)
        add_link(
            linking, (SparseRow){1, v, &(double){1}}, 0,
            (*v < model->states ? model->state[*v] : model->action[*v - model->states]).integer);
    }
  }
}

static Sparse keep_map(const Linking *linking, int k) {
  const int n = linking->reader->oracle->model->states;
  g_autoptr(GArray) triplets = g_array_new(FALSE, FALSE, sizeof(Triplet));
  for (int i = 0; i < n; i++) {
    const SparseRow row = sparse_row(&linking->slopes[k], i);
    if (linking->own[i] >= 0)
      g_array_append_vals(triplets, &(Triplet){i, linking->own[i], 1}, 1);
    for (int e = 0; e < row.count && linking->own[i] < 0; e++)
      g_array_append_vals(triplets,
                          &(Triplet){i, linking->by_variable[row.indices[e]], row.entries[e]}, 1);
  }
  return sparse_keep(linking->reader->store, triplets, n, (int)linking->columns->len);
}

void links_draft(Reader *reader, const Rule *rule, LinearStage *stage, LpDraft *draft,
                 GArray *outcomes) {
  const Model *model = reader->oracle->model;
  const int n = model->states;
  const int count = rule->count - rule->remote;
  g_autofree Sparse *slopes = g_new0(Sparse, count);
  g_autofree double *shifts = doubles_new(at(count, n));
  g_auto(Motion) motion = motion_new(reader, stage->t, stage->state);
  double mass = 0;
  for (int k = 0; k < count; k++) {
    motion.noise = rule->points + at(k, model->noises);
    slopes[k] = read_slopes(&motion, shifts + at(k, n));
    mass += rule->weights[k];
    if (oracle_stopped(reader->oracle))
      return;
  }
  g_autofree int *places = g_new(int, n + reader->width);
  memset(places, -1, (n + reader->width) * sizeof *places);
  g_autoptr(GArray) columns = g_array_new(FALSE, FALSE, sizeof(int));
  g_autoptr(GArray) whole = g_array_new(FALSE, FALSE, sizeof(bool));
  const Linking linking = {reader, draft,      count,   slopes, shifts,
                           places, places + n, columns, whole};
  add_links(&linking);
  stage->links = (int)columns->len;
  stage->link_columns = store_keep(reader->store, columns->data, columns->len * sizeof(int));
  stage->link_whole = store_keep(reader->store, whole->data, whole->len * sizeof(bool));
  Outcome outcome = {0};
  for (int k = 0; k < count && outcomes; k++) {
    if (k == 0 || !sparse_same(&slopes[k], &slopes[k - 1]))
      outcome.map = keep_map(&linking, k);
    outcome.chance = rule->weights[k] / mass;
    outcome.shift = store_keep(reader->store, shifts + at(k, n), n * sizeof *shifts);
    outcome.noise = rule->points + at(k, model->noises);
    g_array_append_val(outcomes, outcome);
  }
}
