/* Random linear and mixed-integer programs, against GLPK's exact arithmetic. */
#include "numeric/branch.h"
#include "seeded.h"

#include <glpk.h>

typedef enum Family { PLAIN, DEGENERATE, WILD_COSTS, FAR_BOUNDS, BIG_M, FAMILIES } Family;
static const char *const NAMES[FAMILIES] = {"plain", "degenerate", "wild-costs", "far-bounds",
                                            "big-m"};

enum { MOST_COLUMNS = 14, MOST_WHOLE = 4 };

typedef struct Dice {
  int instance;
  int throws;
} Dice;

static int between(Dice *dice, int lowest, int highest) {
  return lowest + seeded_below(dice->instance, dice->throws++, highest - lowest + 1);
}

/* Sixteenths, so that sums are exact and a tie is a tie for both solvers. */
static double number(Dice *dice, Family family) {
  return family == DEGENERATE ? between(dice, -1, 1) : between(dice, -80, 80) / 16.0;
}

static LpColumn draw_column(Dice *dice, Family family, double inside) {
  const double none = family == FAR_BOUNDS ? 1e9 : INFINITY;
  LpColumn column = {.cost = number(dice, family)};
  column.cost *= family == WILD_COSTS ? pow(10, between(dice, -3, 6)) : 1;
  column.lower = between(dice, 0, 4) == 0 ? -none : inside - fabs(number(dice, family));
  column.upper = between(dice, 0, 2) == 0 ? none : inside + fabs(number(dice, family));
  return column;
}

static void draw_row(Dice *dice, Family family, const double *inside, LpDraft *draft) {
  const int row = lp_draft_row(draft, -INFINITY, INFINITY);
  double sum = between(dice, 0, 19) == 0 ? 4 * number(dice, family) : 0;
  for (int j = 0; j < (int)draft->columns->len; j++) {
    const double entry = between(dice, 0, 1) ? number(dice, family) : 0;
    lp_draft_entry(draft, row, j, entry);
    sum += entry * inside[j];
  }
  const int sense = between(dice, 0, 3);
  const double none = family == FAR_BOUNDS && between(dice, 0, 1) ? 1e9 : INFINITY;
  LpRow *limits = lp_draft_limits(draft, row);
  limits->floor = sense == 0 ? sum : sense == 1 ? -none : sum - fabs(number(dice, family));
  limits->ceiling = sense == 0 ? sum : sense == 2 ? none : sum + fabs(number(dice, family));
}

/* The first `whole` columns are whole numbers. Most programs are feasible. */
static Lp draw_program(Store *store, Dice *dice, Family family, int whole) {
  g_auto(LpDraft) draft = lp_draft_new();
  const int columns = between(dice, 2 * whole + 1, MOST_COLUMNS);
  double inside[MOST_COLUMNS] = {0};
  for (int j = 0; j < columns; j++) {
    inside[j] = j < whole ? 1 : number(dice, family);
    lp_draft_column(
        &draft, j < whole ? (LpColumn){3 * number(dice, family), 0, family == BIG_M ? 1 : 2, true}
                          : draw_column(dice, family, inside[j]));
  }
  for (int rows = between(dice, 1, 12); rows > 0; rows--)
    draw_row(dice, family, inside, &draft);
  for (int j = 0; j < (whole > 0 ? whole : columns / 2) && family == BIG_M; j++) {
    const int row = lp_draft_row(&draft, -INFINITY, 0);
    lp_draft_entry(&draft, row, columns - 1 - j, 1);
    lp_draft_entry(&draft, row, j, -pow(10, between(dice, 3, 7)));
  }
  return lp_keep(store, &draft);
}

static int bound_type(double lower, double upper) {
  if (lower == upper)
    return GLP_FX;
  return isfinite(lower) ? (isfinite(upper) ? GLP_DB : GLP_LO) : isfinite(upper) ? GLP_UP : GLP_FR;
}

/* The minimum of the program as it stands: infinity if infeasible, and minus that if unbounded. */
static double exact_minimum(const Program *program) {
  const int n = program->columns;
  glp_prob *lp = glp_create_prob();
  glp_add_cols(lp, n);
  glp_add_rows(lp, program->rows);
  for (int v = 0; v < n + program->rows; v++)
    (v < n ? glp_set_col_bnds : glp_set_row_bnds)(lp, (v < n ? v : v - n) + 1,
                                                  bound_type(program->lower[v], program->upper[v]),
                                                  program->lower[v], program->upper[v]);
  for (int j = 0; j < n; j++)
    glp_set_obj_coef(lp, j + 1, program->cost[j]);
  for (int r = 0; r < program->rows; r++) {
    const SparseRow row = program_row(program, r);
    int indices[MOST_COLUMNS + 1];
    double entries[MOST_COLUMNS + 1];
    for (int k = 0; k < row.count; k++) {
      indices[k + 1] = row.indices[k] + 1;
      entries[k + 1] = row.entries[k];
    }
    glp_set_mat_row(lp, r + 1, row.count, indices, entries);
  }
  glp_smcp control;
  glp_init_smcp(&control);
  control.msg_lev = GLP_MSG_OFF;
  control.it_lim = 200;
  if (glp_simplex(lp, &control) != 0)
    glp_std_basis(lp);
  g_assert_cmpint(glp_exact(lp, &control), ==, 0);
  const int status = glp_get_status(lp);
  const double minimum = glp_get_obj_val(lp);
  glp_delete_prob(lp);
  return status == GLP_OPT ? minimum : status == GLP_UNBND ? -INFINITY : INFINITY;
}

static void expect(const Dice *dice, const Program *program, Branched found, double minimum) {
  const Verdict verdict = isfinite(minimum) ? VERDICT_OPTIMAL
                          : minimum > 0     ? VERDICT_INFEASIBLE
                                            : VERDICT_UNBOUNDED;
  const double size = fabs(minimum) + largest_magnitude(program->cost, program->columns);
  if (found.verdict != verdict ||
      (verdict == VERDICT_OPTIMAL &&
       !(found.bound <= minimum + 1e-9 * size && found.bound >= minimum - 1e-5 * size &&
         fabs(found.value - minimum) <= 1e-5 * size))) {
    g_test_message("program %d: verdict %d, value %.12g and bound %.12g for the minimum %.12g",
                   dice->instance, found.verdict, found.value, found.bound, minimum);
    g_test_fail();
  }
}

/* Moves a bound, changes a cost, or adds a row that the last solution breaks. */
static void change(Dice *dice, Family family, Program *program) {
  const int j = between(dice, 0, program->columns - 1);
  const int kind = between(dice, 0, 3);
  if (kind == 0) {
    program->lower[j] = program->upper[j] = number(dice, family);
  } else if (kind == 1) {
    program->cost[j] = number(dice, family);
  } else if (kind == 2) {
    program_drop_slack(program);
    program_load(program, &(Lp[]){program->lp}[0], true);
  } else {
    const int indices[] = {j, (j + 1) % program->columns};
    const double entries[] = {1, -0.5};
    const SparseRow row = {MIN(program->columns, 2), indices, entries};
    program_add(program, row,
                (AddedRow){.floor = ceil(fmax(fmin(sparse_dot(row, program->x), 9), -9) + 0.01)});
  }
}

static int instances(int usual) { return g_test_thorough() ? 20 * usual : usual; }

static void check_linear(gconstpointer data) {
  const Family family = GPOINTER_TO_INT(data);
  int seen[VERDICT_FAILED + 1] = {0};
  for (int instance = 0; instance < instances(200); instance++) {
    Dice dice = {instance, 0};
    g_autoptr(GHashTable) store = store_new();
    const Lp lp = draw_program(store, &dice, family, 0);
    g_autoptr(Program) program = program_new();
    program_load(program, &lp, false);
    for (int step = 0; step < 6; step++) {
      const Verdict verdict = program_solve(program);
      seen[verdict]++;
      expect(&dice, program, (Branched){verdict, program->value, program->bound, 0, 0},
             exact_minimum(program));
      change(&dice, family, program);
    }
  }
  g_assert_cmpint(seen[VERDICT_OPTIMAL], >, 100);
  g_assert_cmpint(seen[VERDICT_INFEASIBLE], >, 10);
  g_assert_true(family == FAR_BOUNDS || seen[VERDICT_UNBOUNDED] > 10);
}

/* Cuts that differ in their sixth digit, on free columns, as late in a long run. */
static void check_parallel_cuts(void) {
  enum { STOCKS = 4, CUTS = 12 };
  for (int instance = 0; instance < instances(100); instance++) {
    Dice dice = {instance, 0};
    g_auto(LpDraft) draft = lp_draft_new();
    const int future = lp_draft_column(&draft, (LpColumn){1, -INFINITY, INFINITY, false});
    int kept[STOCKS];
    for (int i = 0; i < STOCKS; i++) {
      const int used = lp_draft_column(&draft, (LpColumn){-40.0 * (i + 1), 0, 90, false});
      kept[i] = lp_draft_column(&draft, (LpColumn){0, -INFINITY, INFINITY, false});
      const double stock = between(&dice, 100, 200);
      const int row = lp_draft_row(&draft, stock, stock);
      lp_draft_entry(&draft, row, used, 1);
      lp_draft_entry(&draft, row, kept[i], 1);
    }
    for (int k = 0; k < CUTS; k++) {
      const int row = lp_draft_row(&draft, 128000 + 0.01 * between(&dice, 0, 9), INFINITY);
      lp_draft_entry(&draft, row, future, 1);
      for (int i = 0; i < STOCKS; i++)
        lp_draft_entry(&draft, row, kept[i], 40 * (i + 1) + 1e-5 * between(&dice, -9, 9));
    }
    g_autoptr(GHashTable) store = store_new();
    const Lp lp = lp_keep(store, &draft);
    g_autoptr(Program) program = program_new();
    program_load(program, &lp, false);
    const Verdict verdict = program_solve(program);
    expect(&dice, program, (Branched){verdict, program->value, program->bound, 0, 0},
           exact_minimum(program));
  }
}

static double enumerated_minimum(Program *program, int whole) {
  const int values = (int)program->lp.upper[0] + 1;
  double least = INFINITY;
  for (int choice = 0; choice < pow(values, whole); choice++) {
    for (int j = 0, rest = choice; j < whole; j++, rest /= values)
      program->lower[j] = program->upper[j] = rest % values;
    least = fmin(least, exact_minimum(program));
  }
  return least;
}

static void check_mixed(gconstpointer data) {
  const Family family = GPOINTER_TO_INT(data);
  for (int instance = 0; instance < instances(40); instance++) {
    Dice dice = {instance, 0};
    g_autoptr(GHashTable) store = store_new();
    const int whole = between(&dice, 1, family == BIG_M ? MOST_WHOLE : 3);
    const Lp lp = draw_program(store, &dice, family, whole);
    g_autoptr(Program) program = program_new();
    program_load(program, &lp, false);
    if (exact_minimum(program) == -INFINITY)
      continue;
    double solution[MOST_COLUMNS];
    Branching branching = {
        .program = program, .whole = lp.whole, .nodes = 1, .known = INFINITY, .tolerance = 1e-9};
    const Branched hurried = branch_and_bound(&branching, solution);
    branching.nodes = 1000;
    const Branched found = branch_and_bound(&branching, solution);
    const double minimum = enumerated_minimum(program, whole);
    expect(&dice, program, found, minimum);
    g_assert_cmpfloat(hurried.bound, <=,
                      minimum + 1e-9 * (fabs(minimum) + largest_magnitude(lp.cost, lp.columns)));
  }
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_set_nonfatal_assertions();
  for (int family = 0; family < FAMILIES; family++) {
    g_autofree char *linear = g_strconcat("/program/quick/linear/", NAMES[family], NULL);
    g_autofree char *mixed = g_strconcat("/program/quick/mixed/", NAMES[family], NULL);
    g_test_add_data_func(linear, GINT_TO_POINTER(family), check_linear);
    g_test_add_data_func(mixed, GINT_TO_POINTER(family), check_mixed);
  }
  g_test_add_func("/program/quick/parallel-cuts", check_parallel_cuts);
  return g_test_run();
}
