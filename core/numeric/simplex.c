#include "numeric/simplex.h"

#include <setjmp.h>
#include <stddef.h>

static void escape(void *exit) { longjmp(*(jmp_buf *)exit, 1); }

static int swallow(void *state, const char *text) {
  (void)state, (void)text;
  return 1;
}

bool simplex_guard(void (*work)(void *state), void *state) {
  /* Freeing the environment frees a plugin's own programs too, so only its maker does. */
  const bool ours = glp_init_env() == 0;
  jmp_buf exit;
  if (setjmp(exit) != 0) {
    glp_free_env(); /* nothing in it can be used any more */
    return false;
  }
  glp_term_hook(swallow, NULL);
  glp_error_hook(escape, &exit);
  work(state);
  glp_error_hook(NULL, NULL);
  glp_term_hook(NULL, NULL);
  int blocks = 0;
  glp_mem_usage(&blocks, NULL, NULL, NULL);
  if (ours && blocks == 0)
    glp_free_env();
  return true;
}

enum { PIVOTS_AT_ONCE = 2000 }; /* between looks at the clock */

enum { MOST_EXACT = 300 }; /* rows and columns, for rational arithmetic */

typedef struct Attempt {
  Program *program;
  int *indices; /* room for a row, counted from 1 */
  double *entries;
  Verdict verdict;
  SimplexCare care;
} Attempt;

static int bound_type(double lower, double upper) {
  if (lower == upper)
    return GLP_FX;
  return isfinite(lower) ? (isfinite(upper) ? GLP_DB : GLP_LO) : isfinite(upper) ? GLP_UP : GLP_FR;
}

static void set_bounds(const Program *program, glp_prob *lp, int v, double lower, double upper) {
  const int n = program->columns;
  (v < n ? glp_set_col_bnds : glp_set_row_bnds)(lp, (v < n ? v : v - n) + 1,
                                                bound_type(lower, upper), lower, upper);
}

static void pose(const Attempt *attempt, glp_prob *lp) {
  static const int statuses[] = {GLP_NL, GLP_NU, GLP_BS};
  const Program *program = attempt->program;
  const int n = program->columns;
  glp_add_cols(lp, n);
  glp_add_rows(lp, program->rows + 1); /* it refuses a program without any */
  for (int j = 0; j < n; j++) {
    set_bounds(program, lp, j, program->lower[j], program->upper[j]);
    glp_set_obj_coef(lp, j + 1, program->cost[j] / program->cost_unit);
    glp_set_sjj(lp, j + 1, program->scales[j]);
    if (program->has_basis)
      glp_set_col_stat(lp, j + 1, statuses[program->basis[j]]);
  }
  for (int r = 0; r < program->rows; r++) {
    const SparseRow row = program_row(program, r);
    int count = 0;
    for (int k = 0; k < row.count; k++) {
      attempt->indices[count + 1] = row.indices[k] + 1;
      attempt->entries[count + 1] = row.entries[k];
      /* Rounding leaves specks in cuts, on which its factorisation stumbles. */
      count +=
          r < program->lp.matrix.rows ||
          fabs(row.entries[k]) * program->scales[row.indices[k]] > 1e-11 * program->scales[n + r];
    }
    glp_set_mat_row(lp, r + 1, count, attempt->indices, attempt->entries);
    set_bounds(program, lp, n + r, program->lower[n + r], program->upper[n + r]);
    glp_set_rii(lp, r + 1, 1 / program->scales[n + r]);
    if (program->has_basis)
      glp_set_row_stat(lp, r + 1, statuses[program->basis[n + r]]);
  }
}

static Verdict verdict_of(glp_prob *lp, int failure) {
  const int status = failure ? GLP_UNDEF : glp_get_status(lp);
  return status == GLP_OPT      ? VERDICT_OPTIMAL
         : status == GLP_NOFEAS ? VERDICT_INFEASIBLE
         : status == GLP_UNBND  ? VERDICT_UNBOUNDED
                                : VERDICT_FAILED;
}

static Verdict run(const Program *program, glp_prob *lp, int method) {
  glp_smcp control;
  glp_init_smcp(&control);
  control.msg_lev = GLP_MSG_OFF;
  control.meth = method;
  control.r_test = method == GLP_PRIMAL ? GLP_RT_HAR : GLP_RT_FLIP;
  control.tol_bnd = control.tol_dj = method == GLP_PRIMAL ? 1e-7 : 1e-9;
  control.it_lim = PIVOTS_AT_ONCE;
  int failure = GLP_EITLIM;
  for (int k = 0; k <= (program->rows + program->columns) / 100 && failure == GLP_EITLIM &&
                  !program_is_late(program);
       k++)
    failure = glp_simplex(lp, &control);
  return verdict_of(lp, failure);
}

static Standing standing_of(int status) {
  return status == GLP_BS ? STANDING_BASIC : status == GLP_NU ? STANDING_UPPER : STANDING_LOWER;
}

/* Variables at bounds that stand for no limit spoil the others' digits, so that a feasible program
 * may seem not to be. This solves it without those bounds. */
static Verdict doubt_infeasible(const Program *program, glp_prob *lp) {
  const int n = program->columns;
  bool loosened = false;
  for (int v = 0; v < n + program->rows; v++) {
    const double lower = program->lower[v];
    const double upper = program->upper[v];
    const bool low = program_is_no_limit(lower, lower, upper);
    const bool high = program_is_no_limit(upper, lower, upper);
    if (low || high)
      set_bounds(program, lp, v, low ? -INFINITY : lower, high ? INFINITY : upper);
    loosened = loosened || low || high;
  }
  if (!loosened)
    return VERDICT_INFEASIBLE;
  const Verdict verdict = run(program, lp, GLP_PRIMAL);
  bool inside = verdict == VERDICT_OPTIMAL;
  for (int v = 0; v < n + program->rows && inside; v++) {
    const double x = v < n ? glp_get_col_prim(lp, v + 1) : glp_get_row_prim(lp, v - n + 1);
    inside = fabs(x - CLAMP(x, program->lower[v], program->upper[v])) <=
             1e-6 * (fabs(x) + program->scales[v]);
  }
  if (inside || verdict == VERDICT_INFEASIBLE)
    return verdict;
  for (int v = 0; v < n + program->rows; v++)
    set_bounds(program, lp, v, program->lower[v], program->upper[v]);
  return run(program, lp, GLP_PRIMAL);
}

static Verdict run_afresh(const Program *program, glp_prob *lp) {
  glp_unscale_prob(lp);
  glp_std_basis(lp);
  if (program->rows + program->columns > MOST_EXACT)
    return run(program, lp, GLP_PRIMAL);
  glp_smcp control;
  glp_init_smcp(&control);
  control.msg_lev = GLP_MSG_OFF;
  control.it_lim = PIVOTS_AT_ONCE;
  return verdict_of(lp, glp_exact(lp, &control));
}

static void solve(void *state) {
  Attempt *attempt = state;
  Program *program = attempt->program;
  const int n = program->columns;
  glp_prob *lp = glp_create_prob();
  pose(attempt, lp);
  attempt->verdict =
      attempt->care == SIMPLEX_CAREFUL ? run_afresh(program, lp) : run(program, lp, GLP_DUALP);
  if (attempt->verdict == VERDICT_FAILED) {
    glp_adv_basis(lp, 0);
    attempt->verdict = run(program, lp, GLP_PRIMAL);
  }
  if (attempt->verdict == VERDICT_INFEASIBLE && attempt->care == SIMPLEX_QUICK)
    attempt->verdict = doubt_infeasible(program, lp);
  for (int j = 0; j < n; j++) {
    program->x[j] = glp_get_col_prim(lp, j + 1);
    program->basis[j] = standing_of(glp_get_col_stat(lp, j + 1));
  }
  for (int r = 0; r < program->rows; r++) {
    program->duals[n + r] = glp_get_row_dual(lp, r + 1) * program->cost_unit;
    program->basis[n + r] = standing_of(glp_get_row_stat(lp, r + 1));
  }
  const int ray = glp_get_unbnd_ray(lp) - 1;
  program->unbounded = ray > program->rows ? ray - program->rows - 1 : n + MAX(ray, 0);
  program->has_basis = attempt->verdict != VERDICT_FAILED;
  program->work +=
      3e4 + (300 + 5.0 * glp_get_it_cnt(lp)) * (n + program->rows) + 150.0 * glp_get_num_nz(lp);
  glp_delete_prob(lp);
}

Verdict simplex_solve(Program *program, SimplexCare care) {
  g_autofree int *indices = g_new(int, program->columns + 1);
  g_autofree double *entries = doubles_new(program->columns + 1);
  Attempt attempt = {program, indices, entries, VERDICT_FAILED, care};
  return simplex_guard(solve, &attempt) ? attempt.verdict : VERDICT_FAILED;
}
