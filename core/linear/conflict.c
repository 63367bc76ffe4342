#include "linear/conflict.h"

#include "linear/bare_limits.h"
#include "model/statement.h"
#include "text/number.h"

enum { MOST_NAMED = 12 };

typedef struct List {
  GString *text;
  int count;
} List;

/* Takes over the name. */
static void list_add(List *list, char *name) {
  if (++list->count <= MOST_NAMED)
    g_string_append_printf(list->text, "%s%s", list->count > 1 ? ", " : "", name);
  g_free(name);
}

static char *list_finish(List *list) {
  if (list->count > MOST_NAMED)
    g_string_append_printf(list->text, " and %d more", list->count - MOST_NAMED);
  return g_string_free(list->text, FALSE);
}

/* NULL for a row that is the host's own. */
static char *row_name(const Solver *solver, const GPtrArray *stated, int row) {
  const BareLimits *limits = solver->stage.limits;
  if (row < (int)stated->len)
    return g_strdup_printf("row '%s'", (const char *)g_ptr_array_index(stated, row));
  if (limits && row < limits->rows)
    return bare_limits_name(solver->reader->oracle->model, limits->origins[row]);
  const int added = row - solver->stage.lp.matrix.rows;
  return added >= 0 && program_added(solver->program, added)->kind == ROW_LIMIT
             ? g_strdup("a bound or constraint")
             : NULL;
}

/* The program with a priced way round every row. Its duals mark what is in conflict. */
static void draft_elastic(const Program *program, LpDraft *draft) {
  for (int j = 0; j < program->columns; j++)
    lp_draft_column(draft, (LpColumn){0, program->lower[j], program->upper[j], false});
  for (int r = 0; r < program->rows; r++) {
    const SparseRow row = program_row(program, r);
    const int v = program->columns + r;
    lp_draft_row(draft, program->lower[v], program->upper[v]);
    for (int k = 0; k < row.count; k++)
      lp_draft_entry(draft, r, row.indices[k], row.entries[k]);
    for (int sign = -1; sign <= 1; sign += 2)
      lp_draft_entry(draft, r, lp_draft_column(draft, (LpColumn){1, 0, INFINITY, false}), sign);
  }
}

static void list_crossed(const Solver *solver, const GPtrArray *stated, List *list) {
  const Model *model = solver->reader->oracle->model;
  const Program *program = solver->program;
  for (int v = model->states; v < program->columns + program->rows; v++) {
    if (program->lower[v] <= program->upper[v])
      continue;
    g_autofree char *name = v < solver->reader->width
                                ? g_strdup_printf("'%s'", model->action[v - model->states].name)
                                : row_name(solver, stated, v - program->columns);
    list_add(list, g_strdup_printf("%s between %g and %g", name ? name : "a row", program->lower[v],
                                   program->upper[v]));
  }
}

static void list_conflict(const Solver *solver, const GPtrArray *stated, List *list) {
  const Model *model = solver->reader->oracle->model;
  const Program *program = solver->program;
  g_auto(LpDraft) draft = lp_draft_new();
  draft_elastic(program, &draft);
  g_autoptr(GHashTable) store = store_new();
  const Lp lp = lp_keep(store, &draft);
  g_autoptr(Program) elastic = program_new();
  program_load(elastic, &lp, false);
  if (program_solve(elastic) != VERDICT_OPTIMAL || !(elastic->bound > 0))
    return;
  for (int r = 0; r < program->rows; r++) {
    char *name = fabs(elastic->duals[lp.columns + r]) > 1e-9 ? row_name(solver, stated, r) : NULL;
    if (name)
      list_add(list, name);
  }
  for (int j = 0; j < model->actions; j++) {
    const double dual = elastic->duals[model->states + j];
    if (fabs(dual) > 1e-9)
      list_add(list, g_strdup_printf("%s %s %s", model->action[j].name, dual > 0 ? ">=" : "<=",
                                     number_format(elastic->x[model->states + j] + 0.0).text));
  }
}

static char *explain_infeasible(const Solver *solver) {
  Oracle *oracle = solver->reader->oracle;
  const Model *model = oracle->model;
  g_autoptr(GPtrArray) stated = g_ptr_array_new_with_free_func(g_free);
  g_auto(LpDraft) draft = lp_draft_new();
  if (model->stated && solver->stage.t < model->horizon)
    statement_draft(oracle, solver->stage.t, solver->question.state, &draft,
                    &(Labels){stated, NULL});
  List list = {g_string_new(NULL), 0};
  list_crossed(solver, stated, &list);
  if (list.count == 0)
    list_conflict(solver, stated, &list);
  const bool linear = list.count > 0;
  for (int j = 0; j < model->actions && !linear; j++)
    if (solver->whole[model->states + j])
      list_add(&list, g_strdup(model->action[j].name));
  g_autofree char *names = list_finish(&list);
  return g_strdup_printf(
      "%s: %s. Every state that can be reached needs a feasible action: add a "
      "priced slack, or limit the earlier decisions",
      linear ? "these cannot all hold" : "its rows can be met only with fractions of", names);
}

/* The actions that went farthest, in a solution within the fence or along the solver's ray. */
static char *explain_unbounded(const Solver *solver) {
  const Model *model = solver->reader->oracle->model;
  const Lp *lp = &solver->stage.lp;
  const double *x = solver->program->x;
  double farthest = 0;
  for (int v = model->states; v < solver->reader->width; v++)
    farthest =
        isfinite(x[v] > 0 ? lp->upper[v] : lp->lower[v]) ? farthest : MAX(farthest, fabs(x[v]));
  List list = {g_string_new(NULL), 0};
  for (int v = model->states; v < solver->reader->width; v++)
    if (!isfinite(x[v] > 0 ? lp->upper[v] : lp->lower[v]) && fabs(x[v]) >= 0.1 * farthest)
      list_add(&list, g_strdup_printf("'%s' can %s", model->action[v - model->states].name,
                                      x[v] > 0 ? "rise" : "fall"));
  g_autofree char *names = list_finish(&list);
  return g_strdup_printf("%s without limit, and gain by it; give a bound", names);
}

void conflict_report(Solver *solver, Verdict verdict) {
  Oracle *oracle = solver->reader->oracle;
  if (oracle->probing)
    return;
  const Question *question = &solver->question;
  g_autofree char *place = call_site_format(
      oracle->model, &(CallSite){NULL, solver->stage.t, question->state, NULL, NULL});
  g_autofree char *noise =
      question->noise ? model_format_noise(oracle->model, question->noise) : NULL;
  g_autofree char *after =
      noise && *noise ? g_strdup_printf(", after the noise (%s)", noise) : g_strdup("");
  g_autofree char *why = verdict == VERDICT_INFEASIBLE ? explain_infeasible(solver)
                         : verdict == VERDICT_UNBOUNDED
                             ? explain_unbounded(solver)
                             : g_strdup("are its numbers of very different sizes, or its whole "
                                        "numbers very hard to fit?");
  if (!oracle->fault)
    (verdict == VERDICT_FAILED ? fail_run : fail_input)(
        &oracle->fault, "model '%s': the stage %s %s%s: %s", oracle->model->slots->name,
        verdict == VERDICT_INFEASIBLE  ? "is infeasible"
        : verdict == VERDICT_UNBOUNDED ? "is unbounded"
                                       : "could not be solved",
        place, after, why);
}
