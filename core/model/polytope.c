#include "model/polytope.h"

#include "numeric/branch.h"

enum { NODES = 50 };
static const double TOLERANCE = 1e-7;

/* Each row's activity, and then the size of its terms; to free. */
static double *activities(const Oracle *oracle, const LpDraft *draft, const double *action) {
  const int n = oracle->model->states;
  double *sums = doubles_new(at(2, (int)draft->rows->len));
  for (guint k = 0; k < draft->triplets->len; k++) {
    const Triplet *triplet = &g_array_index(draft->triplets, Triplet, k);
    const double term =
        triplet->value * (triplet->column < n ? lp_draft_at(draft, triplet->column)->lower
                                              : action[triplet->column - n]);
    sums[triplet->row] += term;
    sums[draft->rows->len + triplet->row] += fabs(term);
  }
  return sums;
}

static bool holds(const Oracle *oracle, const LpDraft *draft, const double *action) {
  g_autofree double *sums = activities(oracle, draft, action);
  for (int r = 0; r < (int)draft->rows->len; r++) {
    const double slack = TOLERANCE * sums[draft->rows->len + r] + 1e-12;
    if (sums[r] < lp_draft_limits(draft, r)->floor - slack ||
        sums[r] > lp_draft_limits(draft, r)->ceiling + slack)
      return false;
  }
  for (int j = 0; j < oracle->model->actions; j++)
    if (lp_draft_at(draft, oracle->model->states + j)->whole && action[j] != floor(action[j]))
      return false;
  return true;
}

bool polytope_holds(const Oracle *oracle, const double *action) {
  return holds(oracle, &oracle->region.stated, action);
}

void polytope_digest(const Oracle *oracle, const double *action, double sums[2]) {
  const LpDraft *draft = &oracle->region.stated;
  g_autofree double *terms = activities(oracle, draft, action);
  sums[0] = sums[1] = 0;
  for (int r = 0; r < (int)draft->rows->len; r++) {
    const LpRow *limits = lp_draft_limits(draft, r);
    sums[0] += terms[draft->rows->len + r];
    sums[1] += (isfinite(limits->floor) ? fabs(limits->floor) : 0) +
               (isfinite(limits->ceiling) ? 2 * fabs(limits->ceiling) : 0);
  }
}

static void draft_constraints(const Oracle *oracle, LpDraft *draft) {
  const Model *model = oracle->model;
  for (int v = -model->states; v < model->actions; v++)
    lp_draft_column(draft, (LpColumn){.whole = v >= 0 && model->action[v].integer});
  for (int r = 0; r < model->shape.constraint_count; r++) {
    const double *row = oracle->region.coefficients + at(r, model->actions);
    lp_draft_row(draft, -INFINITY, oracle->region.limits[r]);
    for (int j = 0; j < model->actions; j++)
      if (row[j] != 0)
        lp_draft_entry(draft, r, model->states + j, row[j]);
  }
}

/* The columns are how far each action rises, and how far it falls. */
static void draft_moves(const Oracle *oracle, const LpDraft *rows, const double *action,
                        LpDraft *moves) {
  const Model *model = oracle->model;
  for (int j = 0; j < model->actions; j++) {
    const bool whole = lp_draft_at(rows, model->states + j)->whole;
    lp_draft_column(moves, (LpColumn){1, 0, oracle->region.upper[j] - action[j], whole});
    lp_draft_column(moves, (LpColumn){1, 0, action[j] - oracle->region.lower[j], whole});
  }
  g_autofree double *sums = activities(oracle, rows, action);
  for (int r = 0; r < (int)rows->rows->len; r++)
    lp_draft_row(moves, lp_draft_limits(rows, r)->floor - sums[r],
                 lp_draft_limits(rows, r)->ceiling - sums[r]);
  for (guint k = 0; k < rows->triplets->len; k++) {
    const Triplet *triplet = &g_array_index(rows->triplets, Triplet, k);
    for (int side = 0; side < 2 && triplet->column >= model->states; side++)
      lp_draft_entry(moves, triplet->row, 2 * (triplet->column - model->states) + side,
                     side ? -triplet->value : triplet->value);
  }
}

bool polytope_admit(Oracle *oracle, double *action) {
  const Model *model = oracle->model;
  g_auto(LpDraft) bare = lp_draft_new();
  if (!model->stated)
    draft_constraints(oracle, &bare);
  const LpDraft *rows = model->stated ? &oracle->region.stated : &bare;
  for (int j = 0; j < model->actions; j++)
    if (lp_draft_at(rows, model->states + j)->whole)
      action[j] =
          CLAMP(round(action[j]), ceil(oracle->region.lower[j]), floor(oracle->region.upper[j]));
  if (holds(oracle, rows, action))
    return true;
  g_auto(LpDraft) moves = lp_draft_new();
  draft_moves(oracle, rows, action, &moves);
  g_autoptr(GHashTable) store = store_new();
  const Lp lp = lp_keep(store, &moves);
  g_autoptr(Program) program = program_new();
  program_load(program, &lp, false);
  g_autofree double *solution = doubles_new(lp.columns);
  const Branching branching = {
      .program = program, .whole = lp.whole, .nodes = NODES, .known = INFINITY, .tolerance = 0.01};
  const bool found = branch_and_bound(&branching, solution).verdict == VERDICT_OPTIMAL;
  oracle->work += program->work;
  for (int j = 0; j < model->actions && found; j++)
    action[j] = CLAMP(action[j] + solution[at(2, j)] - solution[at(2, j) + 1],
                      oracle->region.lower[j], oracle->region.upper[j]);
  return found;
}
