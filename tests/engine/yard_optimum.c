/* A model of yard.h as one program over its whole tree. It uses nothing of the engine's. */
#include "yard.h"

#include <glib.h>
#include <glpk.h>

enum { MOST_TERMS = 8 };

typedef struct Tree {
  Yard yard;
  glp_prob *lp;
} Tree;

static int column(const Tree *tree, double cost, double lower, double upper, bool whole) {
  const int j = glp_add_cols(tree->lp, 1);
  const int type = lower == upper    ? GLP_FX
                   : isfinite(upper) ? GLP_DB
                   : isfinite(lower) ? GLP_LO
                                     : GLP_FR;
  glp_set_col_bnds(tree->lp, j, type, lower, upper);
  glp_set_obj_coef(tree->lp, j, cost);
  glp_set_col_kind(tree->lp, j, whole ? GLP_IV : GLP_CV);
  return j;
}

static void row(const Tree *tree, DdpSum sum, int type, double limit) {
  int indices[MOST_TERMS + 1];
  double entries[MOST_TERMS + 1];
  for (size_t k = 0; k < sum.count; k++) {
    indices[k + 1] = sum.terms[k].variable;
    entries[k + 1] = sum.terms[k].coefficient;
  }
  const int r = glp_add_rows(tree->lp, 1);
  glp_set_mat_row(tree->lp, r, (int)sum.count, indices, entries);
  glp_set_row_bnds(tree->lp, r, type, limit, limit);
}

/* Returns the column of what is left. */
static int add_stock(const Tree *tree, Scene scene, double weight, int i, int before, int work) {
  const Yard *yard = &tree->yard;
  const int had = column(tree, 0, -INFINITY, INFINITY, false);
  row(tree, DDP_SUM({1, had}, {-yard_growth(yard, scene.weather, i), before}), GLP_FX,
      yard_inflow(yard, scene.weather, i));
  const int over = column(tree, weight * yard_holding_slope(yard, i, 0), 0, INFINITY, false);
  const int under = column(tree, -weight * yard_holding_slope(yard, i, 1), 0, INFINITY, false);
  row(tree, DDP_SUM({1, had}, {-1, over}, {1, under}), GLP_FX, yard_target(yard, i));
  const int bought = column(tree, weight * yard_trade_slope(yard, i, 0), 0, INFINITY, false);
  const int sold = column(tree, -weight * yard_trade_slope(yard, i, 1), 0, INFINITY, false);
  const int left = column(tree, 0, yard->bounded ? 0 : -INFINITY,
                          yard->bounded ? CAPACITY : INFINITY, yard_is_whole(yard, i));
  row(tree,
      DDP_SUM({-1, left}, {1, had}, {1, bought}, {-1, sold}, {yard_yield(yard, scene, i, 0), work},
              {yard_yield(yard, scene, i, 1), work + 1}, {yard_yield(yard, scene, i, 2), work + 2}),
      GLP_FX, 0);
  if (i == 0 && yard->bounded) {
    row(tree, DDP_SUM({1, work + 1}, {-0.5, had}), GLP_UP, yard_room(yard, 0));
    row(tree, DDP_SUM({1, had}, {-4, work + 2}), GLP_UP, yard_target(yard, 0));
  }
  return left;
}

static void add_end(const Tree *tree, double weight, const int *left) {
  const Yard *yard = &tree->yard;
  DdpTerm terms[MOST_STOCKS + 1] = {{1, column(tree, weight, 0, INFINITY, false)}};
  for (int p = 0; p < PIECES; p++) {
    for (int i = 0; i < yard->stocks; i++)
      terms[1 + i] = (DdpTerm){-yard_piece(yard, p, i), left[i]};
    row(tree, (DdpSum){1 + yard->stocks, terms}, GLP_LO, yard_piece(yard, p, yard->stocks));
  }
}

/* NOLINTNEXTLINE(misc-no-recursion): as deep as the horizon */
static void add_node(const Tree *tree, Scene scene, double weight, const int *before) {
  const Yard *yard = &tree->yard;
  column(tree, weight * yard_rent(yard), 1, 1, false);
  int work = 0;
  for (int j = 0; j < WORKS; j++)
    work =
        column(tree, weight * yard_price(yard, scene, j), 0, MOST_WORK, yard->mixed && j == 1) - j;
  const int excess = column(tree, weight, 0, INFINITY, false);
  row(tree, DDP_SUM({1, work}, {1, work + 1}, {1, work + 2}, {-1, excess}), GLP_UP,
      yard_shift(yard));
  if (yard->mixed) {
    const int on = column(tree, weight * yard_switch_price(yard), 0, 1, true);
    row(tree, DDP_SUM({1, work}, {-MOST_WORK, on}), GLP_UP, 0);
  }
  int left[MOST_STOCKS] = {0};
  for (int i = 0; i < yard->stocks; i++)
    left[i] = add_stock(tree, scene, weight, i, before[i], work);
  weight *= yard->discount;
  if (scene.t + 1 == yard->horizon)
    add_end(tree, weight, left);
  for (int k = 0; k < yard->weathers * yard->regimes && scene.t + 1 < yard->horizon; k++) {
    const Scene next = {scene.t + 1, k % yard->weathers, k / yard->weathers};
    add_node(tree, next,
             weight * yard->weather_chances[next.weather] *
                 yard->regime_chances[scene.regime * yard->regimes + next.regime],
             left);
  }
}

double yard_optimum(int instance, bool mixed) {
  Tree tree = {{.instance = instance, .mixed = mixed}, glp_create_prob()};
  yard_fill(&tree.yard);
  /* The cost is proportional to both units. GLPK's tolerances want large costs. */
  const double magnified = 1e5;
  const double worth = tree.yard.money * tree.yard.unit / magnified;
  tree.yard.money = tree.yard.unit = 1;
  int first[MOST_STOCKS] = {0};
  for (int i = 0; i < tree.yard.stocks; i++)
    first[i] = column(&tree, 0, yard_first(&tree.yard, i), yard_first(&tree.yard, i), false);
  add_node(&tree, (Scene){0}, magnified, first);
  glp_smcp simplex;
  glp_init_smcp(&simplex);
  simplex.tol_dj = 1e-10;
  glp_iocp search;
  glp_init_iocp(&search);
  search.br_tech = GLP_BR_PCH;
  search.tol_int = search.tol_obj = 1e-9;
  simplex.msg_lev = search.msg_lev = GLP_MSG_OFF;
  g_assert_cmpint(glp_simplex(tree.lp, &simplex), ==, 0);
  g_assert_cmpint(glp_intopt(tree.lp, &search), ==, 0);
  g_assert_cmpint(glp_mip_status(tree.lp), ==, GLP_OPT);
  const double optimum = worth * glp_mip_obj_val(tree.lp);
  glp_delete_prob(tree.lp);
  return optimum;
}
